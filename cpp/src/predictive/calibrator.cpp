#include "predictive/calibrator.hpp"

#include <numeric>

#include "predictive/probes.hpp"

namespace resampcore::core {
namespace {

// With fewer, a multiple depends on more than the features tell, and a target costs little.
constexpr Index kFewestSites = 100;

class SomeTargets {
 public:
  SomeTargets(const Targets& all, const Indices& rows)
      : count_(rows.size()), off_sites_(all.off_sites), box_(all.box) {
    const auto take = [&](const auto& from, auto& to) {
      const std::size_t width = from.size() / all.count;
      for (const std::size_t row : rows)
        std::ranges::copy(from.subspan(row * width, width), std::back_inserter(to));
    };
    take(all.coordinates, coordinates_);
    take(all.trend, trend_);
    take(all.blocks, blocks_);
    take(all.neighbourhoods, neighbourhoods_);
  }

  Targets view() const {
    return {count_, coordinates_, trend_, blocks_, off_sites_, neighbourhoods_, box_};
  }

 private:
  std::size_t count_;
  bool off_sites_;
  const BoxRules* box_;
  Numbers coordinates_, trend_;
  std::vector<BlockRules> blocks_;
  std::vector<const Neighbourhood*> neighbourhoods_;
};

// Puts the results of some targets at their `rows` among `total` targets.
void scatter(CalibratedPrediction some, const Indices& rows, std::size_t total,
             CalibratedPrediction& out) {
  if (rows.size() == total) {
    out = std::move(some);
    return;
  }
  const auto copy = [&](const Numbers& from, Numbers& to) {
    const std::size_t width = from.size() / rows.size();
    for (std::size_t k = 0; k < rows.size(); ++k)
      std::copy_n(&from[k * width], width, &to[rows[k] * width]);
  };
  CalibratedPrediction::for_calibrated_columns(copy, some, out);
}

void scatter(ReplicateTable some, const Indices& rows, std::size_t total, ReplicateTable& out) {
  if (rows.size() == total) {
    out = std::move(some);
    return;
  }
  for (const auto part : {&ReplicateTable::value, &ReplicateTable::error,
                          &ReplicateTable::standard_error, &ReplicateTable::lagrange}) {
    for (std::size_t entry = 0; entry < (some.*part).size(); ++entry)
      (out.*part)[entry / rows.size() * total + rows[entry % rows.size()]] = (some.*part)[entry];
  }
}

void set_certain(std::size_t target, CalibratedPrediction& out) {
  out.plugin_coverage[target] = 1;
  std::ranges::copy(kDistributionKnots, &out.score[target * kDistributionKnots.size()]);
  std::fill_n(&out.score_slope[target * kDistributionKnots.size()], kDistributionKnots.size(), 1);
}

}  // namespace

// The calibration of the conditional bootstrap depends on the data near each target.
Calibrator::Calibrator(const Replicates& replicates, const BootstrapOptions& options,
                       const Run& run)
    : replicates_(replicates),
      ladder_(replicates, options, run),
      tolerance_(options.tolerance),
      may_interpolate_(options.refit == Refit::automatic && !replicates.conditional &&
                       replicates.fitted.problem.survey.size() >= kFewestSites) {}

const InterpolatedCalibration& Calibrator::interpolant(std::size_t rung, const Level& level,
                                                       const BoxRules* box, const Run& run) const {
  const Refits& refits = *ladder_.rung(rung, run).refits;
  // The features tell less about a box, whose variance depends on all the sites in and around it.
  constexpr double kLeastToleranceOfBoxes = 0.05;
  const double tolerance = box ? std::max(tolerance_, kLeastToleranceOfBoxes) : tolerance_;
  const std::scoped_lock lock(probing_);
  return interpolants_
      .try_emplace({rung, level.confidence_level, level.alternative,
                    box ? box->sides : std::array<double, 3>{}},
                   replicates_, refits, level, box, tolerance, run)
      .first->second;
}

CalibratedPrediction Calibrator::calibrate(const Targets& targets,
                                           const std::optional<Level>& level, ReplicateTable* table,
                                           const Run& run) const {
  using Verdict = InterpolatedCalibration::Verdict;
  const bool interpolates = may_interpolate_ && level && !table && !targets.coordinates.empty() &&
                            targets.neighbourhoods.empty() &&
                            (!targets.box || targets.box->is_common);
  CalibratedPrediction out = calibrated_columns(interpolates ? targets.count : 0);
  Matrix features;
  double done = 0;  // each step reports a share of the work that is left
  const auto next = [&](double share) {
    const double from = std::exchange(done, done + (1 - done) * share);
    return run.part(from, done);
  };
  if (interpolates)
    features = krige_with_features(replicates_.fitted, targets, out.plugin, next(0.5));

  Indices pending(targets.count);
  std::iota(pending.begin(), pending.end(), 0);
  // No refit changes a target that is a datum.
  if (interpolates && !targets.box && !targets.off_sites &&
      !replicates_.fitted.problem.model.measurement_error) {
    std::erase_if(pending, [&](std::size_t i) {
      const bool is_datum = out.plugin.standard_error[i] == 0;
      if (is_datum) set_certain(i, out);
      return is_datum;
    });
  }
  for (std::size_t rung = 0; !pending.empty(); ++rung) {
    const auto& [refits, report] = ladder_.rung(rung, next(rung == 0 ? 0 : 0.5));
    Indices in_full = std::exchange(pending, {});
    // Targets that all lie on sites, as those of another variable may, have no use for probes.
    if (interpolates && features.col(kFeatures - 1).array().isFinite().any()) {
      const Indices points = std::exchange(in_full, {});
      const std::vector<Verdict> verdicts =
          interpolant(rung, *level, targets.box, next(0.1)).apply(features, points, out, next(0.1));
      for (std::size_t k = 0; k < points.size(); ++k) {
        if (verdicts[k] == Verdict::in_full) in_full.push_back(points[k]);
        if (verdicts[k] == Verdict::surer_refits) pending.push_back(points[k]);
      }
    }
    if (!in_full.empty()) {
      ReplicateTable their_table{table && table->with_lagrange};
      FullCalibration found =
          calibrate_in_full(replicates_, *refits, SomeTargets(targets, in_full).view(), level,
                            table ? &their_table : nullptr, next(refits->has_doubts() ? 0.7 : 1));
      for (std::size_t k = 0; k < in_full.size(); ++k) {
        if (!(found.doubt[k] <= allowance(tolerance_, found.variation[k], replicates_.size)))
          pending.push_back(in_full[k]);
      }
      scatter(std::move(found.calibrated), in_full, targets.count, out);
      if (table) scatter(std::move(their_table), in_full, targets.count, *table);
    }
    std::ranges::sort(pending);
    if (rung > 0) out.failed_refits = report.failed;
  }
  return out;
}

}  // namespace resampcore::core
