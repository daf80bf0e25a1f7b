#include "predictive/support.hpp"

#include <algorithm>

namespace resampcore::core {
namespace {

constexpr double kRanges = 10;  // how far beyond the data an answer may lie, in their ranges
constexpr std::size_t kFewSites = 15;

bool is_inside(double x, const Ends& ends) { return x >= ends[0] && x <= ends[1]; }

Ends extremes(Column numbers) {
  const auto [lowest, highest] = std::ranges::minmax(numbers);
  return {lowest, highest};
}

Ends widened(const Ends& ends) {
  const double range = ends[1] - ends[0];
  // Data that are all equal set no scale.
  return range > 0 ? Ends{ends[0] - kRanges * range, ends[1] + kRanges * range} : kUnbounded;
}

Ends to_data(const Scale& scale, const Ends& gaussian) {
  const Numbers ends = scale.to_data({gaussian[0], gaussian[1]});
  return {ends[0], ends[1]};
}

}  // namespace

void Unsupported::add(Cause cause, std::size_t count, double found) {
  if (count == 0) return;
  if (counts[cause] == 0 || std::abs(found) > std::abs(farthest[cause])) farthest[cause] = found;
  counts[cause] += count;
}

Unsupported& Unsupported::operator+=(const Unsupported& other) {
  for (int cause = 0; cause < kCauses; ++cause) {
    add(static_cast<Cause>(cause), other.counts[cause], other.farthest[cause]);
  }
  return *this;
}

SupportCheck::SupportCheck(const Scale& scale, Column values, Column also)
    : limits_(scale.limits()), sites_(values.size()), has_pole_(scale.has_pole()) {
  Ends vouched = extremes(values);
  data_ = to_data(scale, vouched);
  for (const double value : also) {
    vouched = {std::min(vouched[0], value), std::max(vouched[1], value)};
  }
  near_ = widened(to_data(scale, vouched));
  near_gaussian_ = vouched[1] > vouched[0] ? to_data(scale, widened(vouched)) : kUnbounded;
}

bool SupportCheck::flags(const Answer& answer, Column trend, Unsupported& found) const {
  // A bound, or a transform that squeezes, can hide a wild prediction from the data's scale.
  const bool median_is_wild = !is_inside(answer.median, near_gaussian_);
  std::optional<double> far;
  if (median_is_wild) far = clip(answer.median, limits_);
  bool limits_are_wild = false;
  for (const double end : answer.interval) {
    if (is_inside(clip(end, limits_), near_)) continue;
    limits_are_wild = limits_are_wild || !is_inside(end, near_gaussian_);
    if (!far || std::abs(end) > std::abs(*far)) far = clip(end, limits_);
  }
  const bool value_alone = !far;
  if (const double value = clip(answer.value, limits_);
      !is_inside(value, near_) && (!far || std::abs(value) > std::abs(*far))) {
    far = value;
  }
  if (!far) return false;

  // No site's leverage is above one, so at a target with more the trend is extrapolated.
  Unsupported::Cause cause = Unsupported::by_transform;
  if (dot(trend, trend) > 1) {
    cause = Unsupported::by_trend;
  } else if (median_is_wild) {
    cause = Unsupported::by_overshoot;
  } else if (limits_are_wild) {
    cause = Unsupported::by_variance;
  } else if (value_alone) {
    cause = Unsupported::by_predictor;
  }
  found.add(cause, 1, *far);
  return true;
}

std::string SupportCheck::explain(Unsupported::Cause cause, Correction correction) const {
  switch (cause) {
    case Unsupported::by_trend:
      return "the sites do not determine the trend there, because they lie nearly along a line, "
             "or because the targets' coordinates or covariates are far outside theirs; use a "
             "simpler trend, or predict nearer to the sites";
    case Unsupported::by_overshoot:
      return "the prediction overshoots, as that of a smooth covariance or of a local trend can "
             "away from the sites; allow a nugget, or use a rougher covariance or more neighbors";
    case Unsupported::by_variance:
      if (sites_ < kFewSites) {
        return text(sites_,
                    " sites say too little about the variance; add sites, or fix the "
                    "covariance");
      }
      return "the model's variance there is far above the data's, as when the variogram does not "
             "level off or a given sill is in other units; check the covariance, or predict "
             "nearer to the sites";
    case Unsupported::by_predictor:
      if (correction != Correction::mean && correction != Correction::none) {
        return "the correction ignores the local level, and grows quickly with the sill; prefer "
               "the correction \"mean\"";
      }
      return "rare highs make up the mean; see the \"median\"";
    default:
      return has_pole_
                 ? "the inverse of the transform has a pole, near which it stretches an "
                   "interval without end; the log has no pole"
                 : "the inverse of the transform stretches a long interval beyond any "
                   "datum; predict nearer to the sites, try a milder transform, or give bounds";
  }
}

void SupportCheck::tell(const Unsupported& found, Correction correction, Notes& notes) const {
  for (int cause = 0; cause < Unsupported::kCauses; ++cause) {
    if (found.counts[cause] == 0) continue;
    notes.warn("at ", found.counts[cause], " target(s) a value or limit is far from the data (",
               with_digits(found.farthest[cause], 3), ", where they run from ",
               with_digits(data_[0], 4), " to ", with_digits(data_[1], 4),
               "): ", explain(static_cast<Unsupported::Cause>(cause), correction));
  }
}

}  // namespace resampcore::core
