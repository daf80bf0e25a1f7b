#include "intervals/long_run.hpp"

#include <limits>
#include <numbers>
#include <optional>
#include <utility>

#include "base/distributions.hpp"
#include "intervals/influence_shape.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostTerms = 1000, kMostOrders = 30, kFractionalLags = 100,
                      kFewestForMemory = 100;
constexpr double kMostAlike = 10, kManySeries = 20;
constexpr std::size_t kTermsAnOrder = 5, kFewestForSlowParts = 80;
// A fit has few degrees of freedom just where it finds a strong dependence, and so a large error.
// Heavier tails than these would only lengthen the intervals that are the longest already.
constexpr double kFewestDegreesOfAFit = 4;
// The slowest cosines are few, so they cap a fit's variance only at so many times their own.
constexpr double kRoomAboveCosines = 1.7, kFewestCosines = 3;

struct Autoregression {
  double gain;           // a(1)
  double variance;       // of e
  double gain_variance;  // n times that of the estimate of a(1)
};

// Orders 1, 2, ..., in the unit of the largest term.
std::vector<Autoregression> burg(Column x, Lengths lengths, std::size_t orders) {
  Numbers forward = mapped(x, [unit = largest_size(x)](double term) { return term / unit; });
  Numbers backward = forward;
  double gain = 1, variance = dot(forward, forward) / real(x.size());
  double precision = 1 / variance;  // the sum of the entries of the inverse autocovariance matrix
  std::vector<Autoregression> fits;
  for (std::size_t order = 1; order <= orders; ++order) {
    const auto for_pairs = [&](const auto& visit) {
      for (std::size_t start = 0; const std::size_t length : lengths) {
        for (std::size_t i = start + order; i < start + length; ++i) {
          visit(forward[i], backward[i - order]);
        }
        start += length;
      }
    };
    double energy = 0, products = 0;
    for_pairs([&](double ahead, double behind) {
      energy += ahead * ahead + behind * behind;
      products += ahead * behind;
    });
    const double partial = energy > 0 ? std::clamp(2 * products / energy, -1 + 1e-6, 1 - 1e-6) : 0;
    gain *= 1 - partial;
    variance *= 1 - square(partial);
    fits.push_back({gain, variance, precision * variance});
    precision += square(gain) / variance;
    for_pairs([&](double& ahead, double& behind) {
      behind -= partial * std::exchange(ahead, ahead - partial * behind);
    });
  }
  return fits;
}

// Then a fit follows the fine detail, and misses the slow variation that moves a mean.
bool is_smooth(Column x, Lengths lengths) {
  if (std::ranges::max(lengths) < 16 || largest_size(x) == 0) return false;
  const auto fits = burg(x, lengths, 2);
  return fits[0].gain < 0.3 && fits[1].gain > 1.5 * fits[0].gain;
}

// Akaike's criterion of fractionally integrated noise, (1 - B)^d x = e, in the unit of `burg`.
double fractional_criterion(const Numbers& x) {
  const double n = real(x.size()), unit = largest_size(x);
  const Numbers terms = mapped(x, [&](double term) { return term / unit; });
  double least = std::numeric_limits<double>::infinity();
  // Totals of batches of such noise look as if its d were larger.
  for (const double d : {0.2, 0.3, 0.4, 0.5}) {
    Numbers errors = terms;
    double weight = 1;
    for (std::size_t lag = 1; lag < std::min(terms.size(), kFractionalLags); ++lag) {
      weight *= (real(lag) - 1 - d) / real(lag);
      for (std::size_t i = lag; i < terms.size(); ++i) errors[i] += weight * terms[i - lag];
    }
    least = std::min(least, dot(errors, errors));
  }
  return n * std::log(least / n) + 2;
}

// One model's estimate of the log of the mean's variance, in the unit of `burg`.
struct Candidate {
  double log_variance, criterion;
  double noise;  // the variance of that log from the estimate of a(1)
};

// Of a mean of n terms, from a fit with so many parameters.
Candidate candidate_of(const Autoregression& fit, double parameters, double n, double penalty) {
  const auto& [gain, variance, gain_variance] = fit;
  // Kendall's bias of (1 + 3 phi) / n in an AR(1) coefficient, written for any order.
  const double bias = (gain_variance / gain + 2 * std::max(1 - gain, 0.0)) / n;
  const double of_mean = variance / square(std::max(gain - bias, gain / 4)) / (n - parameters - 1);
  return {std::log(of_mean), n * std::log(variance) + penalty,
          4 * gain_variance / n / square(gain)};
}

