#include "ensemble/training.hpp"

#include <numbers>

#include "ensemble/cautions.hpp"
#include "ensemble/families.hpp"
#include "ensemble/imputation.hpp"
#include "ensemble/piles.hpp"
#include "ensemble/selection.hpp"
#include "ensemble/solved_group.hpp"
#include "ensemble/spread.hpp"
#include "ensemble/tails.hpp"
#include "ensemble/warps.hpp"
#include "estimation/cautions.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostScoredSites = 2000;
// A member's weight is exp(-kLearningRate * sites * its mean log loss). A likelihood would have a
// rate of about one, and bet on one member. The sites count only up to kMostTellingSites, because
// neighbours' losses are alike, and an average of members stays better than the best of them.
constexpr double kLearningRate = 1.0 / 3, kMostTellingSites = 150;
constexpr double kLeastWeight = 0.005;  // a member below it is not worth its time
// An error in the variance, in the skew or in the tails moves a skewed field's mean everywhere at
// once. The fields' one shared factor stands for all three, as if each were as uncertain.
constexpr double kSharedUnknowns = 3;
// One set of a censored survey's completions weighs its covariances, and a few quantiles of each
// site's show the local spread.
constexpr std::size_t kWeighingDraws = 16;
constexpr int kSizingQuantiles = 4;

// The values, with a quantile of its completions at each censored site. Those quantiles are evenly
// spread over the sites, and `shift` moves them all on by a share of the way round.
Numbers completed(Column values, const Imputation& imputation, double shift = 0) {
  Numbers out(values.begin(), values.end());
  const std::size_t draws = imputation.draws();
  for (std::size_t k = 0; k < imputation.sites.size(); ++k) {
    const Column row = Column(imputation.completions).subspan(k * draws, draws);
    const double share = std::fmod(0.5 + shift + real(k) * std::numbers::phi, 1);
    Numbers sorted(row.begin(), row.end());
    const auto chosen = sorted.begin() + static_cast<Index>(share * real(draws));
    std::ranges::nth_element(sorted, chosen);
    out[imputation.site(k)] = *chosen;
  }
  return out;
}

// The sites by which the members are judged.
struct Jury {
  Jury(const Observations& data, const EnsembleEstimates& estimates, const Run& run)
      : bounds(estimates.bounds()) {
    const Table basis(data.trend, data.terms());
    Indices eligible;
    for (std::size_t i = 0; i < basis.rows(); ++i) {
      if (can_be_left_out(basis.row(i))) eligible.push_back(i);
    }
    for (const std::size_t k : evenly_chosen(eligible.size(), kMostScoredSites))
      sites.push_back(eligible[k]);
    truths = of(completed(data.values, estimates.imputation));
    std::optional<LocalSpread> spread;
    run.serial([&] { spread.emplace(data.points, estimates.vertical_ratio); });
    surroundings.resize(sites.size());
    run.for_each(std::ssize(sites), [&](Index k) {
      surroundings[k] = spread->around(data.points.row(sites[k]), static_cast<int>(sites[k]));
    });
  }

  Numbers of(Column column) const { return rows_of(column, sites); }
  Scores scores_of(Column tables) const {
    return core::scores_of({tables, kTableWidth}, truths, bounds);
  }

  Indices sites;
  Numbers truths;  // a censored site is judged by one of its completions
  Ends bounds;
  std::vector<LocalSpread::Shares> surroundings;
};

// What a member did at the jury's sites.
struct Record {
  Numbers tables;
  double kurtosis;  // of its standardised residuals
};

// Of each site from its leave-one-out prediction, standardised.
Numbers residuals_from(const Moments& left_out, const Numbers& warped, double freedom) {
  // A value that holds nearly all the variance is endlessly far out for the others. The deviations
  // hold it already, so its residual is cut off at twice what it could be in a fit that has it.
  const double largest = 2 * std::sqrt(freedom);
  return tabulate(warped.size(), [&](std::size_t i) {
    return clip((warped[i] - left_out.centre[i]) / left_out.deviation[i], {-largest, largest});
  });
}

