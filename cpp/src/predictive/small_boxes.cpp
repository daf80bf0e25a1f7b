// The average T of a transformed field over a box that holds few sites. The data then say little
// about how the field varies inside it, so T is a function of the box's Gaussian average y alone:
//   T = E inverse(y + D),
// where D is normal with the variance of a point within a box. For the log this is the usual
// lognormal block kriging (Rendu 1979).

#include "base/distributions.hpp"
#include "predictive/predict.hpp"
#include "predictive/roots.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kNodes = 2 * kCoarseNodes;

double deviation_within(const SurveyFit& fit, const BoxRules& box) {
  const KernelFactory factory(fit.model.covariance);
  const double between =
      box_variance(box, *factory.covariance(fit.parameters, std::ssize(box.lags)));
  return std::sqrt(std::max(fit.variance(fit.parameters) - between, 0.));
}

class BoxBatch {
 public:
  BoxBatch(const FitUncertainty& uncertainty, const GaussianTargets& kriged, Range rows,
           double within)
      : request_(uncertainty.request),
        scale_(uncertainty.fit.scale),
        kriged_(kriged),
        rows_(rows),
        centre_(part_of(kriged.value(), rows)),
        plugin_error_(part_of(kriged.error(), rows)),
        error_(request_.resamples ? part_of(kriged.calibrated.standard_error, rows)
                                  : plugin_error_),
        within_(within) {}

  ChunkResult predicted() const {
    const double end = -normal_quantile(request_.level.tail());
    ChunkResult out;
    Summaries& columns = out.summaries;
    const Numbers of_points =
        mapped(plugin_error_, [&](double e) { return std::hypot(e, within_); });
    columns.value = request_.correction == Correction::none ? beside(plugin_error_, 0)
                                                            : scale_.mean(centre_, of_points);
    columns.plugin_standard_error = root_mspe(plugin_error_, columns.value);
    columns.standard_error = root_mspe(error_, columns.value);
    columns.plugin_low = beside(plugin_error_, -end);
    columns.plugin_high = beside(plugin_error_, end);
    if (request_.resamples)
      columns.plugin_coverage = copy_of(kriged_.calibrated.plugin_coverage, rows_);
    for (std::size_t i = 0; i < centre_.size(); ++i)
      out.tally.near_pole += scale_.near_pole(centre_[i], of_points[i]) ? 1 : 0;
    out.tabulate(request_.level, averages(gaussian_quantiles()));
    return out;
  }

 private:
  Numbers averages(const Numbers& gaussian) const {
    return scale_.mean(gaussian, {&within_, 1}, kNodes);
  }

  Numbers beside(Column errors, double multiple) const {
    return averages(
        tabulate(centre_.size(), [&](std::size_t i) { return centre_[i] + multiple * errors[i]; }));
  }

  Numbers root_mspe(Column errors, const Numbers& values) const {
    const NormalRule& rule = normal_rule(kCoarseNodes);
    Numbers squares(values.size());
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const Numbers truths = beside(errors, rule.nodes[k]);
      for (std::size_t i = 0; i < squares.size(); ++i)
        squares[i] += rule.weights[k] * square(truths[i] - values[i]);
    }
    return mapped(squares, [](double mspe) { return std::sqrt(mspe); });
  }

  Numbers gaussian_quantiles() const {
    const Numbers knots = probits(request_.level);
    const auto tabulated = [&](const auto& law) {
      return tabulate(centre_.size() * knots.size(), [&](std::size_t entry) {
        const std::size_t i = entry / knots.size();
        return law.centre[i] + law.spread[i] * law.standard_at(i, knots[entry % knots.size()]);
      });
    };
    if (request_.resamples && request_.method == KrigingMethod::calibrated)
      return tabulated(kriged_.calibrated.law(rows_, request_.level));
    return tabulated(NormalLaw{{centre_.begin(), centre_.end()}, {error_.begin(), error_.end()}});
  }

  const PredictionRequest& request_;
  const Scale& scale_;
  const GaussianTargets& kriged_;
  Range rows_;
  Column centre_, plugin_error_, error_;
  double within_;
};

}  // namespace

ChunkResult predict_small_boxes(const FitUncertainty& uncertainty, const Targets& boxes,
                                const Run& run) {
  GaussianTargets kriged = uncertainty.calibrate(boxes, Wanted::law, run.part(0, 0.8));
  uncertainty.carry_power(boxes, kriged, run.part(0.8, 0.8));
  const double within = deviation_within(uncertainty.fit, *boxes.box);
  const Batches batches(std::ssize(kriged), 512);
  std::vector<ChunkResult> parts(batches.size());
  uncertainty.fit.scale.safe(run.part(0.8, 1)).for_each(batches.size(), [&](Index k) {
    parts[k] = BoxBatch(uncertainty, kriged, batches[k], within).predicted();
  });
  ChunkResult out = ChunkResult::joined(parts);
  kriged.count_into(out.tally);
  return out;
}

}  // namespace resampcore::core
