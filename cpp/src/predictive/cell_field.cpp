#include "predictive/cell_field.hpp"

#include <numeric>

#include "base/distributions.hpp"
#include "engine/random.hpp"
#include "linalg/spectral.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

constexpr double kTiny = 1e-300, kHuge = 1e300;
constexpr std::size_t kCellNodes =
    4;  // they average exp(y) to 0.05% when y varies by one in a cell
constexpr Index kGrid = 1024;
constexpr double kGridSpread = 1.5;

Vector vector_of(Column numbers) { return as_rows(numbers, std::ssize(numbers), 1); }

Indices rising_order(Column numbers) {
  Indices order(numbers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t b) { return numbers[b]; });
  return order;
}

// The nugget and what varies inside a cell: they leave no noise in an average, but raise it.
Vector within_cells(const Vector& deviation, const Vector& explained) {
  return (deviation.cwiseAbs2() - explained).cwiseMax(0).cwiseSqrt();
}

}  // namespace

FixedSample::FixedSample(Index cells) : grid(kGrid), normals(cells, kGrid) {
  for (Index b = 0; b < kGrid; ++b) {
    grid[b] = kGridSpread * normal_quantile((real(b) + 0.5) / kGrid);
    RandomStream({}, b).fill_normal({&normals(0, b), static_cast<std::size_t>(cells)});
  }
  density = (-grid.array().square() / 2 * (1 - 1 / square(kGridSpread))).exp();
  density /= density.sum();
}

CellField::CellField(const SurveyFit& fit, const Targets& cells, Column cell_shares, Column kriged,
                     Column kriged_error, double variance, double mean, const Run& run)
    : scale(&fit.scale),
      shares(vector_of(cell_shares)),
      value(vector_of(kriged)),
      error(vector_of(kriged_error)) {
  const auto [means, slopes] = scale->mean_and_gain(kriged, kriged_error);
  gains = vector_of(slopes);
  // A step towards the mean that the finer rule found.
  const double shift = (mean - dot(means, cell_shares)) / (gains.dot(shares) + kTiny);
  value.array() += clip(shift, {-error.maxCoeff(), error.maxCoeff()});

  const Index count = shares.size();
  const ErrorCovariance parts = fit.gaussian.error_covariance(cells, run);
  given_mean = as_rows(parts.known_mean, count, count);
  // A cell's average varies less than a point. The diagonal gives up what makes the whole block's
  // variance exact, which matters when the cells are wider than the scale.
  const auto variance_under = [](const Matrix& matrix, const Vector& mix) {
    return mix.dot(product({matrix}, {mix}).col(0));
  };
  given_mean.diagonal().array() -=
      (variance_under(given_mean, shares) - variance) / shares.squaredNorm();
  covariance = given_mean + as_rows(parts.trend, count, count);
  weights = shares.array() * (gains.array() / (gains.maxCoeff() + kTiny) + 1e-12);
  weights /= weights.sum();
  deviation = std::sqrt(std::max(variance_under(covariance, weights), kTiny));
}

Numbers CellField::averages(const Matrix& fields, const Matrix& within) const {
  Numbers means = scale->mean(entries(fields), entries(within), kCellNodes);
  for (double& mean : means) mean = clip(mean, {-kHuge, kHuge});
  const Table table(means, shares.size());
  return tabulate(table.rows(), [&](std::size_t b) { return dot(table.row(b), entries(shares)); });
}

CellField::Distribution CellField::plugin(const FixedSample& sample, Column probits,
                                          double stretch) const {
  const Vector main = product({covariance}, {weights}) / deviation;
  const Matrix root = square_root(covariance - product({main}, {main, true}));
  Matrix fields = product({root}, {sample.normals.topRows(root.cols())});
  for (Index b = 0; b < kGrid; ++b) fields.col(b) += value + stretch * sample.grid[b] * main;
  const Numbers found =
      averages(fields, within_cells(error, main.cwiseAbs2() + root.rowwise().squaredNorm()));
  if (count_present(found) < found.size()) return {Numbers(probits.size(), kNaN), kNaN};

  const Indices order = rising_order(found);
  const Column density = entries(sample.density);
  double below = 0;
  const Numbers scores = mapped(rows_of(density, order), [&](double mass) {
    return normal_quantile((below += mass) - mass / 2);
  });
  const Numbers sorted = rows_of(found, order);
  const double level = dot(density, found);
  return {mapped(probits, [&](double probit) { return interpolate(probit, scores, sorted); }),
          dot(density, mapped(found, [&](double average) { return square(average - level); }))};
}

