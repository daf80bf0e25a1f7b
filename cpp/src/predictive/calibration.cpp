#include "predictive/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/distributions.hpp"
#include "estimation/solved_survey.hpp"
#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

using Array = Eigen::ArrayXd;

constexpr double kNoSpread = 1e-7;  // in the survey's standard deviations: rounding error
constexpr Index kKnots = kDistributionKnots.size(), kMiddle = kKnots / 2;

// A probability as a function of the multiple c, and minus its derivative.
struct Tail {
  Array probability, slope;
};

// The probabilities of missing, from errors and spreads in units of sqrt(v).
class Misses {
 public:
  Misses(const Matrix& error, const Matrix& spread, bool symmetric)
      : error_(error), spread_(spread), symmetric_(symmetric) {}

  // Above the interval, and below it.
  std::pair<Tail, Tail> both(const Array& multiple) const {
    const Tail above = side(multiple, 1), below = side(multiple, -1);
    if (!symmetric_) return {above, below};
    const Tail mean = average(above, below);
    return {mean, mean};
  }

  // For a two-sided interval, half its probability of missing.
  Tail of(Alternative alternative, const Array& multiple) const {
    const auto [above, below] = both(multiple);
    return choose(alternative, above, below);
  }

  static Tail choose(Alternative alternative, const Tail& above, const Tail& below) {
    if (alternative == Alternative::two_sided) return average(above, below);
    return alternative == Alternative::less ? above : below;
  }

 private:
  static Tail average(const Tail& a, const Tail& b) {
    return {(a.probability + b.probability) / 2, (a.slope + b.slope) / 2};
  }

  Tail side(const Array& multiple, double sign) const {
    checkpoint();
    Tail tail{Array(error_.rows()), Array(error_.rows())};
    kernels().normal_tails(error_.data(), spread_.data(), error_.rows(), error_.cols(),
                           multiple.data(), sign, tail.probability.data(), tail.slope.data());
    return tail;
  }

  const Matrix &error_, &spread_;
  bool symmetric_;
};

// On the probit scale a tail is nearly linear in c.
struct Score {
  double value, slope;
};

Score score_of(const Tail& tail, Index row) {
  const double probability = std::clamp(tail.probability[row], 1e-300, 1 - 1e-16);
  const double value = -normal_quantile(probability);
  return {value, tail.slope[row] / normal_density(value)};
}

// Student's upper quantile for one or two degrees of freedom.
double heavy_quantile(double tail, bool cauchy) {
  if (cauchy) return 1 / std::tan(std::numbers::pi * tail);
  return (1 - 2 * tail) / std::sqrt(2 * tail * (1 - tail));
}

// Gives a target whose variance v is next to nothing a little, taken from its errors, so that its
// coverage is smooth in c. Then divides by sqrt(v). Returns the root mean squared prediction error.
Array smooth_and_standardise(CalibrationInput& input, const Array& squared_error) {
  const Array total = input.variance + squared_error;
  const Array variance = input.variance.max(0.01 * total).max(1e-60);
  const Array shrink =
      (variance > input.variance)
          .select(((total - variance).max(0.) / squared_error.max(1e-60)).sqrt(), 1.);
  const Array inverse = variance.rsqrt(), error_factor = shrink * inverse;
  input.error.array().colwise() *= error_factor;
  input.spread.array().colwise() *= inverse;
  return total.sqrt();
}

// Tabulates the distribution, and returns the first guess at each multiple.
Array tabulate(const Misses& misses, Alternative alternative, double goal, Index rows, Index first,
               CalibratedPrediction& out) {
  Array guess(rows);
  std::vector<Score> previous(rows);
  for (Index knot = 0; knot <= kMiddle; ++knot) {
    const double c = kDistributionKnots[kMiddle + knot];
    const auto [above, below] = misses.both(Array::Constant(rows, c));
    const Tail chosen = Misses::choose(alternative, above, below);
    for (Index row = 0; row < rows; ++row) {
      const Index middle = (first + row) * kKnots + kMiddle;
      const Score low = score_of(below, row), high = score_of(above, row);
      out.score[middle - knot] = -low.value;
      out.score_slope[middle - knot] = low.slope;
      out.score[middle + knot] = high.value;
      out.score_slope[middle + knot] = high.slope;
      const Score here = score_of(chosen, row);
      const double tangent = c + (goal - here.value) / std::max(here.slope, 1e-3);
      if (knot == 0 || std::abs(here.value - goal) < std::abs(previous[row].value - goal)) {
        guess[row] = tangent;
        previous[row] = here;
      }
    }
  }
  return guess;
}

