#include "ensemble/areas.hpp"

#include <numeric>

#include "base/distributions.hpp"
#include "ensemble/copula.hpp"
#include "ensemble/tables.hpp"
#include "linalg/factor.hpp"
#include "predictive/cell_field.hpp"

namespace resampcore::core {
namespace {

// The fields' variance factors come from so many strata, in an order that is unrelated to the
// fields' main errors and to their covariances.
constexpr Index kStrata = 127, kStratumStride = 49;

// Of draws with weights that sum to one, at kTableProbits.
Numbers weighted_table(Column draws, Column weights) {
  Indices order(draws.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t b) { return draws[b]; });
  Numbers below(order.size());
  double total = 0;
  for (std::size_t k = 0; k < order.size(); ++k) {
    below[k] = total + weights[order[k]] / 2;
    total += weights[order[k]];
  }
  const Numbers sorted = rows_of(draws, order);
  return mapped(kTableProbits,
                [&](double probit) { return interpolate(normal_cdf(probit), below, sorted); });
}

Table rows_in(const Numbers& tables, Range rows) {
  constexpr auto kWidth = static_cast<Index>(kTableWidth);
  return {part_of(tables, {rows.first * kWidth, rows.count * kWidth}), kWidth};
}

double mean_over(Table tables, Column shares, const Ends& bounds) {
  return sum_of(shares.size(), [&](std::size_t i) {
    return shares[i] * table_mean(within_bounds(tables.row(i), bounds));
  });
}

// One block, on its coarse cells.
struct Area {
  Targets cells;
  Column shares;
  const BlockRules& rules;
};

// The kriging errors of a block's cells, in units of a point's deviation.
class CellErrors {
 public:
  // `gains` says how much each cell's error moves the block's average.
  CellErrors(const Ensemble& ensemble, const ErrorModel& errors, const GaussianFit& fit,
             const Area& area, const Vector& gains, const Run& run) {
    const Index count = gains.size();
    Targets cells = area.cells;
    const Numbers trend = ensemble.trend_of(errors, {cells.coordinates, 2}, cells.trend);
    cells.trend = trend;
    const ErrorCovariance parts = fit.error_covariance(cells, run);
    Matrix covariance =
        as_rows(parts.known_mean, count, count) + as_rows(parts.trend, count, count);
    const double nugget = errors.model.measurement_error ? 0 : errors.parameters.nugget;
    const double least = 1e-12 * errors.parameters.partial_sill();
    const Vector inverse_deviations = (covariance.diagonal().array().max(least) + nugget).rsqrt();

    // A cell's average varies less than its centre, so the errors shrink to the block's exact
    // variance. What they give up varies inside the cells, as the nugget does.
    const Vector shares = as_rows(area.shares, count, 1);
    const Vector mean_trend = as_rows(trend, count, std::ssize(trend) / count).transpose() * shares;
    const Targets block{
        1, {}, entries(mean_trend), {&area.rules, 1}, false, cells.neighbourhoods.first(1)};
    const double exact = square(fit.predict(block, run).standard_error[0]);
    covariance *= std::min(exact / std::max(shares.dot(covariance * shares), least), 1.0);
    covariance = inverse_deviations.asDiagonal() * covariance * inverse_deviations.asDiagonal();
    within_ = (1 - covariance.diagonal().array()).max(0.0).sqrt();

    // The jitter keeps the matrix of smooth errors positive definite.
    for (const double jitter : {1e-8, 1e-6, 1e-4, 1e-2}) {
      factor_ = covariance + jitter * Matrix::Identity(count, count);
      if (cholesky(factor_)) break;
    }
    factor_.triangularView<Eigen::StrictlyUpper>().setZero();
    main_direction_ = (factor_.transpose() * gains).normalized();
  }

  const Vector& within() const { return within_; }

  // Those of field b of the sample, whose grid sets the error that moves the average most.
  Vector draw(const FixedSample& sample, Index b) const {
    Vector normals = sample.normals.col(b).head(within_.size());
    normals += (sample.grid[b] - main_direction_.dot(normals)) * main_direction_;
    return factor_.triangularView<Eigen::Lower>() * normals;
  }

 private:
  Matrix factor_;
  Vector within_, main_direction_;
};

}  // namespace

