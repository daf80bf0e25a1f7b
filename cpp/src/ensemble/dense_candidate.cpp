// On the dense path one tridiagonal form serves all of a candidate's nuggets. With P the inverse of
// C less its part along the trend, a site's leave-one-out error is (P z)_i / P_ii, and its variance
// is 1 / P_ii (Dubrule 1983).

#include "ensemble/candidate_system.hpp"
#include "ensemble/families.hpp"
#include "linalg/factor.hpp"
#include "solver/dense_solver.hpp"
#include "solver/shifted_systems.hpp"

namespace resampcore::core {
namespace {

TridiagonalForm form_of(const Layout& layout, const SampleCovariance& covariance) {
  const Index n = layout.size();
  const auto kernel = covariance.kernel(n * (n - 1) / 2);
  Matrix matrix = TridiagonalForm::storage(n);
  fill_below_diagonal(*kernel, covariance.kernels->is_isotropic(), layout.sites, matrix);
  matrix.diagonal().head(n).setConstant(kernel->variance());
  if (layout.has_known_errors()) matrix.diagonal().head(n) += layout.error_variance;
  return {std::move(matrix), n};
}

class DenseCandidate : public CandidateSystem {
 public:
  DenseCandidate(const WarpedSurvey& survey, const Candidate& candidate, Column nugget_shares)
      : survey_(survey),
        kernels_(covariance_of(survey.family(), candidate)),
        signal_{&kernels_, parameters_of(survey.family(), candidate, 0)},
        nuggets_(candidate.sill * as_rows(nugget_shares, std::ssize(nugget_shares), 1)),
        form_(form_of(survey.layout(), signal_)),
        systems_(form_, rotated(survey.layout().trend.transpose()).transpose(),
                 Vector::Ones(nuggets_.size()), nuggets_),
        squares_(survey.residuals().rows(), nuggets_.size()) {
    const Matrix residuals = rotated(survey.residuals());
    for (Index member = 0; member < residuals.rows(); ++member) {
      Matrix& solved = solved_.emplace_back(residuals.row(member).replicate(nuggets_.size(), 1));
      coefficients_.push_back(systems_.regress(solved));
      squares_.row(member) = product({residuals.row(member)}, {solved, true});
    }
  }

  Evidence evidence() const {
    Evidence out{Vector(nuggets_.size()), squares_, survey_.freedom()};
    for (Index s = 0; s < nuggets_.size(); ++s) {
      const auto [of_covariance, of_gram] = systems_.log_determinants(s);
      out.log_determinants[s] = of_covariance + of_gram;
    }
    return out;
  }

  KrigedMembers krige(const Targets& points) const override {
    const TargetBatch batch(survey_.layout(), kernels_, survey_.nugget_is_noise(), points,
                            {0, static_cast<Index>(points.count)});
    TargetCorrelations correlations = batch.correlations(signal_);
    correlations.with_sites.array().colwise() *= batch.factors(signal_.parameters.partial_sill());
    const Matrix covariances = rotated(std::move(correlations.with_sites));

    KrigedMembers out{-systems_.quadratics(covariances, all()), {}};
    const std::vector<Matrix> along_trend = projections(covariances);
    SampleCovariance with_nugget = signal_;
    for (Index s = 0; s < nuggets_.size(); ++s) {
      with_nugget.parameters.nugget = nuggets_[s];
      out.variance.col(s).array() += batch.variances(correlations.with_itself, with_nugget);
      Matrix trend = batch.trend();
      whiten_rows(systems_.gram_factor(s), trend);
      for (Index k = 0; k < trend.cols(); ++k) {
        out.variance.col(s) += (trend.col(k) - along_trend[k].col(s)).cwiseAbs2();
      }
    }
    out.variance = out.variance.cwiseMax(0);

    Matrix baselines = product({batch.whole_trend()}, {survey_.offsets(), true});
    batch.add_anchors(survey_.residuals(), baselines);
    for (Index member = 0; member < baselines.cols(); ++member) {
      Matrix& values = out.values.emplace_back(product({covariances}, {solved_[member], true}));
      multiply({batch.trend()}, {coefficients_[member], true}, values, 1, 1);
      values.colwise() += baselines.col(member);
    }
    return out;
  }

  KrigedMembers leave_one_out(const Run&) const override {
    const Index n = survey_.layout().size();
    const Matrix sites = rotated(Matrix::Identity(n, n));
    Matrix precision = systems_.quadratics(sites, all());
    for (const Matrix& part : projections(sites)) precision -= part.cwiseAbs2();
    KrigedMembers out{precision.cwiseInverse(), {}};
    for (Index member = 0; member < std::ssize(solved_); ++member) {
      const Matrix errors = product({sites}, {solved_[member], true}).cwiseProduct(out.variance);
      out.values.emplace_back((-errors).colwise() + survey_.residuals().row(member).transpose());
    }
    return out;
  }

 private:
  Range all() const { return {0, nuggets_.size()}; }

  Matrix rotated(Matrix rows) const {
    form_.rotate(rows);
    return rows;
  }

  std::vector<Matrix> projections(const Matrix& rows) const {
    std::vector<Matrix> out;
    for (Index k = 0; k < survey_.layout().terms(); ++k)
      out.push_back(systems_.projections(rows, k, all()));
    return out;
  }

  const WarpedSurvey& survey_;
  KernelFactory kernels_;
  SampleCovariance signal_;  // without a nugget
  Vector nuggets_;
  TridiagonalForm form_;
  ShiftedSystems systems_;
  Matrix squares_;
  // For each member, a row a nugget: P z in the rotated basis, and the trend's coefficients.
  std::vector<Matrix> solved_, coefficients_;
};

}  // namespace

Evidence dense_evidence(const WarpedSurvey& survey, const Candidate& candidate,
                        Column nugget_shares) {
  return DenseCandidate(survey, candidate, nugget_shares).evidence();
}

std::unique_ptr<CandidateSystem> dense_system(const WarpedSurvey& survey,
                                              const Candidate& candidate, Column nugget_shares) {
  return std::make_unique<DenseCandidate>(survey, candidate, nugget_shares);
}

}  // namespace resampcore::core