// Gives the member its residual sizes, its tails and its scores.
Record calibrate(Member& member, Column values, const Moments& left_out, const Jury& jury,
                 const WarpedSurvey& survey, const EnsembleEstimates& estimates) {
  const Imputation& imputation = estimates.imputation;
  const auto residuals_in = [&](double shift) {
    return residuals_from(left_out, warp_of(member).forward(completed(values, imputation, shift)),
                          survey.freedom());
  };
  const Numbers residuals = residuals_in(0);
  Numbers sizes = mapped(residuals, [](double r) { return std::abs(r); });
  for (int k = 1; k < kSizingQuantiles && !imputation.empty(); ++k)
    add_weighted(
        1, mapped(residuals_in(real(k) / kSizingQuantiles), [](double r) { return std::abs(r); }),
        sizes);
  const double mean_size = mean(sizes);
  member.residual_sizes =
      mapped(sizes, [&](double size) { return std::isnan(size) ? 1 : size / mean_size; });

  const Moments moments{jury.of(left_out.centre), jury.of(left_out.deviation)};
  const Numbers spreads = tabulate(jury.sites.size(), [&](std::size_t k) {
    return jury.surroundings[k].of(member.residual_sizes);
  });
  const Numbers judged = jury.of(residuals);
  const Tails tails =
      fit_tails(tabulate(judged.size(), [&](std::size_t k) { return judged[k] / spreads[k]; }));
  // The completions' residuals agree with the fit by design, so they vouch for none of its
  // variance.
  const Numbers student = student_quantiles(survey.information_share() * survey.freedom()),
                if_measured = student_quantiles(survey.freedom());
  member.tail_quantiles = tabulate(kTableWidth, [&](std::size_t k) {
    return tails.quantiles[k] * (student[k] / or_one(if_measured[k]));
  });
  member.tail_freedom = tails.freedom;
  member.typical_deviation = median(moments.deviation);

  const Numbers squares = mapped(judged, square);
  Record record{member_tables(member, moments, spreads, student, estimates.table_bounds(values)),
                mean(mapped(squares, square)) / square(mean(squares))};
  member.scores = jury.scores_of(record.tables);
  return record;
}

class Trainer {
 public:
  Trainer(const Observations& data, const EnsembleModel& model, const Run& run, Notes& notes)
      : data_(data), model_(model), notes_(notes), warps_(warps_for(data.values)) {
    estimates_.lower_bound =
        lower_bound_of(data.values, model.lower_bound, model.upper_bound, notes);
    estimates_.upper_bound = model.upper_bound;
    estimates_.least_value = std::ranges::min(data.values);
    estimates_.greatest_value = std::ranges::max(data.values);
    const bool is_in_space = data.points.columns() == 3 && !data.on_globe;
    if (is_in_space) {
      const WarpedSurvey survey(data, kTwoScales, std::span(warps_).last(1),
                                model.measurement_error, estimates_.imputation);
      estimates_.vertical_ratio = choose_vertical_ratio(survey, run.part(0, 0.7));
    }
    const Numbers sides = sides_with_piles(data, estimates_.bounds(), notes);
    Observations censored = data;
    censored.sides = sides;
    if (censored.is_censored()) {
      const Marginal marginal(data.values, sides, estimates_.lower_bound);
      estimates_.imputation =
          impute(censored, marginal, estimates_.vertical_ratio, run.part(is_in_space ? 0.7 : 0, 1));
      warps_ = warps_for(marginal.filled);
    }
    jury_.emplace(data, estimates_, run.part(1, 1));
  }

