// Cressie's (1985) weighted least squares on the empirical variogram of the trend's residuals:
//   sum over bins of N (empirical / model - 1)^2, with N pairs in a bin.

#include <algorithm>
#include <limits>
#include <string>

#include "kriging/criterion.hpp"
#include "resampcore/errors.hpp"
#include "variogram/pair_bins.hpp"

namespace resampcore {
namespace {

class LeastSquares : public Criterion {
 public:
  LeastSquares(const Problem& problem, const Matrix& samples, const Run& run) : problem_(problem) {
    const Survey& survey = problem.survey;
    const bool by_direction = problem.model.covariance.family == Family::separable;
    run.part(0, 0).serial([&] { bins_.emplace(survey.sites, problem.model.edges, by_direction); });
    check_bins();
    noise_floor_ = survey.has_known_errors() ? bins_->noise_floor(survey.error_variance)
                                             : Vector::Zero(bins_->size());
    empirical_.resize(bins_->size(), samples.cols());
    run.for_batches(Batches(samples.cols(), 32), [&](Range batch) {
      Matrix rows = samples.middleCols(batch.first, batch.count).transpose();
      multiply({product({rows}, {survey.trend})}, {survey.trend, true}, rows, -1, 1);
      empirical_.middleCols(batch.first, batch.count) = bins_->semivariances(rows).transpose();
    });
  }

  Value evaluate(const Point& x, Index sample) const override {
    const CovarianceParameters parameters = problem_.space.decode(x);
    const Eigen::ArrayXd ratio =
        empirical_.col(sample).array() / model(parameters, decay(parameters));
    const auto pairs = bins_->pairs().array();
    const double multiplier =
        problem_.space.profiled() ? (pairs * ratio.square()).sum() / (pairs * ratio).sum() : 1;
    const double value = (pairs * (ratio / multiplier - 1).square()).sum();
    return {std::isfinite(value) ? value : std::numeric_limits<double>::infinity(), multiplier};
  }

  std::unique_ptr<CriterionTable> table(NodeStore& nodes) const override {
    return std::make_unique<Table>(*this, nodes.lattice());
  }

 private:
  // The criterion depends on a sample only through sum N ratio and sum N ratio^2.
  class Table : public CriterionTable {
   public:
    Table(const LeastSquares& criterion, const Lattice& lattice)
        : criterion_(criterion), lattice_(lattice), inverse_models_(lattice.nodes()) {}

    Index capacity() const override { return lattice_.nodes(); }

    void prepare(std::span<const int> nodes, const Run& run) override {
      const ParameterSpace& space = criterion_.problem_.space;
      run.for_each(std::ssize(nodes), [&](Index i) {
        const auto at = [&](int g) {
          return space.decode(lattice_.point(lattice_.cell_of(nodes[i], g)));
        };
        const Eigen::ArrayXd decay = criterion_.decay(at(0));
        Matrix& inverse = inverse_models_[nodes[i]];
        inverse.resize(decay.size(), lattice_.count(kInner));
        for (int g = 0; g < inverse.cols(); ++g)
          inverse.col(g) = criterion_.model(at(g), decay).inverse();
      });
    }

    Matrix tabulate(int node, std::span<const Index> replicates) const override {
      const Vector& pairs = criterion_.bins_->pairs();
      Matrix weighted(pairs.size(), std::ssize(replicates)), squared(pairs.size(), weighted.cols());
      for (Index j = 0; j < weighted.cols(); ++j) {
        weighted.col(j) = pairs.cwiseProduct(criterion_.empirical_.col(replicates[j]));
        squared.col(j) = weighted.col(j).cwiseProduct(criterion_.empirical_.col(replicates[j]));
      }
      const Matrix inverse_squared = inverse_models_[node].cwiseAbs2();
      const Matrix first = product({weighted, true}, {inverse_models_[node]});
      const Matrix second = product({squared, true}, {inverse_squared});
      if (criterion_.problem_.space.profiled()) {
        return pairs.sum() - first.array().square() / second.array();
      }
      return pairs.sum() - 2 * first.array() + second.array();
    }

   private:
    const LeastSquares& criterion_;
    const Lattice& lattice_;
    std::vector<Matrix> inverse_models_;  // for each node: bins x inner
  };

  void check_bins() const {
    if (bins_->size() == 0) {
      throw InputError(
          "no pair of sites falls in any bin of the variogram; give edges that span the distances "
          "between the sites, or use estimator=\"reml\"");
    }
    const Index free =
        problem_.space.profiled() +
        std::ranges::count_if(problem_.space.extent(), [](double e) { return e > 0; });
    if (bins_->size() < free) {
      throw InputError("only " + std::to_string(bins_->size()) +
                       " bin(s) of the variogram hold pairs of sites, too few for " +
                       std::to_string(free) +
                       " parameters; give more edges, fix a parameter, or use estimator=\"reml\"");
    }
  }

  // 1 - correlation at each bin's lag.
  Eigen::ArrayXd decay(const CovarianceParameters& parameters) const {
    Eigen::ArrayXd correlation(bins_->size());
    const Index count = bins_->size();
    const Correlation function = problem_.correlation(parameters.shape, count);
    if (function.isotropic()) {
      function.evaluate(bins_->lag().data(), count, parameters.scale, correlation.data());
    } else {
      constexpr double kOrigin[2] = {};
      function.evaluate({bins_->offsets().data(), count, count, 2}, kOrigin, parameters.scale,
                        correlation.data());
    }
    return 1 - correlation;
  }

  Eigen::ArrayXd model(const CovarianceParameters& parameters, const Eigen::ArrayXd& decay) const {
    return parameters.partial_sill * decay + noise_floor_.array() +
           (parameters.nugget + problem_.jitter(parameters));
  }

  const Problem& problem_;
  std::optional<PairBins> bins_;
  Vector noise_floor_;
  Matrix empirical_;  // bins x samples
};

}  // namespace

std::unique_ptr<Criterion> least_squares_criterion(const Problem& problem, const Matrix& samples,
                                                   const Run& run) {
  return std::make_unique<LeastSquares>(problem, samples, run);
}

}  // namespace resampcore
