// On the neighbour path so many sites leave little doubt about the covariance, and a candidate has
// one nugget. The trend is the whole survey's, and each target has a small system of its own.

#include "ensemble/candidate_system.hpp"
#include "ensemble/families.hpp"
#include "linalg/factor.hpp"
#include "solver/dense_solver.hpp"
#include "solver/neighbour_solver.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

// The terms of Vecchia's likelihood that rank the candidates. They tell apart scales that differ
// by far less than the candidates' do.
constexpr std::size_t kRankingSites = 1500;
constexpr Index kNuggetStride = 3;

class NeighbourCandidate : public CandidateSystem {
 public:
  NeighbourCandidate(const WarpedSurvey& survey, const Candidate& candidate, double nugget_share,
                     const Run& run)
      : survey_(survey),
        model_(covariance_of(survey.family(), candidate)),
        kernels_(model_),
        covariance_{&kernels_, parameters_of(survey.family(), candidate, nugget_share)} {
    const Observations& data = survey.observations();
    const Approximation approximation = data.approximation.value();
    metric_.emplace(model_, approximation);
    run.part(0, 0).serial(
        [&] { finder_.emplace(data.points, approximation, *metric_, data.on_globe); });
    const auto found = regress(survey.layout(), covariance_, survey.residuals(), run);
    if (!found) throw_not_positive_definite();
    gram_factor_ = found->gram_factor;
    corrections_ = found->projections;
    for (auto row : corrections_.rowwise()) {
      Vector coefficients = row.transpose();
      back_substitute(gram_factor_, coefficients);
      row = coefficients.transpose();
    }
    residuals_ = survey.residuals();
    multiply({corrections_}, {survey.layout().trend, true}, residuals_, -1, 1);
  }

  KrigedMembers krige(const Targets& points) const override {
    const Index count = static_cast<Index>(points.count);
    const Table places(points.coordinates, points.coordinates.size() / points.count);
    const Matrix coefficients = survey_.offsets() + corrections_;
    Matrix variance(count, 1), values(count, residuals_.rows());
    const auto sites_of = [&](Index i) { return finder_->around_point(places.row(i)); };
    for_equal_runs({0, count}, sites_of, [&](Range rows, const Neighbourhood& sites) {
      const Layout local(survey_.layout(), sites);
      const auto solver = DenseSolver::factorise(local, covariance_, &gram_factor_);
      if (!solver) throw_not_positive_definite();
      const TargetBatch batch(local, kernels_, survey_.nugget_is_noise(), points, rows);
      const KrigingWeights weights = solver->weights(batch);
      variance.middleRows(rows.first, rows.count) = weights.variance.matrix();

      Matrix residuals = residuals_(Eigen::all, sites);
      Matrix found = product({batch.whole_trend()}, {coefficients, true});
      batch.add_anchors(residuals, found);
      whiten_rows(solver->factor(), residuals);
      found +=
          weights.factors.matrix().asDiagonal() * product({weights.whitened}, {residuals, true});
      values.middleRows(rows.first, rows.count) = found;
    });
    return by_member(std::move(variance), values);
  }

  KrigedMembers leave_one_out(const Run& run) const override {
    const Layout& layout = survey_.layout();
    const NeighbourTable others = nearest_others(survey_.observations().points, *metric_,
                                                 layout.neighbours.rows(), run.part(0, 0.5));
    const NeighbourField field{layout.sites.coordinates(), others,
                               covariance_.kernel(others.size() * others.rows()),
                               covariance_.white_noise(), layout.error_variance};
    Matrix variance(layout.size(), 1), values = survey_.residuals().transpose();
    run.part(0.5, 1).for_batches(Batches(layout.size(), NeighbourSolver::kBatch), [&](Range rows) {
      const Conditionals sites(field, numbers_in(rows));
      variance.middleRows(rows.first, rows.count) = sites.deviations().cwiseAbs2();
      values.middleRows(rows.first, rows.count) -=
          sites.deviations().asDiagonal() *
          sites.whiten(residuals_.data(), residuals_.rows()).transpose();
    });
    return by_member(std::move(variance), values);
  }

 private:
  static KrigedMembers by_member(Matrix variance, const Matrix& values) {
    KrigedMembers out{std::move(variance), {}};
    for (const auto column : values.colwise()) out.values.emplace_back(column);
    return out;
  }

  const WarpedSurvey& survey_;
  CovarianceSpec model_;
  KernelFactory kernels_;
  SampleCovariance covariance_;
  std::optional<NeighbourMetric> metric_;
  std::optional<NeighbourFinder> finder_;
  Matrix gram_factor_;
  Matrix corrections_;  // members x terms: from the ordinary to the generalised least squares
  Matrix residuals_;    // members x sites, from the generalised trend
};

}  // namespace

Evidence neighbour_evidence(const WarpedSurvey& survey, const Candidate& candidate,
                            Column nugget_shares, const Run& run) {
  const KernelFactory kernels(covariance_of(survey.family(), candidate));
  const Indices sample = evenly_chosen(survey.layout().size(), kRankingSites);
  const std::vector<int> sites(sample.begin(), sample.end());
  const Index nuggets = std::ssize(nugget_shares);
  Evidence out{Vector::Constant(nuggets, kNaN),
               Matrix::Constant(survey.residuals().rows(), nuggets, kNaN), real(sites.size())};
  Index best = 0;
  double least_deviance = kInfinity;
  const auto try_nugget = [&](Index s) {
    if (s < 0 || s >= nuggets) return;
    const SampleCovariance covariance{&kernels,
                                      parameters_of(survey.family(), candidate, nugget_shares[s])};
    const auto found =
        NeighbourSolver(survey.layout(), covariance).regress_at(sites, survey.residuals(), run);
    if (!found) return;
    out.log_determinants[s] = found->log_determinants.of_covariance;
    out.squares.col(s) = found->squares;
    const double deviance =
        out.log_determinants[s] +
        out.freedom * survey.expected_squares(found->squares).array().log().mean();
    if (deviance < least_deviance) std::tie(best, least_deviance) = std::pair(s, deviance);
  };
  for (Index s = 1; s < nuggets; s += kNuggetStride) try_nugget(s);
  for (const Index s : {best - 1, best + 1}) try_nugget(s);
  return out;
}

std::unique_ptr<CandidateSystem> neighbour_system(const WarpedSurvey& survey,
                                                  const Candidate& candidate, double nugget_share,
                                                  const Run& run) {
  return std::make_unique<NeighbourCandidate>(survey, candidate, nugget_share, run);
}

}  // namespace resampcore::core
