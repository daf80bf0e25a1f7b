#include "trend/pair_slopes.hpp"

#include "engine/run.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostListed = 1000;

// The pairs i < j with x[j] <= x[i], by a merge sort of x.
double count_falls(std::span<double> x, Numbers& scratch) {
  if (x.size() < 2) return 0;
  const std::size_t half = x.size() / 2;
  double falls = count_falls(x.first(half), scratch) + count_falls(x.subspan(half), scratch);
  scratch.clear();
  for (std::size_t left = 0, right = half; left < half || right < x.size();) {
    if (right == x.size() || (left < half && x[left] < x[right])) {
      scratch.push_back(x[left++]);
    } else {
      falls += real(half - left);
      scratch.push_back(x[right++]);
    }
  }
  std::ranges::copy(scratch, x.begin());
  return falls;
}

// Calls visit(first, count) for each run of equal times.
void for_equal_times(Column times, const auto& visit) {
  for (std::size_t first = 0, end = 1; first < times.size(); ++end) {
    if (end < times.size() && times[end] == times[first]) continue;
    visit(first, end - first);
    first = end;
  }
}

}  // namespace

PairSlopes::PairSlopes(Column times, Column values)
    : times_(times.begin(), times.end()), values_(values.begin(), values.end()) {
  for_equal_times(times,
                  [&](std::size_t first, std::size_t count) { count_ += real(first * count); });
  for (std::size_t later = 0; times.size() <= kMostListed && later < times.size(); ++later) {
    for (std::size_t i = 0; times[i] < times[later]; ++i)
      slopes_.push_back((values[later] - values[i]) / (times[later] - times[i]));
  }
}

// Of the slopes times the sign.
double PairSlopes::count_at_most(double slope, double sign) const {
  if (!slopes_.empty())
    return real(std::ranges::count_if(slopes_, [&](double each) { return sign * each <= slope; }));
  Numbers scratch, tilted = tabulate(times_.size(), [&](std::size_t i) {
                     return sign * values_[i] - slope * times_[i];
                   });
  // This also sorts the values at one time, so only those that are equal still count as falls.
  double at_one_time = 0;
  for_equal_times(times_, [&](std::size_t first, std::size_t count) {
    const std::span some(&tilted[first], count);
    std::ranges::sort(some);
    at_one_time += count_falls(some, scratch);
  });
  return count_falls(tilted, scratch) - at_one_time;
}

Ends PairSlopes::counts_beside_zero() const { return {count_at_most(0, 1), count_at_most(0, -1)}; }

double PairSlopes::of_rank(double rank) {
  if (rank < 1 || rank > count_) return rank < 1 ? -kInfinity : kInfinity;
  if (!slopes_.empty()) {
    const auto place = slopes_.begin() + static_cast<std::ptrdiff_t>(rank - 1);
    std::ranges::nth_element(slopes_, place);
    return *place;
  }
  const auto [at_most_zero, at_least_zero] = counts_beside_zero();
  if (rank <= at_most_zero && rank > count_ - at_least_zero) return 0;
  // A negative one is sought as its mirror image, so that the search always starts from zero.
  const double sign = rank > at_most_zero ? 1 : -1, own = sign > 0 ? rank : count_ + 1 - rank;
  double low = 0, high = range_of(values_) / range_of(times_);
  while (count_at_most(high, sign) < own) low = std::exchange(high, 2 * high);
  for (int step = 0; step < 200 && high - low > 1e-13 * high; ++step) {
    checkpoint();
    const double middle = (low + high) / 2;
    (count_at_most(middle, sign) < own ? low : high) = middle;
  }
  return sign * high;
}

}  // namespace resampcore::core
