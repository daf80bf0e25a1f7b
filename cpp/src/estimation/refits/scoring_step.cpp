#include "estimation/refits/scoring_step.hpp"

#include "estimation/gradient.hpp"
#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"
#include "linalg/inverse.hpp"
#include "optimize/cone_quadratic.hpp"

namespace resampcore::core {
namespace {

Eigen::ArrayXd row_products(const Matrix& left, const Matrix& right) {
  Eigen::ArrayXd out(left.rows());
  kernels().row_products(left.data(), right.data(), left.rows(), left.rows(), left.cols(),
                         out.data());
  return out;
}

// An axis's coordinates at some of its straightened values, from end to end.
struct AxisTable {
  AxisTable(const ParameterSpace& space, int axis)
      : coordinates(evenly_spaced(0, space.extent()[axis], 400)),
        values(mapped(coordinates, [&](double at) { return space.straightened(axis, at); })) {}

  Numbers coordinates, values;
};

}  // namespace

ScoringStep::ScoringStep(const Replicates& replicates, const KrigingSystem& system, const Run& run)
    : replicates_(replicates),
      system_(system),
      upper_(inverse_factor(system.solver().factor(), run.part(0, 0.1))) {
  const Problem& problem = replicates.fitted.problem;
  const Estimate start = fitted_estimate(replicates.fitted);
  {
    Matrix copy = large_matrix(upper_.rows(), upper_.cols());
    copy = upper_;
    const Matrix lower = precision(system.solver(), std::move(copy),
                                   problem.model.estimator == Estimator::reml, run.part(0.1, 0.2));
    for (const int axis : free_axes(problem.space.extent())) {
      const auto along = derivative_along(problem, start.x, axis, start.multiplier);
      SymmetricBlocks at_sites = along.covariance.at_sites(run.part(0.2, 0.2));
      const double trace = at_sites.trace_with(lower);
      directions_.push_back({axis, along.covariance, std::move(at_sites), trace,
                             problem.space.profiled() ? trace / problem.degrees_of_freedom() : 0});
    }
  }
  const Matrix found = scores(run.part(0.2, 0.85));
  take_steps(information(run.part(0.85, 1)), found, start, run.part(1, 1));
}

// The traces are means over fixed random vectors, which costs far less than products of matrices.
// Even where the data say least, their relative error is about a tenth.
Matrix ScoringStep::information(const Run& run) const {
  constexpr Index kVectors = 96;
  const DenseSolver& solver = system_.solver();
  const Index count = std::ssize(directions_);
  const Batches batches(kVectors, kVectors / 2);
  std::vector<Matrix> parts(batches.size(), Matrix(count, count));
  run.for_each(batches.size(), [&](Index k) {
    Matrix normals(batches[k].count, upper_.cols());
    RandomStream({}, k).fill_normal({normals.data(), static_cast<std::size_t>(normals.size())});
    solver.remove_trend(normals);
    const Matrix solved = times_inverse_factor(normals, upper_);
    Matrix moved(normals.size(), count);
    for (Index j = 0; j < count; ++j) {
      Matrix rows = Matrix::Zero(solved.rows(), solved.cols());
      directions_[j].at_sites.add_product(solved, 1, rows);
      whiten_rows(solver.factor(), rows);
      solver.remove_trend(rows);
      moved.col(j) = (rows - directions_[j].along_whole * normals).reshaped();
    }
    parts[k] = product({moved, true}, {moved});
  });
  return (parts[0] + parts[1]) / (2 * kVectors);
}

Matrix ScoringStep::scores(const Run& run) {
  const Problem& problem = replicates_.fitted.problem;
  const ConstMatrixView innovations = replicates_.innovations(upper_.cols());
  Matrix out(replicates_.size, std::ssize(directions_));
  variances_.resize(replicates_.size);
  run.for_batches(Batches(replicates_.size, 256), [&](Range batch) {
    Matrix whitened = innovations.middleCols(batch.first, batch.count).transpose();
    system_.solver().remove_trend(whitened);
    auto variances = variances_.segment(batch.first, batch.count).array();
    variances = row_products(whitened, whitened).unaryExpr([&](double squares) {
      return problem.multiplier(squares);
    });
    const Matrix solved = times_inverse_factor(whitened, upper_);
    for (Index j = 0; j < out.cols(); ++j) {
      const Direction& direction = directions_[j];
      out.col(j).segment(batch.first, batch.count) =
          (direction.at_sites.quadratic_forms(solved).array() / variances - direction.trace) / 2;
    }
  });
  return out;
}

void ScoringStep::take_steps(const Matrix& information, const Matrix& scores, const Estimate& start,
                             const Run& run) {
  constexpr double kRidge = 1e-9;  // for axes that the data cannot tell apart
  constexpr double kGap = 1e-3;
  const ParameterSpace& space = replicates_.fitted.problem.space;
  const Index count = information.rows();
  // In units of each axis's own standard error. One without any information stays where it is.
  std::vector<AxisTable> tables;
  Vector origin(count), unit(count), lower(count), upper(count);
  for (Index j = 0; j < count; ++j) {
    const int axis = directions_[j].axis;
    const Numbers& values = tables.emplace_back(space, axis).values;
    const double whole_range = square(values.back() - values.front()) * information(j, j);
    origin[j] = space.straightened(axis, start.x[axis]);
    unit[j] = whole_range > 1e-8 ? 1 / std::sqrt(information(j, j)) : 0;
    lower[j] = std::min(values.front() - origin[j], 0.) / or_one(unit[j]);
    upper[j] = std::max(values.back() - origin[j], 0.) / or_one(unit[j]);
  }
  Matrix hessian = unit.asDiagonal() * information * unit.asDiagonal();
  hessian.diagonal().setConstant(1 + kRidge);

  const std::vector<Cone> cones = space.cones_at(start.x, free_axes(space.extent()), unit);

  steps_.resize(count, replicates_.size);
  estimates_.assign(replicates_.size, start);
  run.for_batches(Batches(replicates_.size, 128), [&](Range batch) {
    for (Index b = batch.first; b < batch.end(); ++b) {
      const Vector step = least_in_cones(hessian, unit.cwiseProduct(scores.row(b).transpose()),
                                         lower, upper, cones, kGap);
      steps_.col(b) = unit.cwiseProduct(step);
      estimates_[b].multiplier *= variances_[b];
      for (Index j = 0; j < count; ++j) {
        const auto& [coordinates, values] = tables[j];
        estimates_[b].x[directions_[j].axis] =
            step[j] <= lower[j]   ? coordinates.front()
            : step[j] >= upper[j] ? coordinates.back()
                                  : interpolate(origin[j] + steps_(j, b), values, coordinates);
      }
    }
  });
}

Matrix ScoringStep::trend_errors(const KrigingWeights& weights, Index count) const {
  if (replicates_.conditional) return Matrix::Zero(weights.variance.size(), count);
  const Matrix coefficients = product({system_.solver().basis(), true},
                                      {replicates_.innovations(upper_.cols()).leftCols(count)});
  return product({weights.mismatch}, {coefficients});
}

RefitPredictions ScoringStep::predict(const TargetBatch& targets,
                                      const KrigingWeights& weights) const {
  constexpr double kLeastShare = 0.1;  // of the fitted variance, below which no parabola is trusted
  const DenseSolver& solver = system_.solver();
  const Index count = std::ssize(directions_), size = replicates_.size;
  // What the predictions weigh, once it is whitened.
  const ConstMatrixView data = replicates_.innovations(upper_.cols());
  const auto kriged = [&](const Matrix& whitened_weights) -> Matrix {
    if (!replicates_.conditional) return product({whitened_weights}, {data});
    return product({whitened_weights}, {system_.whitened_residuals()}).replicate(1, size);
  };

  Matrix whitened = weights.factors.matrix().asDiagonal() * weights.whitened;
  multiply({weights.mismatch}, {solver.basis(), true}, whitened, 1, 1);
  const Matrix of_sites = times_inverse_factor(whitened, upper_);
  RefitPredictions out;
  out.value = replicates_.conditional ? system_.values(targets, weights).matrix().replicate(1, size)
                                      : kriged(whitened);

  // The variance is a sum of products of a target's coefficients and a replicate's monomials.
  const Index terms = (count + 1) * (count + 2) / 2;
  Matrix coefficients(targets.size(), terms), monomials(terms, size);
  Index term = 0;
  const auto add_term = [&](const Eigen::ArrayXd& of_targets, const auto& of_replicates) {
    coefficients.col(term) = of_targets;
    monomials.row(term++) = of_replicates.cwiseProduct(variances_.transpose());
  };
  add_term(weights.variance, Eigen::RowVectorXd::Ones(size));
  std::vector<Matrix> remainders;
  for (Index j = 0; j < count; ++j) {
    const Direction& direction = directions_[j];
    auto [remainder, slope] = direction.derivative.at_targets(targets);
    slope -= row_products(of_sites, remainder);
    direction.at_sites.add_product(of_sites, -1, remainder);
    slope -= row_products(of_sites, remainder);
    add_term(slope - direction.along_whole * weights.variance, steps_.row(j));

    whiten_rows(solver.factor(), remainder);
    solver.remove_trend(remainder);
    out.value += kriged(remainder) * steps_.row(j).asDiagonal();
    remainders.push_back(std::move(remainder));
    for (Index k = 0; k <= j; ++k) {
      add_term((k == j ? -1 : -2) * row_products(remainders[j], remainders[k]),
               steps_.row(j).cwiseProduct(steps_.row(k)));
    }
  }
  out.standard_error = product({coefficients}, {monomials});
  for (auto column : out.standard_error.colwise())
    column = column.array().max(kLeastShare * weights.variance).sqrt();
  return out;
}

}  // namespace resampcore::core
