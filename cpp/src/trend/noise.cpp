#include "trend/noise.hpp"

#include "intervals/long_run.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostBins = 100, kMemories = 14;
constexpr std::size_t kBinsADegreeBesideCycles = 26;  // a freer bend would follow a slow cycle
constexpr double kShortestMemory = 0.4, kLongestShareOfRecord = 1.0 / 3;
// A bend is weighed by Zellner's prior: each further degree has so many times the noise's variance.
constexpr double kSizeOfBend = 500, kClearBend = 0.9;
// The prior odds of each share of white noise under a slow part, against none.
constexpr double kOddsOfWhite = 0.07;
// The models that the data cannot tell apart would otherwise count twice: they raise the mean of
// the log variance, and its spread too. This share of the spread makes the intervals cover.
constexpr double kShareOfSpread = 0.55, kLeastFreedom = 1.5;

// Whether every step is a whole number of the shortest, as with months of which some are missing.
bool lie_on_a_lattice(Column times, double shortest) {
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double steps = (times[i] - times[i - 1]) / shortest;
    if (!(std::abs(steps - std::round(steps)) < 0.15 * std::sqrt(steps))) return false;
  }
  return true;
}

double shortest_step(Column times) {
  double shortest = kInfinity;
  for (std::size_t i = 1; i < times.size(); ++i)
    shortest = std::min(shortest, times[i] - times[i - 1]);
  return shortest;
}

// Takes the directions of the orthonormal rows of `basis` out of x, and returns the length left.
double orthogonalise(Numbers& x, Column basis) {
  for (std::size_t first = 0; first < basis.size(); first += x.size()) {
    const double part = dot(basis.subspan(first, x.size()), x);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] -= part * basis[first + i];
  }
  return std::sqrt(dot(x, x));
}

// By Ljung and Box's test on ten lags, at a level of 0.1%.
bool is_correlated(Column x) {
  constexpr std::size_t kLags = 10;
  constexpr double kCritical = 29.6;
  if (x.size() < 3 * kLags) return false;
  const double n = real(x.size()), squares = or_one(dot(x, x));
  const auto part = [&](std::size_t k) {
    const std::size_t pairs = x.size() - k - 1;
    return square(dot(x.first(pairs), x.last(pairs)) / squares) / real(pairs);
  };
  return n * (n + 2) * sum_of(kLags, part) > kCritical;
}

}  // namespace

// The means in the bins of a process of variance one, whose correlation fades exponentially.
struct TrendNoiseModels::SlowPart {
  Numbers variance;
  Numbers entering, leaving;  // a bin's correlation with its first time, and with its last
  Numbers across, gap;        // the decay from its first time to its last, and on to the next bin
};

TrendNoiseModels::SlowPart TrendNoiseModels::slow_part(double memory, double sign) const {
  const double shortest = sign < 0 ? shortest_step(times_) : 1;
  const auto decay = [&](std::size_t i) {  // from that time to the next
    if (i + 1 == times_.size() || memory == 0) return 0.0;
    const double step = times_[i + 1] - times_[i], steps = std::round(step / shortest);
    return sign < 0 ? std::pow(-std::exp(-1 / memory), steps) : std::exp(-step / memory);
  };
  SlowPart slow;
  for (std::size_t bin = 0; bin + 1 < starts_.size(); ++bin) {
    double from_first = 1, entering = 1, leaving = 1, variance = 1;
    for (std::size_t i = starts_[bin]; i + 1 < starts_[bin + 1]; ++i) {
      const double factor = decay(i);
      entering += from_first *= factor;
      variance += 2 * factor * leaving + 1;
      leaving = factor * leaving + 1;
    }
    const double count = real(starts_[bin + 1] - starts_[bin]);
    slow.variance.push_back(variance / square(count));
    slow.entering.push_back(entering / count);
    slow.leaving.push_back(leaving / count);
    slow.across.push_back(from_first);
    slow.gap.push_back(decay(starts_[bin + 1] - 1));
  }
  return slow;
}

Numbers TrendNoiseModels::Model::whitened(Column values) const {
  double state = 0;
  return tabulate(values.size(), [&](std::size_t bin) {
    const double innovation = values[bin] - entering[bin] * state;
    state = carried[bin] * state + fed[bin] * innovation;
    return innovation * precision[bin];
  });
}

