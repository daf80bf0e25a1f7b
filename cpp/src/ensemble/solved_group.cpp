#include "ensemble/solved_group.hpp"

#include "ensemble/warps.hpp"

namespace resampcore::core {
namespace {

// One target under each component of one member.
struct Components {
  explicit Components(std::size_t count) : probabilities(count), values(count), variances(count) {}

  void read(const std::vector<KrigedMembers>& candidates, std::size_t member, Index row) {
    std::size_t k = 0;
    for (const KrigedMembers& kriged : candidates) {
      for (Index s = 0; s < kriged.variance.cols(); ++s, ++k) {
        values[k] = kriged.values[member](row, s);
        variances[k] = kriged.variance(row, s);
      }
    }
  }

  // The sums are taken about the mode, so that a datum comes back exactly.
  void add_to(MemberMoments& out, std::size_t mode) const {
    double shift = 0, squares = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!(probabilities[k] > 0)) continue;
      shift += probabilities[k] * (values[k] - values[mode]);
      squares += probabilities[k] * (variances[k] + square(values[k] - values[mode]));
    }
    out.mixture.centre.push_back(values[mode] + shift);
    out.mixture.deviation.push_back(std::sqrt(std::max(squares - square(shift), 0.0)));
    out.plugin.centre.push_back(values[mode]);
    out.plugin.deviation.push_back(std::sqrt(variances[mode]));
  }

  // From the fit to all sites to that without this one. Its term leaves the sum of squares, and
  // its variance leaves the determinant.
  void leave_out(double residual, const Member& member, double freedom) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (member.probabilities[k] == 0) {
        probabilities[k] = -kInfinity;
        continue;
      }
      const double squares = freedom * member.variance_factors[k];
      const double left =
          std::max(squares - square(residual - values[k]) / variances[k], 1e-8 * squares);
      probabilities[k] = std::log(member.probabilities[k]) +
                         (std::log(variances[k] * left) - freedom * std::log(left / squares)) / 2;
      variances[k] *= left / (freedom - 1);
    }
    probabilities = probabilities_from_logs(probabilities);
  }

  Numbers probabilities, values, variances;
};

std::size_t mode_of(Column probabilities) {
  return std::ranges::max_element(probabilities) - probabilities.begin();
}

}  // namespace

SolvedGroup::SolvedGroup(const Observations& data, const MemberGroup& group, bool measurement_error,
                         const Imputation& imputation, const Run& run)
    : survey_(data, group.family, warps_of(group), measurement_error, imputation),
      group_(group),
      systems_(group.candidates.size()) {
  if (survey_.layout().has_neighbours()) {
    if (group.components() > 1) throw InputError("with neighbours, a member has one covariance");
    systems_[0] = neighbour_system(survey_, group.candidates[0], group.nugget_shares[0], run);
  } else {
    run.for_each(std::ssize(systems_), [&](Index k) {
      systems_[k] = dense_system(survey_, group.candidates[k], group.nugget_shares);
    });
  }
  if (!imputation.empty())
    imputation_errors_.emplace(data, group, measurement_error, imputation, run.part(1, 1));
}

std::vector<MemberMoments> SolvedGroup::at(const Targets& points) const {
  Targets targets = points;
  const Numbers trend = survey_.trend_at(
      {points.coordinates, points.coordinates.size() / points.count}, points.trend);
  targets.trend = trend;
  std::vector<KrigedMembers> kriged;
  for (const auto& system : systems_) kriged.push_back(system->krige(targets));

  std::vector<MemberMoments> out(group_.members.size());
  Components target(group_.components());
  for (std::size_t m = 0; m < out.size(); ++m) {
    const Member& member = group_.members[m];
    const std::size_t mode = mode_of(member.probabilities);
    target.probabilities = member.probabilities;
    for (Index i = 0; i < static_cast<Index>(points.count); ++i) {
      target.read(kriged, m, i);
      for (std::size_t k = 0; k < target.variances.size(); ++k)
        target.variances[k] *= member.variance_factors[k];
      target.add_to(out[m], mode);
    }
  }
  if (imputation_errors_) imputation_errors_->widen(targets, out);
  return out;
}

std::vector<MemberMoments> SolvedGroup::leave_one_out(const Run& run) const {
  std::vector<KrigedMembers> kriged(systems_.size());
  if (kriged.size() == 1) {
    kriged[0] = systems_[0]->leave_one_out(run);  // its own loops then have all the workers
  } else {
    run.for_each(std::ssize(kriged), [&](Index k) { kriged[k] = systems_[k]->leave_one_out(run); });
  }

  const Table basis(survey_.observations().trend, survey_.layout().terms());
  std::vector<MemberMoments> out(group_.members.size());
  run.part(1, 1).for_each(std::ssize(out), [&](Index m) {
    const Member& member = group_.members[m];
    const Vector offsets = survey_.offsets().row(m);
    Components site(group_.components());
    for (Index i = 0; i < survey_.layout().size(); ++i) {
      site.read(kriged, m, i);
      site.leave_out(survey_.residuals()(m, i), member, survey_.freedom());
      const double trend =
          can_be_left_out(basis.row(i)) ? dot(basis.row(i), entries(offsets)) : kNaN;
      for (double& value : site.values) value += trend;
      site.add_to(out[m], mode_of(site.probabilities));
    }
  });
  if (imputation_errors_) imputation_errors_->correct_left_out(out, run.part(1, 1));
  return out;
}

}  // namespace resampcore::core
