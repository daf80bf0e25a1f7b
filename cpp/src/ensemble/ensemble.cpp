#include "ensemble/ensemble.hpp"

#include <deque>

#include "ensemble/families.hpp"
#include "ensemble/piles.hpp"
#include "ensemble/solved_group.hpp"
#include "ensemble/spread.hpp"
#include "ensemble/tails.hpp"
#include "ensemble/warps.hpp"

namespace resampcore::core {
namespace {

MemberGroup with_weight(MemberGroup group) {
  std::erase_if(group.members, [](const Member& member) { return member.weight == 0; });
  return group;
}

// The members of a group that have weight.
struct ActiveGroup {
  ActiveGroup(const Observations& data, bool measurement_error, const MemberGroup& whole,
              const Imputation& imputation, const Run& run)
      : group(with_weight(whole)),
        solved(data, group, measurement_error, imputation, run),
        survey(solved.survey()),
        student(student_quantiles(survey.information_share() * survey.freedom())) {}

  MemberGroup group;
  SolvedGroup solved;
  const WarpedSurvey& survey;
  Numbers student;
};

void add_errors(const Member& member, Column error_variance, Moments& moments) {
  const Transformation warp = warp_of(member);
  const Numbers errors = warped_errors(warp, warp.inverse(moments.centre), error_variance);
  for (std::size_t i = 0; i < errors.size(); ++i)
    moments.deviation[i] = std::sqrt(square(moments.deviation[i]) + errors[i]);
}

Numbers copy_of(Column column) { return {column.begin(), column.end()}; }

Moments rows_in(const Moments& moments, Range rows) {
  const auto part = [&](Column column) { return copy_of(column.subspan(rows.first, rows.count)); };
  return {part(moments.centre), part(moments.deviation)};
}

}  // namespace

struct Ensemble::Parts {
  Parts(const Observations& given, bool measurement_error, EnsembleEstimates found, const Run& run)
      : estimates(std::move(found)),
        values(mapped(given.values,
                      [&](double value) {
                        return clip(value, {estimates.least_value, estimates.greatest_value});
                      })),
        extremes{std::ranges::min(given.values), std::ranges::max(given.values)},
        sorted(distinct(values)),
        trend(copy_of(given.trend)),
        error_variance(copy_of(given.error_variance)),
        neighbours(given.neighbours.begin(), given.neighbours.end()),
        data{{copy_of(given.points), given.points.columns()},
             values,
             trend,
             error_variance,
             0,
             given.approximation,
             neighbours,
             given.on_globe} {
    estimates.check(values.size());
    table_bounds = estimates.table_bounds(values);
    if (data.terms() == 0 || sorted.size() < 2)
      throw InputError("an ensemble needs a trend, and values that vary");
    if (!measurement_error && !estimates.imputation.empty()) {
      const Numbers sides = estimates.imputation.sides_of(values.size());
      Observations censored = data;
      censored.sides = sides;
      site_limits = SiteLimits(censored);
    }
    run.part(0, 0).serial([&] { spread.emplace(data.points, estimates.vertical_ratio); });
    for (Index k = 0; k < std::ssize(estimates.groups); ++k) {
      if (estimates.groups[k].weight() == 0) continue;
      groups.emplace_back(data, measurement_error, estimates.groups[k], estimates.imputation,
                          run.share({k, 1}, std::ssize(estimates.groups)));
      for (const Member& member : groups.back().group.members) {
        if (best && member.weight <= best->weight) continue;
        best = &member;
        best_group = groups.size() - 1;
      }
    }
  }

  // Writes the tables of some rows. `moments_of` gives those of a group's members there.
  template <class MomentsOf>
  void tabulate_rows(Range rows, const std::vector<LocalSpread::Shares>& surroundings,
                     const MomentsOf& moments_of, EnsembleTables& out) const {
    const std::span averaged =
        std::span(out.averaged).subspan(rows.first * kTableWidth, rows.count * kTableWidth);
    const std::span plugin =
        std::span(out.plugin).subspan(rows.first * kTableWidth, averaged.size());
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const std::vector<MemberMoments> moments = moments_of(g);
      for (std::size_t m = 0; m < moments.size(); ++m) {
        const Member& member = groups[g].group.members[m];
        const Numbers spreads = tabulate(surroundings.size(), [&](std::size_t i) {
          return surroundings[i].of(member.residual_sizes);
        });
        add_weighted(
            member.weight,
            member_tables(member, moments[m].mixture, spreads, groups[g].student, table_bounds),
            averaged);
        if (&member == best)
          add_weighted(1, plugin_tables(member, moments[m].plugin, table_bounds), plugin);
      }
    }
    shift_at_piles(averaged, estimates.bounds(), estimates.imputation.pile_shifts());
    tidy(averaged);
    tidy(plugin);
  }

