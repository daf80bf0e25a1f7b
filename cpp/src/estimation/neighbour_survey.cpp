// The neighbour path: Vecchia's likelihood for the parameters and the trend, and a small dense
// system for each target.
//
// A replicate's covariance is estimated from a whole simulated survey. Its values next to a target
// and its trend's coefficients are drawn anew, from their joint law. A neighbourhood has so small a
// share in that estimate that this changes the coverage only at second order, and no replicate is
// kept.

#include <algorithm>
#include <cmath>
#include <mutex>

#include "estimation/solved_survey.hpp"
#include "linalg/factor.hpp"
#include "solver/local_trend.hpp"
#include "solver/neighbour_solver.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

// A variance given other sites that is this many jitters is safely above rounding error.
constexpr double kSafeJitters = 100;

// With the whole survey's trend, or if that is null with one that these sites estimate.
KrigingSystem solve_locally(const Survey& local, SampleCovariance covariance,
                            const TrendEstimate* trend) {
  const Matrix* gram_factor = trend ? &trend->gram_factor : nullptr;
  const double usual = search_jitter(local, covariance.parameters);
  auto solver = DenseSolver::factorise(local, covariance, gram_factor);
  if (covariance.jitter == 0 && (!solver || solver->least_variance() < kSafeJitters * usual)) {
    covariance.jitter = usual;
    solver = DenseSolver::factorise(local, covariance, gram_factor);
  }
  if (!solver) throw_not_positive_definite();
  return {local, *std::move(solver), trend ? &trend->coefficients : nullptr};
}

// The whole survey's trend is off in the direction in which a neighbourhood's values are, and under
// a long range by nearly as much. With the neighbourhood's `basis` A and innovations e, the trend's
// whitened error is A' e + S u, where u is independent and S S' = I - A' A. This is S.
Matrix unshared_root(const Matrix& basis) {
  const Matrix rest =
      Matrix::Identity(basis.cols(), basis.cols()) - product({basis, true}, {basis});
  // Vecchia's likelihood is not exact, so a neighbourhood can seem to know more than the survey.
  for (int doublings = 0; doublings < 64; ++doublings) {
    Matrix root = rest;
    root.diagonal().array() += std::ldexp(1e-9, doublings);
    if (cholesky(root)) return root.triangularView<Eigen::Lower>();
  }
  throw_not_positive_definite();
}

class LocalCovariance : public SharedCovariance {
 public:
  // `innovations` has those of the trend above those of the sites.
  LocalCovariance(const Replicates& replicates, const SampleCovariance& covariance,
                  ConstMatrixView innovations, const Run& run)
      : conditional_(replicates.conditional), covariance_(covariance), innovations_(innovations) {
    const Survey& survey = replicates.fitted.problem.survey;
    const auto found = regress(survey, covariance, survey.residuals.transpose(), run);
    if (!found) throw_not_positive_definite();
    log_determinants_ = found->log_determinants;
    trend_ = found->trend();
    trend_errors_ = trend_.gram_factor.triangularView<Eigen::Lower>().transpose();
    whiten_rows(replicates.fitted.trend.gram_factor, trend_errors_);
  }

  Predictions predict(const TargetBatch& targets, const KrigingSystem& fitted) const override {
    const KrigingSystem system =
        solve_locally(fitted.survey(), covariance_, fitted.estimates_trend() ? nullptr : &trend_);
    KrigingWeights weights = system.solver().weights(targets);
    if (conditional_) {
      return {system.values(targets, weights).matrix().replicate(1, innovations_.cols()),
              weights.variance, weights.lagrange};
    }
    const Index p = trend_errors_.rows(), n = weights.whitened.cols();
    Matrix loadings = Matrix::Zero(targets.size(), p + n);
    weights.whitened.array().colwise() *= weights.factors;
    if (fitted.estimates_trend()) {
      multiply({weights.mismatch}, {system.solver().basis(), true}, weights.whitened, 1, 1);
    } else {
      const Matrix of_trend = product({weights.mismatch}, {trend_errors_});
      const Matrix& shared = fitted.solver().basis();
      multiply({of_trend}, {shared, true}, loadings.rightCols(n));
      multiply({of_trend}, {unshared_root(shared)}, loadings.leftCols(p));
    }
    const ConstMatrixView colours = fitted.solver().factor();
    for (Index row = 0; row < targets.size(); ++row) {
      Vector of_sites = weights.whitened.row(row);
      back_substitute(system.solver().factor(), of_sites);
      for (Index j = 0; j < n; ++j)
        loadings(row, p + j) += colours.col(j).tail(n - j).dot(of_sites.tail(n - j));
    }
    return {product({loadings}, {innovations_.topRows(p + n)}), weights.variance, weights.lagrange};
  }

