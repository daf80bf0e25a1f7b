// The neighbour path: Vecchia's likelihood for the parameters and the trend, and a small dense
// system for each target.
//
// A replicate's estimates come from a whole simulated survey. Its values next to a target, and its
// trend's coefficients, are drawn anew from their joint laws. A neighbourhood has so small a share
// in the estimates that this changes the coverage only at second order, and no replicate is kept.

#include <algorithm>

#include "kriging/fitted_model.hpp"
#include "kriging/local_trend.hpp"
#include "kriging/vecchia.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// A variance given other sites that is this many jitters is safely above rounding error.
constexpr double kSafeJitters = 100;

KrigingSystem solve_locally(const Problem& local, const CovarianceParameters& parameters,
                            double jitter, const TrendEstimate* trend) {
  const double usual = local.jitter(parameters);
  auto system = KrigingSystem::solve(local, parameters, jitter, local.survey.residuals, trend);
  if (jitter == 0 &&
      (!system || system->factor().diagonal().cwiseAbs2().minCoeff() < kSafeJitters * usual)) {
    system = KrigingSystem::solve(local, parameters, usual, local.survey.residuals, trend);
  }
  if (!system) throw_not_positive_definite();
  return *std::move(system);
}

VecchiaSums survey_sums(const Problem& problem, const CovarianceParameters& parameters,
                        double jitter, const Vector& values, const Run& run) {
  auto sums = vecchia_sums(problem, parameters, jitter, values.transpose(), run);
  if (!sums) throw_not_positive_definite();
  return *std::move(sums);
}

class LocalCovariance : public SharedCovariance {
 public:
  // `innovations` has those of the trend above those of the sites.
  LocalCovariance(const Replicates& replicates, const CovarianceParameters& parameters,
                  double jitter, ConstMatrixView innovations, const Run& run)
      : conditional_(replicates.conditional),
        parameters_(parameters),
        jitter_(jitter),
        innovations_(innovations) {
    const Problem& problem = replicates.fitted.problem;
    trend_ = survey_sums(problem, parameters, jitter, problem.survey.residuals, run).trend();
    trend_errors_ = trend_.gram_factor.triangularView<Eigen::Lower>().transpose();
    whiten_rows(replicates.fitted.trend.gram_factor, trend_errors_);
  }

  Predictions predict(const TargetBatch& targets, const KrigingSystem& fitted) const override {
    const KrigingSystem system = solve_locally(targets.problem(), parameters_, jitter_,
                                               fitted.has_own_trend() ? nullptr : &trend_);
    Kriged own = system.predict(targets);
    if (conditional_) {
      return {own.value.matrix().replicate(1, innovations_.cols()), own.variance, own.lagrange};
    }
    const Index p = trend_errors_.rows(), n = own.whitened.cols();
    Matrix loadings = Matrix::Zero(targets.size(), p + n);
    own.whitened.array().colwise() *= own.weights;
    if (fitted.has_own_trend()) {
      multiply({own.mismatch}, {system.basis(), true}, own.whitened, 1, 1);
    } else {
      multiply({own.mismatch}, {trend_errors_}, loadings.leftCols(p));
    }
    for (Index row = 0; row < targets.size(); ++row) {
      Vector weights = own.whitened.row(row);
      back_substitute(system.factor(), weights);
      for (Index j = 0; j < n; ++j) {
        loadings(row, p + j) = fitted.factor().col(j).tail(n - j).dot(weights.tail(n - j));
      }
    }
    return {product({loadings}, {innovations_.topRows(p + n)}), own.variance, own.lagrange};
  }

 private:
  bool conditional_;
  CovarianceParameters parameters_;
  double jitter_;
  ConstMatrixView innovations_;
  TrendEstimate trend_;
  Matrix trend_errors_;  // from the trend's innovations to M' beta
};

Innovations innovations_of(const FittedModel& fitted, const BootstrapOptions& options,
                           const Run& run) {
  if (options.draw != Draw::semiparametric) return Innovations(options.key);
  const Survey& survey = fitted.problem.survey;
  const NeighbourField field = neighbour_field(fitted.problem, fitted.parameters, fitted.jitter);
  const Vector residuals = survey.residuals - survey.trend * fitted.trend.coefficients;
  Vector whitened(survey.size());
  run.for_batches(Batches(survey.size(), 512), [&](Range batch) {
    whitened.segment(batch.first, batch.count) =
        Conditionals(field, numbers_in(batch)).whiten(residuals.data(), 1).transpose();
  });
  return {options.key, whitened};
}