  void add_family(const std::string& family, const Run& run) {
    const std::vector<Transformation> warps = usable_warps(family);
    // Known errors differ from scale to scale, so then no two members share a factorisation.
    const std::size_t size = largest_size(data_.error_variance) > 0 ? 1 : warps.size();
    for (std::size_t first = 0; first < warps.size(); first += size) {
      const auto some = std::span(warps).subspan(first, size);
      try {
        add_group(
            family, some,
            run.part(real(first) / real(warps.size()), real(first + size) / real(warps.size())));
      } catch (const FitError&) {
        for (const Transformation& warp : some)
          drop(family, warp, "its covariance is numerically singular");
      }
    }
  }

  EnsembleEstimates finish() && {
    if (records_.empty())
      throw InputError("no member of the ensemble can be fitted: " + last_reason_);
    const Numbers weights = weights_by_loss();
    Numbers tables(records_[0].tables.size());
    double kurtosis = 0;
    std::size_t k = 0;
    for (MemberGroup& group : estimates_.groups) {
      for (Member& member : group.members) {
        member.weight = weights[k];
        if (member.weight == 0) member.residual_sizes.clear();
        add_weighted(member.weight, records_[k].tables, tables);
        kurtosis += member.weight * records_[k++].kurtosis;
      }
    }
    const Ends bounds = estimates_.bounds(), table_bounds = estimates_.table_bounds(data_.values);
    const Ends shifts = fit_pile_shifts({tables, kTableWidth}, jury_->truths, bounds, table_bounds);
    estimates_.imputation.lower_shift = shifts[0];
    estimates_.imputation.upper_shift = shifts[1];
    shift_at_piles(tables, bounds, shifts);
    estimates_.scores = jury_->scores_of(within_bounds(tables, table_bounds));
    // A variance from n values has the relative variance (kurtosis - 1) / n, as one with these
    // degrees of freedom has.
    const double freedom = 2 * real(data_.values.size()) *
                           estimates_.imputation.information_share(data_.values.size()) /
                           std::max(kurtosis - 1, 2.0);
    estimates_.shared_freedom = clip(freedom / kSharedUnknowns, {4, 1000});
    return std::move(estimates_);
  }

 private:
  void drop(const std::string& family, const Transformation& warp, const std::string& reason) {
    notes_.add("the member (", warp.warp->name, ", ", family, ") is dropped, because ", reason);
    last_reason_ = reason;
  }

  std::vector<Transformation> usable_warps(const std::string& family) {
    const Numbers basis =
        family == kSloping
            ? Slopes(data_.points, data_.trend, data_.on_globe).extend(data_.points, data_.trend)
            : Numbers(data_.trend.begin(), data_.trend.end());
    const Table rows(basis, basis.size() / data_.values.size());
    const bool can_be_judged = std::ranges::all_of(
        jury_->sites, [&](std::size_t i) { return can_be_left_out(rows.row(i)); });
    std::vector<Transformation> usable;
    for (const Transformation& warp : warps_) {
      const Numbers values = warp.forward({data_.values.begin(), data_.values.end()});
      if (!can_be_judged) {
        drop(family, warp, "one site alone would decide its slope");
      } else if (largest_size(residuals_of(values, basis)) <= 1e-9 * range_of(values)) {
        drop(family, warp, "the trend fits the values exactly");
      } else {
        usable.push_back(warp);
      }
    }
    return usable;
  }

  void add_group(const std::string& family, std::span<const Transformation> warps, const Run& run) {
    const Imputation& imputation = estimates_.imputation;
    const WarpedSurvey survey(data_, family, warps, model_.measurement_error, imputation,
                              kWeighingDraws);
    MemberGroup group = select_candidates(survey, estimates_.vertical_ratio, run.part(0, 0.7));
    for (std::size_t m = 0; m < warps.size(); ++m) {
      group.members[m].warp = warps[m].warp->name;
      group.members[m].constants = warps[m].constants;
    }
    const auto left_out =
        SolvedGroup(data_, group, model_.measurement_error, imputation, run.part(0.7, 0.8))
            .leave_one_out(run.part(0.8, 1));
    std::vector<Record> records(warps.size());
    run.part(1, 1).for_each(std::ssize(warps), [&](Index m) {
      records[m] = calibrate(group.members[m], data_.values, left_out[m].mixture, *jury_, survey,
                             estimates_);
    });
    std::vector<Member> sound;
    for (std::size_t m = 0; m < warps.size(); ++m) {
      if (!std::isfinite(sum(records[m].tables) + sum(group.members[m].residual_sizes))) {
        drop(family, warps[m], "it cannot predict every site from the others");
        continue;
      }
      sound.push_back(std::move(group.members[m]));
      records_.push_back(std::move(records[m]));
    }
    group.members = std::move(sound);
    if (!group.members.empty()) estimates_.groups.push_back(std::move(group));
  }