// Newton's method for the multiples whose tail has the score `goal`, kept inside a bracket.
// A multiple that would pass its limit comes back as infinity.
Array solve(const Misses& misses, Alternative alternative, double goal, Array multiple,
            const Array& limit, std::vector<bool> done) {
  constexpr int kMostIterations = 60;
  Array low = -limit, high = limit;
  multiple = multiple.max(low).min(high);
  for (int i = 0; i < kMostIterations && std::count(done.begin(), done.end(), false) > 0; ++i) {
    const Tail tail = misses.of(alternative, multiple);
    for (Index row = 0; row < multiple.size(); ++row) {
      if (done[row]) continue;
      const Score score = score_of(tail, row);
      double& c = multiple[row];
      (score.value < goal ? low : high)[row] = c;
      const double step = (goal - score.value) / score.slope;
      done[row] = std::abs(step) < 1e-3 || high[row] - low[row] < 1e-6;
      if (done[row]) {
        c = std::clamp(c + (std::isfinite(step) ? step : 0), low[row], high[row]);
      } else {
        c = c + step > low[row] && c + step < high[row] ? c + step : (low[row] + high[row]) / 2;
      }
    }
  }
  return (multiple.abs() < limit - 1e-5).select(multiple, std::numeric_limits<double>::infinity());
}

}  // namespace

CalibratedPrediction calibrated_columns(std::size_t count) {
  const std::vector<double> column(count), knots(count * kDistributionKnots.size());
  return {plugin_columns(count), column, column, column, column, knots, knots, column, column};
}

CalibratedLaw CalibratedPrediction::law(Range targets, const Level& interval) const {
  const auto rows = [&]<class Entry>(const Numbers& column, Index width, std::vector<Entry>& out) {
    out.assign(column.begin() + targets.first * width, column.begin() + targets.end() * width);
  };
  CalibratedLaw out;
  rows(plugin.value, 1, out.centre);
  rows(spread, 1, out.spread);
  rows(score, kKnots, out.score);
  rows(score_slope, kKnots, out.score_slope);
  // The margins are solved exactly, and the scores only interpolated. A slight stretch makes the
  // two agree, unless the interval ends too near the centre to set a scale.
  const double goal = -normal_quantile(interval.tail());
  const double side = interval.alternative == Alternative::greater ? -1 : 1;
  for (Index i = 0; i < targets.count && std::abs(goal) > 0.25; ++i) {
    const double end = side * margin[targets.first + i], standard = out.standard_at(i, side * goal);
    if (end * standard > 0) out.spread[i] = end / standard;
  }
  return out;
}

void CalibratedPrediction::widen(Column factors, const Level& interval) {
  const double sides = interval.alternative == Alternative::two_sided ? 2 : 1;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    for (Numbers* column : {&margin, &spread, &standard_error}) (*column)[i] *= factors[i];
    const double tail = clip(1 - plugin_coverage[i], {0, 1}) / sides;
    plugin_coverage[i] = 1 - sides * normal_cdf(normal_quantile(tail) / factors[i]);
  }
}

void take_longer(const CalibratedPrediction& mixture, CalibratedPrediction& out) {
  for (std::size_t i = 0; i < out.margin.size(); ++i) {
    if (std::abs(mixture.margin[i]) <= std::abs(out.margin[i])) continue;
    out.standard_error[i] = mixture.standard_error[i];
    out.margin[i] = mixture.margin[i];
    out.plugin_coverage[i] = mixture.plugin_coverage[i];
    out.spread[i] = mixture.spread[i];
    std::copy_n(&mixture.score[i * kKnots], kKnots, &out.score[i * kKnots]);
    std::copy_n(&mixture.score_slope[i * kKnots], kKnots, &out.score_slope[i * kKnots]);
    out.is_mixture[i] = 1;
  }
}