class FieldSampler {
 public:
  FieldSampler(const Ensemble& ensemble, std::vector<ErrorModel> models, double freedom,
               const Run& run)
      : ensemble_(ensemble), models_(std::move(models)), copula_(freedom), factors_(kStrata) {
    for (std::size_t k = 0; k < models_.size(); ++k) {
      const ErrorModel& errors = models_[k];
      fits_.emplace_back(ensemble.observations_of(errors), errors.model, errors.parameters,
                         run.share({static_cast<Index>(k), 1}, std::ssize(models_)));
      model_of_pick_.insert(model_of_pick_.end(), errors.picks, k);
    }
    for (Index k = 0; k < kStrata; ++k) factors_[k] = copula_.factor((real(k) + 0.5) / kStrata);
  }

  const GaussianFit& first_fit() const { return fits_[0]; }

  // The table of the block's average, from those of its cells, and moved to have this mean.
  Numbers table(const Area& area, Table cells, double mean, const FixedSample& sample,
                const Run& run) const {
    const Ends bounds = ensemble_.estimates().bounds();
    Vector gains(cells.rows());
    for (Index i = 0; i < gains.size(); ++i)
      gains[i] = area.shares[i] * table_deviation(within_bounds(cells.row(i), bounds));
    gains /= or_one(gains.maxCoeff());
    std::vector<CellErrors> errors;
    for (std::size_t k = 0; k < models_.size(); ++k)
      errors.emplace_back(ensemble_, models_[k], fits_[k], area, gains, run);

    const NormalRule& rule = normal_rule(kCoarseNodes);
    Numbers averages(sample.grid.size());
    for (Index b = 0; b < sample.grid.size(); ++b) {
      const CellErrors& under = errors[model_of_pick_[b % model_of_pick_.size()]];
      const Vector field = under.draw(sample, b);
      const double factor = factors_[b * kStratumStride % kStrata];
      for (Index i = 0; i < field.size(); ++i) {
        double value = 0;
        for (std::size_t k = 0; k < kCoarseNodes; ++k) {
          const double probit =
              copula_.probit(factor * (field[i] + under.within()[i] * rule.nodes[k]));
          value += rule.weights[k] * clip(table_quantile(cells.row(i), probit), bounds);
        }
        averages[b] += area.shares[i] * value;
      }
    }
    const double shift = mean - dot(averages, entries(sample.density));
    return mapped(weighted_table(averages, entries(sample.density)),
                  [&](double quantile) { return clip(quantile + shift, bounds); });
  }

 private:
  const Ensemble& ensemble_;
  std::vector<ErrorModel> models_;
  std::vector<GaussianFit> fits_;
  Indices model_of_pick_;
  StudentCopula copula_;
  Numbers factors_;
};

AreaAverages::AreaAverages(const Ensemble& ensemble, const Run& run)
    : ensemble_(ensemble),
      averaged_(std::make_shared<const FieldSampler>(ensemble, ensemble.error_models(),
                                                     ensemble.estimates().shared_freedom,
                                                     run.part(0, 0.9))),
      plugin_(std::make_shared<const FieldSampler>(
          ensemble, std::vector{ensemble.plugin_error_model()}, kInfinity, run.part(0.9, 1))) {}

AreaAverages::Result AreaAverages::of(const BlockParts& blocks, const Run& run) const {
  const Run quiet = run.part(0, 0);
  const std::size_t count = blocks.quadratures.size();
  const BlockTargets whole(blocks, plugin_->first_fit(), quiet);
  const Targets targets{count, {}, {}, whole.rules(), false, whole.neighbourhoods()};
  const ChunkCells fine(targets, blocks, CellKind::fine, quiet),
      coarse(targets, blocks, CellKind::coarse, quiet);
  const EnsembleTables of_fine = ensemble_.at(fine.all(), run.part(0, 0.3)),
                       of_coarse = ensemble_.at(coarse.all(), run.part(0.3, 0.4));
  const FixedSample sample(coarse.most_rows());

  Result out{{Numbers(count * kTableWidth), Numbers(count * kTableWidth)}, Numbers(count)};
  run.part(0.4, 1).for_each(static_cast<Index>(count), [&](Index k) {
    const Area area{coarse.targets(coarse.rows(k)), coarse.shares(k), whole.rules()[k]};
    const auto fill = [&](const FieldSampler& sampler, Numbers EnsembleTables::* kind) {
      const double mean = mean_over(rows_in(of_fine.*kind, fine.rows(k)), fine.shares(k),
                                    ensemble_.estimates().bounds());
      const Numbers table =
          sampler.table(area, rows_in(of_coarse.*kind, coarse.rows(k)), mean, sample, quiet);
      std::ranges::copy(table, &(out.tables.*kind)[k * kTableWidth]);
      return mean;
    };
    out.means[k] = fill(*averaged_, &EnsembleTables::averaged);
    fill(*plugin_, &EnsembleTables::plugin);
  });
  return out;
}

}  // namespace resampcore::core