double CellField::variance_gain() const {
  const auto mean_at = [&](double step) {
    return dot(scale->mean(entries(value), entries(Vector(error * std::exp(step)))),
               entries(shares));
  };
  return (mean_at(0.01) - mean_at(-0.01)) / 0.02;
}

ReplicatedCells::ReplicatedCells(const CellField& cells, const GaussianTargets& kriged, Range rows,
                                 Replicated block, Table innovations, bool conditional)
    : cells_(cells), block_(std::move(block)) {
  const auto count = static_cast<Index>(innovations.rows());
  const auto rows_of_block = [&](const Numbers& table) -> Matrix {
    return Eigen::Map<const Matrix>(table.data(), std::ssize(kriged), count)
        .middleRows(rows.first, rows.count);
  };
  value_ = rows_of_block(kriged.table.value);
  standard_error_ = rows_of_block(kriged.table.standard_error);
  const Matrix root = square_root(conditional ? cells.covariance : cells.given_mean);
  const Eigen::Map<const Matrix> normals(innovations.data(),
                                         static_cast<Index>(innovations.columns()), count);
  const Matrix noise = product({root}, {Matrix(normals.topRows(rows.count))});
  field_ = value_ - rows_of_block(kriged.table.error) + noise;
  within_ = within_cells(vector_of(part_of(kriged.deviation, rows)), root.rowwise().squaredNorm());

  const double typical = cells.error.cwiseAbs2().dot(cells.shares) + kTiny;
  for (Index b = 0; b < count; ++b) {
    misses_.push_back(block_.centre[b] - block_.value[b] + noise.col(b).dot(cells.shares));
    const double theirs = standard_error_.col(b).cwiseAbs2().dot(cells.shares);
    point_factors_.push_back(1 / std::max(std::sqrt(theirs / typical), kLeastStandardError));
  }
}

LevelErrors ReplicatedCells::studentized_errors(double block_error) const {
  const Numbers factors = studentizing(misses_, block_.standard_error, block_error);
  return {tabulate(factors.size(), [&](std::size_t b) { return factors[b] * misses_[b]; }),
          mapped(factors, [&](double factor) { return square(factor * block_error); })};
}

LevelErrors ReplicatedCells::errors_under(const CalibratedLaw& law, double standard_error) const {
  const std::size_t count = misses_.size();
  LevelErrors out{Numbers(count), Numbers(count, square(standard_error))};
  const Indices order = rising_order(misses_);
  for (std::size_t rank = 0; rank < count; ++rank) {
    out.errors[order[rank]] =
        law.spread[0] * law.standard_at(0, normal_quantile(real(rank + 1) / real(count + 1)));
  }
  return out;
}

Matrix ReplicatedCells::local_errors() const {
  Matrix errors = field_ - value_;
  for (auto column : errors.colwise()) column.array() -= column.dot(cells_.shares);
  return errors;
}

Numbers ReplicatedCells::averages(const LevelErrors& level, bool symmetric, double block_error,
                                  double widening) const {
  const double total = cells_.error.cwiseAbs2().dot(cells_.shares);
  const double has = std::max(total - square(block_error), 1e-9 * total + kTiny);
  Matrix fields = local_errors(), within(fields.rows(), fields.cols());
  for (Index b = 0; b < fields.cols(); ++b) {
    // The rest is scaled so that block and rest add up to a point's studentized variance.
    const double wanted = square(point_factors_[b]) * total - level.variances[b];
    const double rest_factor =
        std::min(std::sqrt(std::max(wanted, 0.0) / has), 2 * point_factors_[b]);
    const double sign = symmetric && b % 2 == 1 ? -1 : 1;
    fields.col(b) = cells_.value.array() +
                    sign * (widening * level.errors[b] + rest_factor * fields.col(b).array());
    within.col(b) = rest_factor * within_;
  }
  return cells_.averages(fields, within);
}

Numbers ReplicatedCells::basic_averages(double widening) const {
  Matrix fields = local_errors();
  for (Index b = 0; b < fields.cols(); ++b)
    fields.col(b).array() += cells_.value.array() + widening * misses_[b];
  return cells_.averages(fields, within_);
}

std::pair<Numbers, Numbers> ReplicatedCells::predicted_and_true(double widening) const {
  Matrix values = value_, fields = field_;
  for (Index b = 0; b < fields.cols(); ++b) {
    values.col(b).array() += (field_.col(b) - value_.col(b)).dot(cells_.shares) - misses_[b];
    fields.col(b).array() += (widening - 1) * misses_[b];
  }
  return {cells_.averages(values, standard_error_), cells_.averages(fields, within_)};
}

}  // namespace resampcore::core