TrendNoiseModels::Model TrendNoiseModels::model_of(const SlowPart& slow, double white_share,
                                                   double prior) const {
  const std::size_t bins = slow.variance.size();
  const double size = (1 - white_share) / mean(slow.variance);
  const double white = std::max(white_share, 1e-9) * real(times_.size()) / real(bins);
  Model model;
  model.log_prior = std::log(prior);
  double explained = 0;  // the variance of the state that the earlier bins tell
  Ends earlier{};        // their weighted sums' covariances with the state
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const std::size_t count = starts_[bin + 1] - starts_[bin];
    const double entering = size * slow.entering[bin], across = slow.across[bin];
    const double variance = size * slow.variance[bin] + white / real(count);
    const double left = std::max(variance - square(entering) * explained, 1e-12);
    const double gain = (slow.leaving[bin] - across * entering * explained) / left;
    model.entering.push_back(entering);
    model.carried.push_back(slow.gap[bin] * across);
    model.fed.push_back(slow.gap[bin] * gain);
    model.precision.push_back(1 / std::sqrt(left));
    model.log_determinant += std::log(left);
    explained = square(slow.gap[bin]) * (square(across) * explained + left * square(gain));

    const Ends weights{sum(Column(weights_).subspan(starts_[bin], count)),
                       real(count) / real(times_.size())};
    const std::array totals{&model.slope_variance, &model.level_variance};
    for (std::size_t k = 0; k < 2; ++k) {
      *totals.at(k) += weights[k] * (weights[k] * variance + 2 * entering * earlier[k]);
      earlier[k] = slow.gap[bin] * (across * earlier[k] + weights[k] * slow.leaving[bin]);
    }
  }
  for (std::size_t degree = 0; degree < polynomials_.size(); ++degree) {
    Numbers direction = model.whitened(polynomials_[degree]);
    const double whole = std::sqrt(dot(direction, direction));
    const double length = orthogonalise(direction, model.basis);
    if (degree < 2) model.log_determinant += 2 * std::log(length);
    // Times in a few clusters do not tell a high degree from the lower ones.
    for (const double entry : direction)
      model.basis.push_back(length > 1e-9 * whole ? entry / length : 0);
  }
  return model;
}

TrendNoiseModels::TrendNoiseModels(Column times, Column weights)
    : weights_(weights.begin(), weights.end()) {
  const std::size_t count = times.size(), size = divided_up(count, kMostBins);
  for (std::size_t first = 0; first < count; first += size) starts_.push_back(first);
  starts_.push_back(count);
  const std::size_t bins = starts_.size() - 1;
  const double span = times.back() - times.front(), length = real(count - 1) / real(size);
  times_ = mapped(times, [&](double time) { return (time - times.front()) / span * length; });

  for (const std::size_t degree : {1, 2, 3, 4, 6, 8}) {
    if (degree == 1 || (degree <= std::max<std::size_t>(bins / 6, 3) && degree + 6 <= bins))
      degrees_.push_back(degree);
  }
  const Numbers angles = tabulate(bins, [&](std::size_t bin) {
    const double middle =
        mean(Column(times_).subspan(starts_[bin], starts_[bin + 1] - starts_[bin]));
    return std::acos(std::clamp(2 * middle / length - 1, -1.0, 1.0));
  });
  for (std::size_t degree = 0; degree <= degrees_.back(); ++degree) {  // Chebyshev's
    polynomials_.push_back(mapped(angles, [&](double a) { return std::cos(real(degree) * a); }));
  }

  // The prior is even in the correlation of neighbouring bins, which is negative only on a lattice.
  Numbers correlations{0};
  if (const double shortest = shortest_step(times_);
      size == 1 && shortest > 0 && lie_on_a_lattice(times_, shortest))
    correlations = {-0.7, -0.45, -0.2, 0};
  const double longest = std::max(kLongestShareOfRecord * real(bins), 5.0);
  for (const double memory : evenly_scaled(kShortestMemory, longest, kMemories))
    correlations.push_back(std::exp(-1 / memory));
  double total = 0;
  for (std::size_t k = 0; k < correlations.size(); ++k) {
    const double own = correlations[k];
    const double below = k > 0 ? correlations[k - 1] : own - 0.3;
    const double above = k + 1 < correlations.size() ? correlations[k + 1] : 2 * own - below;
    const SlowPart slow = slow_part(own == 0 ? 0 : -1 / std::log(std::abs(own)), own < 0 ? -1 : 1);
    for (const double white_share : {0.0, 0.1, 0.35, 0.7}) {
      if (white_share > 0 && own < 0.45) break;  // a quick part is white enough by itself
      const double prior = (above - below) * (white_share > 0 ? kOddsOfWhite : 1);
      models_.push_back(model_of(slow, white_share, prior));
      total += prior;
    }
  }
  for (Model& model : models_) model.log_prior -= std::log(total);
  white_ = model_of(slow_part(0, 1), 0, 1);
  walk_ = model_of(slow_part(100 * real(bins), 1), 0, 1);
}

// A slope rests on the ends of the record. This is the factor on its variance by which the noise is
// larger there, as far as that is more than chance.
double TrendNoiseModels::unevenness(Column residuals) const {
  const std::size_t steps = residuals.size() - 1;
  const Numbers squares =
      tabulate(steps, [&](std::size_t i) { return square(residuals[i + 1] - residuals[i]); });
  const Numbers shares = normalised(tabulate(
      steps, [&](std::size_t i) { return square(weights_[i]) + square(weights_[i + 1]); }));
  const double usual = or_one(mean(squares));
  const double chance = std::sqrt(3 * std::max(dot(shares, shares) - 1 / real(steps), 0.0));
  return std::max(dot(shares, squares) / usual - chance, 1.0);
}

