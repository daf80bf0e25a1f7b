#include "estimation/censoring/cavities.hpp"

#include "engine/random.hpp"
#include "linalg/factor.hpp"
#include "linalg/inverse.hpp"
#include "solver/derivatives.hpp"
#include "solver/neighbour_solver.hpp"

namespace resampcore::core {
namespace {

// A row a draw, from streams that no seed changes.
Matrix fixed_normals(Index draws, Index count, Index first_stream = 0) {
  Matrix columns(count, draws);
  for (Index k = 0; k < draws; ++k) {
    RandomStream({}, first_stream + k)
        .fill_normal({&columns(0, k), static_cast<std::size_t>(count)});
  }
  return columns.transpose();
}

Vector stand_in_variances(const Survey& survey, const Survey& plain, std::span<const int> sites) {
  return rows_at(survey.error_variance, sites) - rows_at(plain.error_variance, sites);
}

// Given the measured values z_E, the censored ones have the precision P_SS and the mean
// -P_SS^-1 P_SE z_E. The stand-ins add to that small system alone.
class DenseCavities : public Cavities {
 public:
  DenseCavities(const Survey& plain, std::span<const int> sites, const DenseSolver& solver,
                bool restricted, const Run& run)
      : plain_(plain), sites_(sites) {
    Matrix upper = inverse_factor(solver.factor(), run);
    const Matrix of_trend = rows_at(product({upper}, {solver.basis()}), sites);
    // The sites rise, so their part of a lower triangle is a lower triangle.
    precision_ = inverse_less(std::move(upper), Matrix(), run)(sites, sites);
    precision_.triangularView<Eigen::StrictlyUpper>().setZero();
    if (!restricted) known_trend_precision_ = precision_;
    multiply({of_trend}, {of_trend, true}, precision_, -1, 1);

    Matrix measured = plain.residuals.transpose();
    measured(0, sites).setZero();
    measured = solver.whiten(measured, run);
    solver.remove_trend(measured);
    Vector solved = measured.transpose();
    back_substitute(solver.factor(), solved);
    pull_ = -rows_at(solved, sites);
  }

  std::optional<NormalLaws> find(const Survey& survey, const Run& run) const override {
    const Vector weights = stand_in_variances(survey, plain_, sites_).cwiseInverse();
    const Vector pulls = weights.cwiseProduct(rows_at(survey.residuals, sites_));
    std::optional<Matrix> factor = factor_of(precision_, weights);
    if (!factor) return std::nullopt;
    Vector means = pull_ + pulls;
    forward_substitute(*factor, means);
    back_substitute(*factor, means);
    if (known_trend_precision_.size() > 0) factor = factor_of(known_trend_precision_, weights);
    if (!factor) return std::nullopt;

    const Vector precisions = inverse_factor(*factor, run).rowwise().squaredNorm().cwiseInverse();
    const Vector variances = (precisions - weights).cwiseInverse();
    return NormalLaws{variances.cwiseProduct(precisions.cwiseProduct(means) - pulls), variances};
  }

  Matrix joint_errors(const Survey& survey, Index draws, const Run& run) const override {
    const auto factor =
        factor_of(precision_, stand_in_variances(survey, plain_, sites_).cwiseInverse());
    if (!factor) throw_not_positive_definite();
    return times_inverse_factor(fixed_normals(draws, factor->rows()), inverse_factor(*factor, run));
  }

 private:
  static std::optional<Matrix> factor_of(Matrix precision, const Vector& weights) {
    precision.diagonal() += weights;
    return cholesky(precision) ? std::optional(std::move(precision)) : std::nullopt;
  }

  const Survey& plain_;
  std::span<const int> sites_;
  Matrix precision_, known_trend_precision_;  // the second is empty unless it is needed
  Vector pull_;                               // -P_SE z_E
};

// Each site is kriged from its nearest others, about the whole survey's trend.
class NeighbourCavities : public Cavities {
 public:
  NeighbourCavities(const Survey& plain, std::span<const int> sites,
                    const SampleCovariance& covariance, const NeighbourTable& others)
      : plain_(plain), sites_(sites), covariance_(covariance), others_(others) {}

  std::optional<NormalLaws> find(const Survey& survey, const Run& run) const override {
    const auto found = regress(survey, covariance_, survey.residuals.transpose(), run);
    if (!found) return std::nullopt;
    const Vector about_trend = survey.residuals - survey.trend * found->trend().coefficients;
    const auto [errors, variances] = left_out(survey, about_trend.transpose(), run);
    return NormalLaws{rows_at(survey.residuals, sites_) - errors.transpose(),
                      variances - stand_in_variances(survey, plain_, sites_)};
  }

  // They are the errors that the same kriging makes on simulated fields.
  Matrix joint_errors(const Survey& survey, Index draws, const Run& run) const override {
    Matrix fields = fixed_normals(draws, survey.size());
    const NeighbourSolver solver(plain_, covariance_);
    const Colouring colour = solver.colouring(run);
    run.serial([&] { colour(fields); });
    const Vector noise_variances = stand_in_variances(survey, plain_, sites_);
    const Matrix noise = fixed_normals(draws, noise_variances.size(), draws) *
                         noise_variances.cwiseSqrt().asDiagonal();
    fields(Eigen::all, sites_) += noise;
    const auto [errors, variances] = left_out(survey, fields, run);
    return errors * noise_variances.cwiseQuotient(variances).asDiagonal() - noise;
  }

 private:
  // The errors of some fields at the censored sites, and their variances.
  std::pair<Matrix, Vector> left_out(const Survey& survey, const Matrix& fields,
                                     const Run& run) const {
    const Index count = std::ssize(sites_);
    const NeighbourField field{survey.sites.coordinates(), others_,
                               covariance_.kernel(count * square(real(others_.rows()))),
                               covariance_.white_noise(), survey.error_variance};
    Matrix errors(fields.rows(), count);
    Vector variances(count);
    run.for_batches(Batches(count, NeighbourSolver::kBatch), [&](Range batch) {
      const auto some = sites_.subspan(batch.first, batch.count);
      const Conditionals laws(field, {some.begin(), some.end()});
      variances.segment(batch.first, batch.count) = laws.deviations().cwiseAbs2();
      errors.middleCols(batch.first, batch.count) =
          laws.whiten(fields.data(), fields.rows()) * laws.deviations().asDiagonal();
    });
    return {std::move(errors), std::move(variances)};
  }

  const Survey& plain_;
  std::span<const int> sites_;
  SampleCovariance covariance_;
  const NeighbourTable& others_;
};

}  // namespace

std::unique_ptr<Cavities> dense_cavities(const Survey& plain, std::span<const int> sites,
                                         const SampleCovariance& covariance, bool restricted,
                                         const Run& run) {
  const auto solver = DenseSolver::factorise(plain, covariance, run);
  if (!solver) return nullptr;
  return std::make_unique<DenseCavities>(plain, sites, *solver, restricted, run);
}

std::unique_ptr<Cavities> neighbour_cavities(const Survey& plain, std::span<const int> sites,
                                             const SampleCovariance& covariance,
                                             const NeighbourTable& others) {
  return std::make_unique<NeighbourCavities>(plain, sites, covariance, others);
}

}  // namespace resampcore::core