  // By the logs of the sites' losses, so that a few outliers cannot decide.
  Numbers weights_by_loss() const {
    std::vector<Numbers> losses;
    double least_mean = kInfinity;
    for (const Record& record : records_) {
      const Table tables(within_bounds(record.tables, jury_->bounds), kTableWidth);
      losses.push_back(tabulate(tables.rows(), [&](std::size_t k) {
        return table_crps(tables.row(k), clip(jury_->truths[k], jury_->bounds));
      }));
      least_mean = std::min(least_mean, mean(losses.back()));
    }
    // It keeps the sites that are predicted all but exactly from deciding instead.
    const double floor = 0.01 * least_mean + std::numeric_limits<double>::min();
    const double rate = kLearningRate * std::min(real(jury_->sites.size()), kMostTellingSites);
    Numbers weights = probabilities_from_logs(tabulate(losses.size(), [&](std::size_t m) {
      return -rate * mean(mapped(losses[m], [&](double loss) { return std::log(loss + floor); }));
    }));
    std::ranges::replace_if(weights, [](double weight) { return weight < kLeastWeight; }, 0);
    return normalised(std::move(weights));
  }

  const Observations& data_;
  const EnsembleModel& model_;
  Notes& notes_;
  std::vector<Transformation> warps_;
  std::optional<Jury> jury_;
  EnsembleEstimates estimates_;
  std::vector<Record> records_;  // in the order of the groups' members
  std::string last_reason_;
};

}  // namespace

Arrangement arrange_for_ensemble(const Rows& rows, const std::vector<std::string>& terms,
                                 const EnsembleModel& model, const NeighbourChoice& choice,
                                 const Run& run, Notes& notes) {
  check_ensemble_rows(rows, terms);
  // The rows and their neighbours are those of any round covariance with a nugget to estimate.
  const KrigingModel round{.covariance = covariance_of(kSloping, {}),
                           .measurement_error = model.measurement_error,
                           .edges = {}};
  return arrange(rows, terms, round, {model.lower_bound.value_or(-kInfinity), model.upper_bound},
                 choice, run, notes);
}

EnsembleEstimates train_ensemble(const Observations& data, const EnsembleModel& model,
                                 const Run& run, Notes& notes) {
  check_ensemble_values(data);
  // A limit may lie far from the measured values, and is no wild value for that.
  const Numbers measured = data.measured_values();
  Ends range = tame_range(measured, notes);
  if (range[0] == std::ranges::min(measured)) range[0] = -kInfinity;
  if (range[1] == std::ranges::max(measured)) range[1] = kInfinity;
  const Numbers values = mapped(data.values, [&](double value) { return clip(value, range); });
  const Observations tamed = data.with_values(values);
  if (data.approximation) notes.add(data.approximation->description());
  note_censoring(data, notes);
  const double start =
      (data.points.columns() == 3 && !data.on_globe) || data.is_censored() ? 0.4 : 0;
  Trainer trainer(tamed, model, run.part(0, start), notes);
  const Run rest = run.part(start, 1);
  trainer.add_family(kTwoScales, rest.part(0, 0.7));
  trainer.add_family(kSloping, rest.part(0.7, 1));
  return std::move(trainer).finish();
}

}  // namespace resampcore::core