// A slow part under white noise takes more orders than Akaike's criterion grants, but is an
// ARMA(1, 1): (1 - phi B) x = (1 - theta B) e.
void add_slow_parts(const Numbers& x, Lengths lengths, std::vector<Candidate>& candidates) {
  constexpr double kPenalty = 5;  // for two parameters, and for trying three
  const double n = real(x.size()), unit = largest_size(x);
  for (const double theta : {0.4, 0.6, 0.8}) {
    Numbers summed = mapped(x, [&](double term) { return term / unit; });
    for (std::size_t start = 0; const std::size_t length : lengths) {
      for (std::size_t i = start + 1; i < start + length; ++i) summed[i] += theta * summed[i - 1];
      start += length;
    }
    Autoregression fit = burg(summed, lengths, 1)[0];
    if (1 - fit.gain <= theta) continue;
    fit.variance *= square(largest_size(summed));
    candidates.push_back(candidate_of(fit, 2, n, kPenalty));
    candidates.back().log_variance += 2 * std::log(1 - theta);
  }
}

LongRun fit(const Numbers& x, Lengths lengths, std::size_t most_orders, bool checks_memory,
            bool tries_slow_parts) {
  const double n = real(x.size()), unit = largest_size(x), mean_square = dot(x, x) / n;
  const std::size_t usual = rounded_up(std::pow(n, 1.0 / 3)) + 1;
  const std::size_t orders =
      std::min({std::max(usual, std::min(x.size() / kTermsAnOrder, kMostOrders)),
                std::ranges::max(lengths) / 3, most_orders});
  if (unit == 0 || orders == 0) return {std::sqrt(mean_square / std::max(n - 1, 1.0)), n - 1, x};

  const auto fits = burg(x, lengths, orders);
  std::vector<Candidate> candidates;
  for (const Autoregression& each : fits) {
    // Further orders add noise, so they count only on clear evidence, such as a season.
    const double order = real(candidates.size() + 1);
    candidates.push_back(
        candidate_of(each, order, n, 2 * order + std::max(order - real(usual), 0.0)));
  }
  const double best_order = std::ranges::min(candidates, {}, &Candidate::criterion).criterion;
  if (tries_slow_parts && x.size() >= kFewestForSlowParts && most_orders >= usual)
    add_slow_parts(x, lengths, candidates);
  const double best = std::ranges::min(candidates, {}, &Candidate::criterion).criterion;
  const Numbers squares = mapped(x, [&](double term) { return square(term / unit); });
  const double of_one = sum(squares) / n;
  const auto each = [&](const auto& function) {
    return tabulate(candidates.size(), [&](std::size_t k) { return function(candidates[k]); });
  };
  // Near a unit root an estimate has no bound, but a mean varies no more than one term.
  const auto bounded = [most = std::log(of_one)](const Candidate& c) {
    return std::min(c.log_variance, most);
  };
  const Numbers weights =
      normalised(each([&](const Candidate& c) { return std::exp((best - c.criterion) / 2); }));
  const double level = dot(weights, each(bounded));
  // The variance of that log: from a(1), from the choice of the model, and from var(e).
  const double noise =
      dot(weights, each([&](const Candidate& c) { return c.noise + square(bounded(c) - level); }));
  LongRun found{unit * std::exp(level / 2), 2 / (noise + 2 / n), x};
  found.from_kurtosis = std::max(dot(squares, squares) / n / square(of_one) - 3, 0.0) / n;
  found.fewest_degrees = std::min(kFewestDegreesOfAFit, n - 1);
  // Replicated series would show it in their levels. It gives neighbours a correlation of 0.25 or
  // more. Against too few orders it would win unfairly.
  if (checks_memory && lengths.size() == 1 && x.size() >= kFewestForMemory && fits[0].gain < 0.9 &&
      most_orders >= usual) {
    found.has_long_memory = fractional_criterion(x) < best_order - 1;
  }
  return found;
}