class LocalReplicates : public Replicates {
 public:
  LocalReplicates(const FittedModel& model, const BootstrapOptions& options, const Run& run)
      : Replicates(model, options, innovations_of(model, options, run.part(0, 0))),
        colouring_(neighbour_field(model.problem, model.parameters, model.jitter), run),
        terms_(model.problem.survey.terms()),
        local_(terms_ + std::min<Index>(model.problem.survey.size(), kLargestNeighbourhood), size) {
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
    run.part(1, 1).serial([&] { colouring_.apply(samples.data(), samples.rows()); });
    return vecchia_criterion(fitted.problem, std::move(samples), run);
  }

  std::unique_ptr<SharedCovariance> under(const CovarianceParameters& parameters, double jitter,
                                          Range range, const Run& run) const override {
    return std::make_unique<LocalCovariance>(*this, parameters, jitter,
                                             local_.middleCols(range.first, range.count), run);
  }

 private:
  Colouring colouring_;
  Index terms_;
  Matrix local_;
};

class LocalModel : public FittedModel {
 public:
  using FittedModel::FittedModel;

  void summarise(const Run& run) {
    const Vector& values = problem.survey.residuals;
    auto sums = vecchia_sums(problem, parameters, 0, values.transpose(), run);
    if (!sums || sums->least_variance < kSafeJitters * problem.jitter(parameters)) {
      jitter = problem.jitter(parameters);
      sums = survey_sums(problem, parameters, jitter, values, run);
    }
    squares = sums->squares[0];
    likelihood_parts = sums->parts;
    trend = sums->trend();
  }

  void for_systems(const Targets& targets, Range rows, const Task& task) const override {
    const bool placed = !targets.coordinates.empty() || !targets.blocks.empty();
    for (Range part{rows.first, 0}; part.end() < rows.end();) {
      part = {part.end(), 1};
      while (part.end() < rows.end() && (!placed || targets.neighbourhood_of[part.end()] ==
                                                        targets.neighbourhood_of[part.first])) {
        ++part.count;
      }
      checkpoint();
      const int any_site = 0;  // for the values of the trend alone
      const Problem local(problem,
                          placed ? sites_of(targets, part.first) : std::span(&any_site, 1));
      if (placed && problem.model.local_trend) {
        for_local_trends(local, targets, part, task);
      } else {
        task(part, {local, targets, part}, solve_locally(local, parameters, jitter, &trend));
      }
    }
  }

  double squares_of(const Vector& values, const Run& run) const override {
    const Matrix& basis = problem.survey.trend;
    const Vector offset = basis.transpose() * values;
    return survey_sums(problem, parameters, jitter, values - basis * offset, run).squares[0];
  }

  std::optional<Likelihood> likelihood_under(const CovarianceParameters& other,
                                             const Run& run) const override {
    const auto sums = vecchia_sums(problem, other, problem.jitter(other),
                                   problem.survey.residuals.transpose(), run);
    if (!sums) return std::nullopt;
    return Likelihood{sums->parts, sums->squares[0]};
  }

  HeldOut held_out(std::span<const int>, const Run&) const override {
    throw InputError("with neighbours, predict each fold from the neighbours outside it");
  }

  std::unique_ptr<Replicates> replicate(const BootstrapOptions& options,
                                        const Run& run) const override {
    return std::make_unique<LocalReplicates>(*this, options, run);
  }

 private:
  // Targets with the same neighbours can differ in whether those determine their trend.
  void for_local_trends(const Problem& local, const Targets& targets, Range rows,
                        const Task& task) const {
    const LocalTrend local_trend(local.survey);
    const Index terms = local.survey.terms();
    const auto is_determined = [&](Index target) {
      return local_trend.determines(targets.trend.subspan(target * terms, terms));
    };
    for (Range part{rows.first, 0}; part.end() < rows.end();) {
      part = {part.end(), 1};
      const bool determined = is_determined(part.first);
      while (part.end() < rows.end() && is_determined(part.end()) == determined) ++part.count;
      task(part, {local, targets, part},
           solve_locally(local, parameters, jitter, determined ? nullptr : &trend));
    }
  }

  std::span<const int> sites_of(const Targets& targets, Index target) const {
    const std::size_t width = targets.neighbourhood_size;
    const auto row =
        targets.neighbourhoods.subspan(targets.neighbourhood_of[target] * width, width);
    return {row.begin(), std::ranges::find(row, -1)};
  }
};

}  // namespace

std::shared_ptr<const FittedModel> local_model(const KrigingData& data, const KrigingModel& model,
                                               const CovarianceParameters& parameters,
                                               const Run& run) {
  std::shared_ptr<LocalModel> fitted;
  run.part(0, 0).serial([&] { fitted = std::make_shared<LocalModel>(data, model, parameters); });
  fitted->summarise(run);
  return fitted;
}

}  // namespace resampcore::core