  LogDeterminants log_determinants() const override { return log_determinants_; }

 private:
  bool conditional_;
  SampleCovariance covariance_;
  ConstMatrixView innovations_;
  LogDeterminants log_determinants_;
  TrendEstimate trend_;
  Matrix trend_errors_;  // from the trend's innovations to M' beta
};

// Local cokriging takes the nearest sample, and as many as it is asked for of each variable.
Index largest_neighbourhood(const Problem& problem) {
  const Index of_variables =
      1 + kMostNeighbours * static_cast<Index>(problem.model.covariance.variables);
  return std::min(problem.survey.size(), std::max<Index>(kLargestNeighbourhood, of_variables));
}

class LocalReplicates : public Replicates {
 public:
  LocalReplicates(const SolvedSurvey& solved, const BootstrapOptions& options, const Run& run)
      : Replicates(solved, options, solved.innovations(options, run.part(0, 0))),
        colour_(solved.solver().colouring(run)),
        terms_(solved.problem.survey.terms()),
        local_(terms_ + largest_neighbourhood(solved.problem), size) {
    run.part(1, 1).for_batches(Batches(size, 128), [&](Range batch) {
      source.fill_columns(batch, Innovations::neighbourhoods,
                          local_.middleCols(batch.first, batch.count));
    });
  }

  // Enough to outweigh a factorisation, and no fewer for more sites, which keeps the cost linear.
  Index capacity() const override { return fitted.problem.survey.size() > 20'000 ? 200 : 1000; }
  ConstMatrixView innovations(Index sites) const override {
    return local_.middleRows(terms_, sites);
  }

  std::unique_ptr<Criterion> criterion(Range range, const Run& run) const override {
    constexpr Index kLine = 8, kPiece = 256;
    Matrix samples(range.count, fitted.problem.survey.size());
    run.for_batches(Batches(range.count, kLine), [&](Range rows) {
      std::vector<RandomStream> streams;
      for (Index j = rows.first; j < rows.end(); ++j) {
        streams.push_back(source.stream(range.first + j, Innovations::sites));
      }
      Matrix piece(kPiece, rows.count);
      for (Index first = 0; first < samples.cols(); first += kPiece) {
        checkpoint();
        const Index count = std::min(kPiece, samples.cols() - first);
        for (Index j = 0; j < rows.count; ++j) source.fill(streams[j], {&piece(0, j), kPiece});
        samples.block(rows.first, first, rows.count, count) = piece.topRows(count).transpose();
      }
    });
    run.part(1, 1).serial([&] { colour_(samples); });
    return criterion_of(fitted.problem, SharedSamples(std::move(samples)), run);
  }

  std::unique_ptr<SharedCovariance> under(const SampleCovariance& covariance, Range range,
                                          const Run& run) const override {
    return std::make_unique<LocalCovariance>(*this, covariance,
                                             local_.middleCols(range.first, range.count), run);
  }

 private:
  Colouring colour_;
  Index terms_;
  Matrix local_;
};

class NeighbourSurvey : public SolvedSurvey {
 public:
  NeighbourSurvey(const Observations& data, const KrigingModel& model,
                  const CovarianceParameters& parameters)
      : SolvedSurvey(data, model, parameters),
        approximation_(data.approximation.value()),
        on_globe_(data.on_globe) {}

  void solve(const Run& run) {
    const Matrix values = problem.survey.residuals.transpose();
    const SampleCovariance jittered = problem.covariance(covariance.parameters);
    auto found = solver_.emplace(problem.survey, covariance).regress(values, run);
    if (!found || found->least_variance < kSafeJitters * jittered.jitter) {
      covariance = jittered;
      found = solver_.emplace(problem.survey, covariance).regress(values, run);
    }
    summarise(std::move(found));
  }

  const Solver& solver() const override { return solver_.value(); }