// The squared error of the mean, by the slowest cosines of a single series: as many as have the
// spectrum's height at zero, if the series is worth so many independent terms.
double by_slowest_cosines(Column x, double independent_terms) {
  const double n = real(x.size()),
               count = std::clamp(std::round(independent_terms / 2), kFewestCosines, 40.0);
  const auto squared_part = [&](std::size_t k) {
    const double step = std::numbers::pi * real(k + 1) / n;
    return square(
        sum_of(x.size(), [&](std::size_t i) { return x[i] * std::cos(step * (real(i) + 0.5)); }));
  };
  return 2 * sum_of(rounded_up(count), squared_part) / count / square(n);
}

// On batches so long that the fit reaches as far as the dependence.
LongRun by_autoregression(Numbers x, Lengths rows) {
  Indices lengths(rows.begin(), rows.end());
  // Where few terms stand out, as beyond an extreme quantile, a further order would only fit the
  // distance that two of them happen to have, and take it for a strong dependence.
  const std::size_t exceptions = count_exceptions(x);
  const std::size_t most_orders =
      exceptions < x.size() ? std::max<std::size_t>(exceptions / kTermsAnOrder, 1) : x.size();
  std::optional<bool> has_long_memory;  // by the first fit, which has the most terms to tell by
  if (rows.size() == 1 && x.size() > kMostTerms) {  // batches blur it, so a stretch is tried too
    const Numbers stretch = centred(Numbers(x.begin(), x.begin() + kMostTerms));
    if (fit(stretch, Indices{kMostTerms}, x.size(), true, false).has_long_memory)
      has_long_memory = true;
  }
  Numbers smooth_terms;  // as they were when they were first found to be so
  for (std::size_t batch = divided_up(x.size(), kMostTerms);; batch = 2) {
    if (batch > 1) {  // fewer terms with the same mean
      const Numbers totals = totals_of(x, batch_sizes(lengths, batch));
      x = mapped(totals, [share = real(totals.size()) / real(x.size())](double total) {
        return total * share;
      });
      lengths = batch_counts(lengths, batch);
    }
    if (is_smooth(x, lengths)) {
      if (smooth_terms.empty()) smooth_terms = x;
      continue;
    }
    LongRun found =
        fit(x, lengths, most_orders, !has_long_memory.has_value(), smooth_terms.empty());
    has_long_memory = found.has_long_memory = has_long_memory.value_or(found.has_long_memory);
    // A long season looks like a random walk, until the fit spans its period.
    const double terms_alike = real(x.size()) * square(found.standard_error) / or_one(variance(x));
    if (terms_alike >= kMostAlike && x.size() >= 250 && std::ranges::max(lengths) >= 16) continue;
    // The spectrum of a smooth series is flat near zero, where that of a fit to its batches peaks.
    if (!smooth_terms.empty() && rows.size() == 1 && found.standard_error > 0) {
      const double independent = variance(smooth_terms) / square(found.standard_error);
      const double most =
          std::sqrt(kRoomAboveCosines * by_slowest_cosines(smooth_terms, independent));
      found.standard_error = std::min(found.standard_error, most);
      found.fewest_degrees = std::min(found.fewest_degrees, kFewestCosines);
    }
    return found;
  }
}

// Their totals are independent, whatever happens inside them.
LongRun between_series(Column x, Lengths lengths) {
  const Numbers totals = totals_of(x, lengths);
  const double n = real(x.size());
  const double overlap =
      sum_of(lengths.size(), [&](std::size_t k) { return square(real(lengths[k]) / n); });
  return {std::sqrt(dot(totals, totals) / (1 - overlap)) / n, 1 / overlap - 1, totals};
}

}  // namespace

LongRun long_run(Column terms, Lengths lengths) {
  if (total_of(lengths) != terms.size() || terms.empty()) {
    throw InputError("the terms do not fill their series");
  }
  Numbers x = centred(terms);
  if (lengths.size() == 1) return by_autoregression(std::move(x), lengths);
  LongRun between = between_series(x, lengths);
  if (between.freedom >= kManySeries - 1 - 1e-9) return between;
  if (between.standard_error > 0) {
    const LongRun within = by_autoregression(about_own_means(x, lengths), lengths);
    const double ratio =
        between.standard_error / std::max(within.standard_error, 1e-9 * between.standard_error);
    // A lenient test, as a false alarm only costs width.
    between.levels_differ = fisher_tail(square(ratio), between.freedom, within.freedom) < 0.1;
    if (between.levels_differ) return between;
  }
  return by_autoregression(std::move(x), lengths);
}

}  // namespace resampcore::core
