// Every replicate is kriged under the covariance of each node, and its predictions are then the
// polynomial through those, at its own estimate.

#include "estimation/refits/effects.hpp"
#include "estimation/refits/expected_estimates.hpp"
#include "estimation/refits/refits.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMostDoubles = Index{1} << 28;  // 2 GB of factors and whitened replicates

using Nodes = std::vector<std::unique_ptr<SharedCovariance>>;

class BlendedRefits : public Refits {
 public:
  // `weights` is nodes x replicates.
  BlendedRefits(const Replicates& replicates, Nodes nodes, Matrix weights,
                std::vector<Estimate> estimates)
      : nodes_(std::move(nodes)),
        weights_(std::move(weights)),
        estimates_(std::move(estimates)),
        multipliers_(Eigen::ArrayXd::Ones(weights_.cols())) {
    for (Index b = 0; b < std::ssize(estimates_); ++b) multipliers_[b] = estimates_[b].multiplier;
    // Along the ridge of a likelihood the nodes' variances change by large factors, which no
    // polynomial follows. It does follow their logs, for which the determinants stand.
    const Vector logs = Vector::NullaryExpr(weights_.rows(), [&](Index k) {
      return nodes_[k]->log_determinants().of_covariance /
             real(replicates.fitted.problem.survey.size());
    });
    units_ = (logs.array() - logs[0]).exp();
    multipliers_ *= (product({weights_, true}, {logs}).array() - logs[0]).exp();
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
      variances.col(k) = at_node.variance / units_[k];
      lagranges.col(k) = at_node.lagrange / units_[k];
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
  Nodes nodes_;
  Matrix weights_;
  std::vector<Estimate> estimates_;
  Eigen::ArrayXd multipliers_, units_;  // of each replicate, and of each node
};

// The normal limit is right to the first order in a replicate's effect, so its error is of the
// second. It also draws its estimates apart from those that exact refits would find.
class NormalLimitRefits : public BlendedRefits {
 public:
  using BlendedRefits::BlendedRefits;

  bool has_doubts() const override { return true; }

  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem& fitted,
                           bool with_lagrange, const Run& run) const override {
    RefitPredictions out = BlendedRefits::predict(targets, fitted, with_lagrange, run);
    const Matrix some = out.standard_error.leftCols(std::min(kEffectSample, out.value.cols()));
    const Matrix none = Matrix::Zero(some.rows(), some.cols());
    const Eigen::ArrayXd variation = row_deviations(
        Effects(none, some, mspe_of(some, Eigen::ArrayXd::Zero(some.rows()))).of_spread);
    out.doubt = variation.square() / 2 + variation / std::sqrt(out.value.cols());
    return out;
  }
};

Nodes at_nodes(const Replicates& replicates, const Collocation& collocation, const Run& run) {
  Nodes nodes(collocation.nodes().size());
  run.for_each(std::ssize(nodes), [&](Index k) {
    nodes[k] = replicates.under(replicates.fitted.problem.covariance_at(collocation.nodes()[k]),
                                {0, replicates.size}, run);
  });
  return nodes;
}

Matrix weights_at(const std::vector<Estimate>& estimates, const Collocation& collocation) {
  Matrix weights(collocation.nodes().size(), estimates.size());
  for (Index b = 0; b < weights.cols(); ++b) weights.col(b) = collocation.weights(estimates[b].x);
  return weights;
}

}  // namespace

std::unique_ptr<Refits> fixed_refits(const Replicates& replicates, const Run& run) {
  Nodes node(1);
  run.serial(
      [&] { node[0] = replicates.under(replicates.fitted.covariance, {0, replicates.size}, run); });
  return std::make_unique<BlendedRefits>(replicates, std::move(node),
                                         Matrix::Ones(1, replicates.size), std::vector<Estimate>());
}

std::unique_ptr<Refits> blended_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates,
                                       const Collocation& collocation, const Run& run) {
  const Index count = std::ssize(collocation.nodes()), n = replicates.fitted.problem.survey.size();
  if (replicates.samples() && count * n * (n + replicates.size) > kMostDoubles) return nullptr;
  Matrix weights = weights_at(estimates, collocation);
  return std::make_unique<BlendedRefits>(replicates, at_nodes(replicates, collocation, run),
                                         std::move(weights), std::move(estimates));
}

std::unique_ptr<Refits> normal_limit_refits(const Replicates& replicates, const Run& run) {
  constexpr Index kLeastCloud = 1000;  // from which to choose the nodes
  const SolvedSurvey& fitted = replicates.fitted;
  const Problem& problem = fitted.problem;
  std::vector<ParameterPoint> cloud =
      plausible_estimates(replicates, std::max(replicates.size, kLeastCloud), run.part(0, 0.5));
  const Collocation collocation({cloud.data(), kLeastCloud}, problem.space.extent(), 2);
  Nodes nodes = at_nodes(replicates, collocation, run.part(0.5, 1));
  std::vector<Estimate> estimates(replicates.size);
  for (Index b = 0; b < replicates.size; ++b) estimates[b].x = std::move(cloud[b]);
  Matrix weights = weights_at(estimates, collocation);

  if (problem.space.profiled()) {
    // All these covariances fit about equally well, so the best multiple of each has the fitted
    // one's determinant.
    const double of_fit = problem.deviance_of_covariance(fitted.regression.log_determinants);
    const Vector logs = Vector::NullaryExpr(std::ssize(nodes), [&](Index k) {
      return (of_fit - problem.deviance_of_covariance(nodes[k]->log_determinants())) /
             problem.degrees_of_freedom();
    });
    for (Index b = 0; b < replicates.size; ++b)
      estimates[b].multiplier = std::exp(weights.col(b).dot(logs));
  }
  return std::make_unique<NormalLimitRefits>(replicates, std::move(nodes), std::move(weights),
                                             std::move(estimates));
}

}  // namespace resampcore::core
