// Every replicate is kriged under the covariance of each node, and its predictions are then the
// polynomial through those, at its own estimate.

#include "estimation/refits/refits.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMostDoubles = Index{1} << 28;  // 2 GB of factors and whitened replicates

class BlendedRefits : public Refits {
 public:
  // `weights` is nodes x replicates.
  BlendedRefits(std::vector<std::unique_ptr<SharedCovariance>> nodes, Matrix weights,
                std::vector<Estimate> estimates)
      : nodes_(std::move(nodes)),
        weights_(std::move(weights)),
        estimates_(std::move(estimates)),
        multipliers_(Eigen::ArrayXd::Ones(weights_.cols())) {
    for (Index b = 0; b < std::ssize(estimates_); ++b) multipliers_[b] = estimates_[b].multiplier;
  }

  const std::vector<Estimate>& estimates() const override { return estimates_; }

  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& fitted,
                           bool with_lagrange, const Run&) const override {
    const Index m = targets.size(), count = weights_.rows();
    RefitPredictions out{Matrix::Zero(m, weights_.cols()), {}};
    Matrix variances(m, count), lagranges(m, count);
    for (Index k = 0; k < count; ++k) {
      const SharedCovariance::Predictions at_node = nodes_[k]->predict(targets, fitted);
      if (m == 1) {
        out.value.reshaped() += at_node.value.reshaped().cwiseProduct(weights_.row(k).transpose());
      } else {
        out.value += at_node.value * weights_.row(k).asDiagonal();
      }
      variances.col(k) = at_node.variance;
      lagranges.col(k) = at_node.lagrange;
    }
    // A polynomial can undershoot to below zero next to a variance that is nearly zero.
    const Vector floor = variances.rowwise().minCoeff() / 2;
    out.standard_error = product({variances}, {weights_});
    for (Index b = 0; b < weights_.cols(); ++b) {
      for (Index row = 0; row < m; ++row) {
        double& entry = out.standard_error(row, b);
        entry = std::sqrt(multipliers_[b] * std::max(entry, floor[row]));
      }
    }
    if (with_lagrange) {
      out.lagrange = product({lagranges}, {weights_}) * multipliers_.matrix().asDiagonal();
    }
    return out;
  }

 private:
  std::vector<std::unique_ptr<SharedCovariance>> nodes_;
  Matrix weights_;
  std::vector<Estimate> estimates_;
  Eigen::ArrayXd multipliers_;
};

}  // namespace

std::unique_ptr<Refits> fixed_refits(const Replicates& replicates, const Run& run) {
  const SolvedSurvey& fitted = replicates.fitted;
  std::vector<std::unique_ptr<SharedCovariance>> node(1);
  run.serial([&] { node[0] = replicates.under(fitted.covariance, {0, replicates.size}, run); });
  return std::make_unique<BlendedRefits>(std::move(node), Matrix::Ones(1, replicates.size),
                                         std::vector<Estimate>());
}

std::unique_ptr<Refits> blended_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates,
                                       const Collocation& collocation, const Run& run) {
  const Problem& problem = replicates.fitted.problem;
  const Index count = std::ssize(collocation.nodes()), n = problem.survey.size();
  if (replicates.samples() && count * n * (n + replicates.size) > kMostDoubles) return nullptr;
  std::vector<std::unique_ptr<SharedCovariance>> nodes(count);
  run.for_each(count, [&](Index k) {
    nodes[k] =
        replicates.under(problem.covariance_at(collocation.nodes()[k]), {0, replicates.size}, run);
  });
  Matrix weights(count, replicates.size);
  for (Index b = 0; b < replicates.size; ++b) weights.col(b) = collocation.weights(estimates[b].x);
  return std::make_unique<BlendedRefits>(std::move(nodes), std::move(weights),
                                         std::move(estimates));
}

}  // namespace resampcore::core
