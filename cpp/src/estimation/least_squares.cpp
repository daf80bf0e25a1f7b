// Cressie's (1985) weighted least squares on the empirical variogram of the trend's residuals:
//   sum over bins of N (empirical / model - 1)^2, with N pairs in a bin.

#include <algorithm>
#include <limits>
#include <string>

#include "estimation/search.hpp"
#include "resampcore/errors.hpp"
#include "variogram/estimators.hpp"
#include "variogram/pair_bins.hpp"

namespace resampcore::core {
namespace {

struct Variograms {
  Vector lag, pairs, noise_floor;
  Matrix offsets;        // as those of PairBins
  Matrix semivariances;  // bins x samples
};

Variograms variograms_of(const Problem& problem, ConstMatrixView samples, const Run& run) {
  const Survey& survey = problem.survey;
  Split by_direction = problem.kernels.is_isotropic() ? Split::none : Split::by_direction;
  if (!is_radial(problem.model.covariance)) by_direction = Split::by_slope;
  std::optional<PairBins> bins;
  run.part(0, 0).serial([&] { bins.emplace(survey.sites, problem.model.edges, by_direction); });
  Variograms out{bins->lag(), bins->pairs(), Vector::Zero(bins->size()), bins->offsets(),
                 Matrix(bins->size(), samples.rows())};
  if (survey.has_known_errors()) out.noise_floor = bins->noise_floor(survey.error_variance);
  run.for_batches(Batches(samples.rows(), 32), [&](Range batch) {
    Matrix rows = samples.middleRows(batch.first, batch.count);
    multiply({product({rows}, {survey.trend})}, {survey.trend, true}, rows, -1, 1);
    out.semivariances.middleCols(batch.first, batch.count) = bins->semivariances(rows).transpose();
  });
  return out;
}

class LeastSquares : public Criterion {
 public:
  LeastSquares(const Problem& problem, Variograms variograms)
      : problem_(problem), bins_(std::move(variograms)) {
    check_bins();
  }

  Value evaluate(const ParameterPoint& x, Index sample) const override {
    const CovarianceParameters parameters = problem_.space.decode(x);
    const Eigen::ArrayXd ratio =
        bins_.semivariances.col(sample).array() / model(parameters, decay(parameters));
    const auto pairs = bins_.pairs.array();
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
      const Vector& pairs = criterion_.bins_.pairs;
      Matrix weighted(pairs.size(), std::ssize(replicates)), squared(pairs.size(), weighted.cols());
      for (Index j = 0; j < weighted.cols(); ++j) {
        weighted.col(j) = pairs.cwiseProduct(criterion_.bins_.semivariances.col(replicates[j]));
        squared.col(j) =
            weighted.col(j).cwiseProduct(criterion_.bins_.semivariances.col(replicates[j]));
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
    if (bins_.lag.size() == 0) {
      throw InputError(
          "no pair of sites falls in any bin of the variogram; give edges that span the distances "
          "between the sites, or use estimator=\"reml\"");
    }
    const Index free =
        problem_.space.profiled() +
        std::ranges::count_if(problem_.space.extent(), [](double e) { return e > 0; });
    if (bins_.lag.size() < free) {
      throw InputError("only " + std::to_string(bins_.lag.size()) +
                       " bin(s) of the variogram hold pairs of sites, too few for " +
                       std::to_string(free) +
                       " parameters; give more edges, fix a parameter, or use estimator=\"reml\"");
    }
  }

  // 1 - correlation at each bin's lag.
  Eigen::ArrayXd decay(const CovarianceParameters& parameters) const {
    const bool by_distance = problem_.kernels.is_isotropic();
    const Index bins = bins_.lag.size(), count = by_distance ? bins : bins_.offsets.rows();
    Eigen::ArrayXXd correlation(bins, count / bins);
    const auto kernel = problem_.kernels.correlation(parameters, count);
    if (by_distance) {
      kernel->at_distances(bins_.lag.data(), count, correlation.data());
    } else {
      const Numbers origin(bins_.offsets.cols());
      kernel->evaluate({bins_.offsets.data(), count, count, bins_.offsets.cols()}, origin.data(),
                       correlation.data());
    }
    return 1 - correlation.rowwise().mean();
  }

  Eigen::ArrayXd model(const CovarianceParameters& parameters, const Eigen::ArrayXd& decay) const {
    return parameters.partial_sill() * decay + bins_.noise_floor.array() +
           (parameters.nugget + search_jitter(problem_.survey, parameters));
  }

  const Problem& problem_;
  Variograms bins_;
};

}  // namespace

std::unique_ptr<Criterion> least_squares_criterion(const Problem& problem, ConstMatrixView samples,
                                                   const Run& run) {
  return std::make_unique<LeastSquares>(problem, variograms_of(problem, samples, run));
}

std::vector<CovarianceEstimate> fit_variograms(std::span<const double> lag,
                                               std::span<const double> pairs,
                                               std::span<const double> semivariances,
                                               const CovarianceSpec& covariance, const Run& run) {
  const Index bins = std::ssize(lag), samples = bins > 0 ? std::ssize(semivariances) / bins : 0;
  if (samples == 0 || std::ssize(pairs) != bins || samples * bins != std::ssize(semivariances)) {
    throw InputError("each bin needs its lag, pairs and semivariances");
  }
  if (!is_isotropic(covariance))
    throw InputError("one variogram cannot give a scale for each direction");
  if (!(lag.back() > 0) || lag.size() < count_free(covariance)) {
    throw InputError(text("only ",
                          std::ranges::count_if(lag, [](double length) { return length > 0; }),
                          " bin(s) hold pairs of sites, too few for ", count_free(covariance),
                          " parameters; use more bins, or fix a parameter"));
  }
  if (largest_size(semivariances.first(bins)) == 0) {
    throw InputError("the variogram is zero at every lag, so no covariance can be fitted");
  }
  // Of a survey, the search needs only its distances and its variance. Four sites stand in for it.
  const Matrix given = as_rows(semivariances, samples, bins).transpose();
  const double near = lag[0] > 0 ? lag[0] : lag[1], far = 2 * lag.back();
  const double size = std::sqrt(given.col(0).maxCoeff());
  const std::array<double, 4> places{0, near, far, far + near}, values{size, -size, size, -size},
      mean{0.5, 0.5, 0.5, 0.5};
  const Problem problem({places, values, mean}, {covariance, Estimator::wls, false, {}});

  const double unit = problem.survey.unit;
  const LeastSquares criterion(problem, {as_rows(lag, bins, 1),
                                         as_rows(pairs, bins, 1),
                                         Vector::Zero(bins),
                                         {},
                                         given / (unit * unit)});
  std::vector<Estimate> best(samples, {problem.space.origin()});
  if (!problem.space.is_fixed()) best = estimate_exactly(problem, criterion, samples, run);
  std::ranges::for_each(best, check_estimate);
  std::vector<CovarianceEstimate> out;
  for (const Estimate& estimate : best)
    out.push_back(problem.to_user(estimate.x, estimate.multiplier));
  return out;
}

}  // namespace resampcore::core