  // Undoes the rounding of the warps and the weights, at a bound and at a datum.
  void tidy(std::span<double> tables) const {
    const double slack = 1e-12 * largest_size(std::array{sorted.front(), sorted.back()});
    for (double& quantile : tables) quantile = clip(quantile, table_bounds);
    for (std::size_t first = 0; first < tables.size(); first += kTableWidth) {
      const std::span row = tables.subspan(first, kTableWidth);
      if (row.front() != row.back()) continue;
      const auto above = std::lower_bound(sorted.begin() + 1, sorted.end() - 1, row[0]);
      const double datum = *above - row[0] < row[0] - above[-1] ? *above : above[-1];
      if (!(std::abs(datum - row[0]) <= slack)) continue;
      std::ranges::fill(row, datum == sorted.front()  ? extremes[0]
                             : datum == sorted.back() ? extremes[1]
                                                      : datum);
    }
  }

  void keep_to_limits(Range rows, Table places, EnsembleTables& out) const {
    for (Index i = 0; i < rows.count && !site_limits.empty(); ++i) {
      const Ends ends = site_limits.at(places.row(i));
      if (ends == kUnbounded) continue;
      for (Numbers* tables : {&out.averaged, &out.plugin}) {
        for (double& quantile :
             std::span(*tables).subspan((rows.first + i) * kTableWidth, kTableWidth))
          quantile = clip(clip(quantile, estimates.bounds()), ends);
      }
    }
  }

  // The known errors under a component, with those that make up for the censored values.
  Numbers errors_under(std::size_t g, std::size_t component) const {
    const Observations& warped = groups[g].survey.observations();
    Numbers out = copy_of(warped.error_variance);
    const Imputation& imputation = estimates.imputation;
    if (imputation.empty()) return out;
    out.resize(values.size());
    const double unit =
        variance(warped.values) / groups[g].group.members[0].variance_factors[component];
    for (std::size_t k = 0; k < imputation.sites.size(); ++k)
      out[imputation.site(k)] += unit * imputation.noise_shares[k];
    return out;
  }

  ErrorModel error_model(std::size_t g, std::size_t component) const {
    const MemberGroup& group = groups[g].group;
    const Candidate& candidate = group.candidates[component / group.nugget_shares.size()];
    const double share = group.nugget_shares[component % group.nugget_shares.size()];
    ErrorModel out{{covariance_of(group.family, candidate),
                    Estimator::reml,
                    groups[g].survey.nugget_is_noise(),
                    {}},
                   parameters_of(group.family, candidate, share),
                   g,
                   1,
                   errors_under(g, component)};
    out.model.covariance.nugget = out.parameters.nugget;
    return out;
  }

  EnsembleEstimates estimates;
  Numbers values;
  Ends table_bounds{};
  Ends extremes;  // of the values before any wild one was pulled in
  Numbers sorted, trend, error_variance;
  std::vector<int> neighbours;
  Observations data;  // a view of those
  SiteLimits site_limits;
  std::optional<LocalSpread> spread;
  std::deque<ActiveGroup> groups;
  const Member* best = nullptr;
  std::size_t best_group = 0;
};

Ensemble::Ensemble(const Observations& data, bool measurement_error, EnsembleEstimates estimates,
                   const Run& run)
    : parts_(std::make_shared<const Parts>(data, measurement_error, std::move(estimates), run)),
      scale_(std::nullopt, parts_->estimates.bounds(), data.values),
      support_(scale_, data.values, {}) {}

const EnsembleEstimates& Ensemble::estimates() const { return parts_->estimates; }
const SiteLimits& Ensemble::site_limits() const { return parts_->site_limits; }
const Observations& Ensemble::observations() const { return parts_->data; }

