// Exact medians without storing the pairs. Positive doubles are ordered as their bits are. Each
// pass over the pairs counts a bin's differences in buckets of bits, and keeps the one with the
// median.

#include <bit>
#include <cstdint>
#include <limits>
#include <mutex>

#include "variogram/pair_walk.hpp"

namespace resampcore::core {
namespace {

using Bits = std::uint64_t;

struct Bucket {
  Bits count = 0, least = std::numeric_limits<Bits>::max(), most = 0;
  void add(const Bucket& other) {
    count += other.count, least = std::min(least, other.least), most = std::max(most, other.most);
  }
};

struct Search {
  Bits low = 1, high = 0;  // the range that is left; empty once the median is found
  Bits rank = 0;           // of the lower middle difference, inside that range
  bool even = false;
  int shift = 0;
  double median = std::numeric_limits<double>::quiet_NaN();

  bool is_open() const { return low <= high; }

  void narrow(const Bucket* bucket) {
    while (rank >= bucket->count) rank -= bucket++->count;
    const bool straddles = even && rank + 1 == bucket->count;
    if (!straddles && bucket->least < bucket->most) {
      low = bucket->least, high = bucket->most;
      return;
    }
    const Bits lower = bucket->most;
    while (straddles && (++bucket)->count == 0) continue;
    const auto root = [](Bits bits) { return std::sqrt(std::bit_cast<double>(bits)); };
    median = (root(lower) + root(bucket->least)) / 2;
    low = 1, high = 0;
  }
};

}  // namespace

std::vector<double> median_roots(const PairWalk& walk, std::span<const double> values,
                                 std::span<const double> pairs, const Run& run) {
  const Index bins = walk.binning.size(), n = walk.sites.size();
  const auto [least, most] = std::ranges::minmax(values);
  std::vector<Search> searches(bins + 1);
  for (Index k = 0; k < bins; ++k) {
    const auto count = static_cast<Bits>(pairs[k]);
    if (count > 0)
      searches[k] = {0, std::bit_cast<Bits>(most - least), (count - 1) / 2, count % 2 == 0};
  }
  const int depth =
      static_cast<int>(std::clamp<Bits>(std::bit_width(static_cast<Bits>(4 * n / bins)), 6, 12));
  const Batches tasks(n, std::max<Index>(n / 32, 512));
  for (double done = 0; std::ranges::any_of(searches, &Search::is_open); done = (1 + done) / 2) {
    for (Search& search : searches) {
      search.shift =
          std::max(static_cast<int>(std::bit_width(search.high - search.low)) - depth, 0);
    }
    std::vector<Bucket> all(bins << depth);
    std::mutex merging;  // counts and extremes do not depend on the order
    run.part(done, (1 + done) / 2).for_batches(tasks, [&](Range task) {
      std::vector<Bucket> own(all.size());
      for (Index i = task.first; i < task.end(); ++i) {
        walk.from(i, true, [&](Index j, double, int bin) {
          const auto bits = std::bit_cast<Bits>(std::abs(values[i] - values[j]));
          const Search& search = searches[bin];
          if (bits < search.low || bits > search.high) return;
          own[(Index{bin} << depth) + ((bits - search.low) >> search.shift)].add({1, bits, bits});
        });
      }
      const std::lock_guard lock(merging);
      for (std::size_t k = 0; k < all.size(); ++k) all[k].add(own[k]);
    });
    for (Index k = 0; k < bins; ++k) {
      if (searches[k].is_open()) searches[k].narrow(&all[k << depth]);
    }
  }
  std::vector<double> medians(bins);
  for (Index k = 0; k < bins; ++k) medians[k] = searches[k].median;
  return medians;
}

}  // namespace resampcore::core