void calibrate(CalibrationInput input, const Level& interval, double unit, Index first,
               CalibratedPrediction& out) {
  const Index rows = input.error.rows(), replicates = input.error.cols();
  Array squared_error(rows);
  kernels().row_products(input.error.data(), input.error.data(), rows, rows, replicates,
                         squared_error.data());
  const Array root_mspe =
      smooth_and_standardise(input, squared_error / static_cast<double>(replicates));

  const double sides = interval.alternative == Alternative::two_sided ? 2 : 1;
  const double tail = (1 - interval.confidence_level) / sides, goal = -normal_quantile(tail);
  const Misses misses(input.error, input.spread, input.symmetric || sides == 2);
  const Tail plugin_tail = misses.of(interval.alternative, Array::Constant(rows, goal));

  // Where many replicates report next to no error, no sensible multiple covers. The margin is
  // therefore limited to that of a very heavy-tailed error with the bootstrap's standard error.
  const double heavy =
      heavy_quantile(std::min({tail, 1 - tail, 0.1}), input.degrees_of_freedom < 10);
  const Array limit = heavy * root_mspe / input.plugin_error.max(kNoSpread);
  std::vector<bool> no_spread(rows);
  for (Index row = 0; row < rows; ++row) no_spread[row] = input.plugin_error[row] <= kNoSpread;
  const Array guess = tabulate(misses, interval.alternative, goal, rows, first, out);
  const Array multiple = solve(misses, interval.alternative, goal, guess, limit, no_spread);

  for (Index row = 0; row < rows; ++row) {
    const Index target = first + row;
    const bool certain = root_mspe[row] <= kNoSpread;
    out.standard_error[target] = certain ? 0 : unit * root_mspe[row];
    out.plugin_coverage[target] = certain ? 1 : 1 - sides * plugin_tail.probability[row];
    if (!certain && !no_spread[row] && std::isfinite(multiple[row])) {
      out.spread[target] = unit * input.plugin_error[row];
      out.margin[target] = multiple[row] * out.spread[target];
      continue;
    }
    out.is_uncalibrated[target] = certain ? 0 : 1;
    const double widening = no_spread[row] ? 1 : heavy / std::max(std::abs(goal), 1.);
    out.spread[target] = widening * out.standard_error[target];
    out.margin[target] = goal * out.spread[target];
    std::ranges::copy(kDistributionKnots, &out.score[target * kKnots]);
    std::fill_n(&out.score_slope[target * kKnots], kKnots, 1);
  }
}

void calibrate_mixture(CalibrationInput input, const Level& interval, double unit, Index first,
                       CalibratedPrediction& out) {
  const Index rows = input.error.rows();
  auto error = input.error.array(), spread = input.spread.array();
  const Array root_mspe = (error.square() + spread.square()).rowwise().mean().sqrt();
  // The plug-in error may be zero, so multiples are of this one. A floor keeps coverage smooth.
  const Array reach = root_mspe.max(kNoSpread);
  spread = (spread.colwise() / reach).max(0.02).inverse();
  error = (error.colwise() / reach) * spread;

  const double goal = -normal_quantile(interval.tail());
  const Misses misses(input.error, input.spread, interval.alternative == Alternative::two_sided);
  const Tail plugin_tail = misses.of(interval.alternative, goal * input.plugin_error / reach);
  const Array guess = tabulate(misses, interval.alternative, goal, rows, first, out);
  // Chebyshev's inequality bounds the multiple.
  const double most = 2 / std::sqrt(std::min(interval.tail(), 1 - interval.tail()));
  const Array multiple = solve(misses, interval.alternative, goal, guess,
                               Array::Constant(rows, most), std::vector<bool>(rows));
  const double sides = interval.alternative == Alternative::two_sided ? 2 : 1;
  for (Index row = 0; row < rows; ++row) {
    const Index target = first + row;
    const bool certain = root_mspe[row] <= kNoSpread;
    out.spread[target] = out.standard_error[target] = certain ? 0 : unit * root_mspe[row];
    out.margin[target] = std::min(multiple[row], most) * out.spread[target];
    out.plugin_coverage[target] = certain ? 1 : 1 - sides * plugin_tail.probability[row];
  }
}

}  // namespace resampcore::core