EnsembleTables Ensemble::at(const Targets& points, const Run& run, Column error_variance) const {
  const std::size_t dimension = parts_->data.points.columns(), terms = parts_->data.terms();
  if (points.coordinates.size() != points.count * dimension ||
      points.trend.size() != points.count * terms ||
      (!error_variance.empty() && error_variance.size() != points.count)) {
    throw InputError("the targets' coordinates or trend do not match those of the data");
  }
  EnsembleTables out{Numbers(points.count * kTableWidth), Numbers(points.count * kTableWidth)};
  run.for_batches(Batches(static_cast<Index>(points.count), kPointsABatch), [&](Range rows) {
    const Targets batch{
        .count = static_cast<std::size_t>(rows.count),
        .coordinates = points.coordinates.subspan(rows.first * dimension, rows.count * dimension),
        .trend = points.trend.subspan(rows.first * terms, rows.count * terms),
        .off_sites = points.off_sites};
    const Table places(batch.coordinates, dimension);
    std::vector<LocalSpread::Shares> surroundings;
    for (std::size_t i = 0; i < batch.count; ++i)
      surroundings.push_back(parts_->spread->around(places.row(i)));
    const auto moments_of = [&](std::size_t g) {
      const ActiveGroup& active = parts_->groups[g];
      std::vector<MemberMoments> found = active.solved.at(batch);
      for (std::size_t m = 0; m < found.size() && !error_variance.empty(); ++m) {
        add_errors(active.group.members[m], error_variance.subspan(rows.first, rows.count),
                   found[m].mixture);
      }
      return found;
    };
    parts_->tabulate_rows(rows, surroundings, moments_of, out);
    if (!points.off_sites) parts_->keep_to_limits(rows, places, out);
  });
  return out;
}

EnsembleTables Ensemble::leave_one_out(const Run& run) const {
  const Table sites = parts_->data.points;
  const Index groups = std::ssize(parts_->groups);
  std::vector<std::vector<MemberMoments>> left_out;
  for (Index g = 0; g < groups; ++g) {
    left_out.push_back(parts_->groups[g].solved.leave_one_out(run.share({g, 1}, groups + 1)));
  }
  EnsembleTables out{Numbers(sites.rows() * kTableWidth), Numbers(sites.rows() * kTableWidth)};
  run.share({groups, 1}, groups + 1)
      .for_batches(Batches(static_cast<Index>(sites.rows()), kPointsABatch), [&](Range rows) {
        std::vector<LocalSpread::Shares> surroundings;
        for (const int site : numbers_in(rows))
          surroundings.push_back(parts_->spread->around(sites.row(site), site));
        const auto moments_of = [&](std::size_t g) {
          std::vector<MemberMoments> some;
          for (const auto& [mixture, plugin] : left_out[g])
            some.push_back({rows_in(mixture, rows), rows_in(plugin, rows)});
          return some;
        };
        parts_->tabulate_rows(rows, surroundings, moments_of, out);
      });
  return out;
}

std::vector<ErrorModel> Ensemble::error_models() const {
  std::vector<ErrorModel> out;
  double cumulated = 0;
  std::size_t picked = 0;
  for (std::size_t g = 0; g < parts_->groups.size(); ++g) {
    const MemberGroup& group = parts_->groups[g].group;
    for (std::size_t component = 0; component < group.components(); ++component) {
      for (const Member& member : group.members)
        cumulated += member.weight * member.probabilities[component];
      const auto due = static_cast<std::size_t>(std::round(cumulated * real(kErrorPicks)));
      if (due == picked) continue;
      out.push_back(parts_->error_model(g, component));
      out.back().picks = due - std::exchange(picked, due);
    }
  }
  return out;
}

ErrorModel Ensemble::plugin_error_model() const {
  const Numbers& probabilities = parts_->best->probabilities;
  ErrorModel out = parts_->error_model(
      parts_->best_group, std::ranges::max_element(probabilities) - probabilities.begin());
  out.picks = kErrorPicks;
  return out;
}

Observations Ensemble::observations_of(const ErrorModel& errors) const {
  const Observations& warped = parts_->groups.at(errors.group).survey.observations();
  return warped.as_measured(warped.values, errors.error_variance);
}

Numbers Ensemble::trend_of(const ErrorModel& errors, Table points, Column basis) const {
  return parts_->groups.at(errors.group).survey.trend_at(points, basis);
}

}  // namespace resampcore::core