  // Consecutive targets with the same sites, as on a fine grid, share their system.
  void for_systems(const Targets& targets, Range rows, const Task& task) const override {
    const auto sites_of = [&](Index target) -> Neighbourhood {
      if (!targets.neighbourhoods.empty()) return *targets.neighbourhoods[target];
      if (!targets.have_a_place()) return {0};  // any site serves the values of the trend alone
      return finder().around_point(Table(targets.coordinates, dimension()).row(target));
    };
    for_equal_runs(rows, sites_of, [&](Range part, const Neighbourhood& sites) {
      checkpoint();
      const Survey local(problem.survey, sites);
      const auto krige = [&](Range some, bool estimates_trend) {
        task(some, problem.batch(local, targets, some),
             solve_locally(local, covariance, estimates_trend ? nullptr : &trend));
      };
      if (!has_local_trends || !targets.have_a_place()) return krige(part, false);
      // Targets with the same neighbours can differ in whether those determine their trend.
      const LocalTrend local_trend(local);
      const Index terms = local.terms();
      for_equal_runs(
          part,
          [&](Index target) {
            return local_trend.determines(targets.trend.subspan(target * terms, terms));
          },
          krige);
    });
  }

  Neighbourhood around_block(Column centroid, Table cells) const override {
    return finder().around_block(centroid, cells);
  }

  HeldOut held_out(std::span<const int> folds, const Run& run) const override {
    const Survey& survey = problem.survey;
    const double nugget = problem.model.measurement_error ? covariance.parameters.nugget : 0;
    HeldOut out{Numbers(folds.size()), Numbers(folds.size())};
    finder().outside_folds(
        folds, run, [&](std::span<const int> sites, const std::vector<Neighbourhood>& around) {
          const RowMajorMatrix places = rows_at(survey.sites.coordinates(), sites),
                               terms = rows_at(survey.trend, sites);
          std::vector<const Neighbourhood*> each(around.size());
          for (std::size_t i = 0; i < each.size(); ++i) each[i] = &around[i];
          PluginPrediction found = plugin_columns(sites.size());
          for_systems({sites.size(), entries(places), entries(terms), {}, true, each},
                      {0, std::ssize(sites)},
                      [&](Range rows, const TargetBatch& batch, const KrigingSystem& system) {
                        predict_into(batch, system, rows.first, found);
                      });
          for (std::size_t i = 0; i < sites.size(); ++i) {
            // The noise that a datum has beyond the target that is predicted.
            const double noise =
                nugget + (survey.has_known_errors() ? survey.error_variance[sites[i]] : 0);
            out.error[sites[i]] = survey.values[sites[i]] - found.value[i];
            out.standard_error[sites[i]] =
                std::hypot(found.standard_error[i], survey.unit * std::sqrt(noise));
          }
        });
    return out;
  }

  std::unique_ptr<Replicates> replicate(const BootstrapOptions& options,
                                        const Run& run) const override {
    return std::make_unique<LocalReplicates>(*this, options, run);
  }

 private:
  Index dimension() const { return problem.survey.sites.coordinates().cols(); }

  // Built when first needed, because the search for a power makes many fits that predict nothing.
  const NeighbourFinder& finder() const {
    const std::scoped_lock lock(building_);
    if (finder_) return *finder_;
    NeighbourMetric metric(problem.model.covariance, approximation_);
    const Anisotropy& axes = covariance.parameters.structures[0].anisotropy;
    if (metric.anisotropy)
      metric.anisotropy = {axes.azimuth, axes.ratio, axes.dip, axes.tilt, axes.vertical_ratio};
    const RowMajorMatrix sites = problem.survey.sites.coordinates();
    return finder_.emplace(Table(entries(sites), dimension()), approximation_, metric, on_globe_);
  }

  Approximation approximation_;
  bool on_globe_;
  std::optional<NeighbourSolver> solver_;
  mutable std::mutex building_;
  mutable std::optional<NeighbourFinder> finder_;
};

}  // namespace

std::shared_ptr<SolvedSurvey> solve_by_neighbours(const Observations& data,
                                                  const KrigingModel& model,
                                                  const CovarianceParameters& parameters,
                                                  const Run& run) {
  std::shared_ptr<NeighbourSurvey> solved;
  run.part(0, 0).serial(
      [&] { solved = std::make_shared<NeighbourSurvey>(data, model, parameters); });
  solved->solve(run);
  return solved;
}

}  // namespace resampcore::core