// A cycle passes for a long memory, though it hardly moves a slope. It leaves the innovations of
// the best model correlated, and autoregressions of the residuals then take the models' place.
void TrendNoiseModels::allow_for_cycles(Column binned, const Model& best, std::size_t degree,
                                        TrendNoise& noise) const {
  const std::size_t bins = binned.size();
  const auto about_trend = [&](const Model& model) {
    Numbers left = model.whitened(binned);
    orthogonalise(left, Column(model.basis).first((degree + 1) * bins));
    return left;
  };
  if (!is_correlated(about_trend(best))) return;
  degree = std::min(degree, bins / kBinsADegreeBesideCycles);
  const Numbers residuals = about_trend(white_);
  const LongRun error = long_run(residuals, Indices{bins});
  const double size = square(error.standard_error * real(bins)) / real(bins - degree);
  // A cycle's parts at the two ends do not cancel. This is the variance of a wave's running sum.
  const double steps =
      sum_of(bins - 1, [&](std::size_t k) { return square(residuals[k + 1] - residuals[k]); });
  const double left_over = square(variance(residuals)) / or_one(steps / real(bins));
  const double at_ends = (square(weights_.front()) + square(weights_.back())) *
                         square(real(times_.size()) / real(bins));
  noise.slope_error = std::sqrt(size * white_.slope_variance + left_over * at_ends);
  noise.level_error = std::sqrt(size * white_.level_variance + left_over * 2 / square(real(bins)));
  noise.freedom = error.tail_freedom();
}

TrendNoise TrendNoiseModels::of(Column residuals, std::size_t further_terms) const {
  const std::size_t bins = starts_.size() - 1;
  const double unit = largest_size(residuals), count = real(residuals.size());
  const Numbers binned = tabulate(bins, [&](std::size_t bin) {
    return mean(residuals.subspan(starts_[bin], starts_[bin + 1] - starts_[bin])) / or_one(unit);
  });
  const double freedom = real(bins) - 2;
  if (largest_size(binned) < 1e-12) return {.freedom = freedom};

  // For each degree: the log likelihood, and the log of the noise's size.
  const auto fit = [&](const Model& model, std::span<const std::size_t> degrees,
                       const auto& visit) {
    const Numbers white = model.whitened(binned);
    double left = dot(white, white), about_line = 0;
    for (std::size_t removed = 0; const std::size_t degree : degrees) {
      for (; removed <= degree; ++removed)
        left -= square(dot(Column(model.basis).subspan(removed * bins, bins), white));
      if (degree == 1) about_line = std::max(left, 1e-300);
      const double log_size =
          std::log((about_line + kSizeOfBend * std::max(left, 0.0)) / (1 + kSizeOfBend) / freedom);
      const double bend = real(degree - 1) * std::log(1 + kSizeOfBend);
      visit(model.log_prior - (model.log_determinant + bend + freedom * log_size) / 2, log_size);
    }
  };
  Numbers logs, of_slope, of_level;
  for (const Model& model : models_) {
    const Ends variances{std::log(model.slope_variance), std::log(model.level_variance)};
    fit(model, degrees_, [&](double log_likelihood, double log_size) {
      logs.push_back(log_likelihood);
      of_slope.push_back(log_size + variances[0]);
      of_level.push_back(log_size + variances[1]);
    });
  }
  const Numbers weights = probabilities_from_logs(logs);
  const double level = dot(weights, of_slope);
  const double spread = dot(weights, mapped(of_slope, [&](double x) { return square(x - level); }));
  const auto best = static_cast<std::size_t>(std::ranges::max_element(logs) - logs.begin());
  const double lost = (count - 2) / (count - 2 - real(further_terms));
  TrendNoise found{std::exp(level / 2), std::exp(dot(weights, of_level) / 2),
                   std::max(2 / (kShareOfSpread * spread + 2 * lost / freedom), kLeastFreedom)};
  allow_for_cycles(binned, models_[best / degrees_.size()], degrees_[best % degrees_.size()],
                   found);
  found.slope_error *= unit * std::sqrt(lost * unevenness(residuals));
  found.level_error *= unit * std::sqrt(lost);

  Numbers of_degrees(degrees_.size());
  for (std::size_t k = 0; k < weights.size(); ++k) of_degrees[k % degrees_.size()] += weights[k];
  if (1 - of_degrees[0] > kClearBend)
    found.degree =
        degrees_[std::max_element(of_degrees.begin() + 1, of_degrees.end()) - of_degrees.begin()];
  const double evidence = logs[best] - std::log(weights[best]);
  fit(walk_, std::span(degrees_).first(1),
      [&](double log_likelihood, double) { found.may_wander = log_likelihood > evidence; });
  return found;
}

}  // namespace resampcore::core
