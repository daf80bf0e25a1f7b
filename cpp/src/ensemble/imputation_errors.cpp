#include "ensemble/imputation_errors.hpp"

#include "ensemble/warps.hpp"

namespace resampcore::core {

ImputationErrors::ImputationErrors(const Observations& data, const MemberGroup& group,
                                   bool measurement_error, const Imputation& imputation,
                                   const Run& run)
    : survey_(data, group.family, warps_of(group), measurement_error, imputation,
              imputation.draws()) {
  Numbers probabilities(group.components());
  for (const Member& member : group.members) add_weighted(1, member.probabilities, probabilities);
  const std::size_t component = std::ranges::max_element(probabilities) - probabilities.begin();
  for (const Member& member : group.members)
    variance_factors_.push_back(member.variance_factors[component]);

  const Candidate& candidate = group.candidates[component / group.nugget_shares.size()];
  const double share = group.nugget_shares[component % group.nugget_shares.size()];
  if (survey_.layout().has_neighbours()) {
    system_ = neighbour_system(survey_, candidate, share, run);
  } else {
    run.serial([&] { system_ = dense_system(survey_, candidate, {&share, 1}); });
  }
}

void ImputationErrors::widen(const Targets& points, std::vector<MemberMoments>& members) const {
  const KrigedMembers kriged = system_->krige(points);
  for (Index m = 0; m < std::ssize(members); ++m) {
    const Range draws = survey_.draws_of(m);
    Vector between = Vector::Zero(kriged.variance.rows());
    for (Index row = draws.first; row < draws.end(); ++row)
      between += kriged.values[row].cwiseAbs2() / real(draws.count);
    for (Moments* moments : {&members[m].mixture, &members[m].plugin}) {
      for (Index i = 0; i < between.size(); ++i)
        moments->deviation[i] = std::sqrt(square(moments->deviation[i]) + between[i]);
    }
  }
}

// Let a site have the variance v given complete neighbours, and e be its error in a completion. Its
// error and its variance then both grow by one factor. For a measured value that is
// v / (v - var e). For a censored value z it is var z / cov(z, e).
void ImputationErrors::correct_left_out(std::vector<MemberMoments>& members, const Run& run) const {
  // The few completions know a larger factor too badly.
  constexpr double kLeastShareOfMeasured = 0.25, kLeastShareOfCensored = 0.1;
  const KrigedMembers kriged = system_->leave_one_out(run);
  const Layout& layout = survey_.layout();
  const Numbers sides = survey_.imputation().sides_of(layout.size());
  run.for_each(std::ssize(members), [&](Index m) {
    const auto values_in = [&](Index row) -> Vector {
      return survey_.residuals().row(row).transpose() +
             layout.trend * survey_.offsets().row(row).transpose();
    };
    const Range draws = survey_.draws_of(m);
    Vector of_errors = Vector::Zero(layout.size()), of_values = of_errors, of_both = of_errors;
    for (Index row = draws.first; row < draws.end(); ++row) {
      const Vector values = values_in(row),
                   errors = survey_.residuals().row(row).transpose() - kriged.values[row];
      of_errors += errors.cwiseAbs2();
      of_values += values.cwiseAbs2();
      of_both += values.cwiseProduct(errors);
    }
    const Vector expected = values_in(m);
    for (Index i = 0; i < layout.size(); ++i) {
      const double variance = real(draws.count) * variance_factors_[m] * kriged.variance(i, 0);
      const double share =
          sides[i] == 0 ? std::max(1 - of_errors[i] / variance, kLeastShareOfMeasured)
                        : clip(of_both[i] / or_one(of_values[i]), {kLeastShareOfCensored, 1});
      for (Moments* moments : {&members[m].mixture, &members[m].plugin}) {
        moments->centre[i] = expected[i] - (expected[i] - moments->centre[i]) / share;
        moments->deviation[i] /= std::sqrt(share);
      }
    }
  });
}

}  // namespace resampcore::core
