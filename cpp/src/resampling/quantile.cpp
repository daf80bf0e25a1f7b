// A replicate is a weight for each row of the data, so its quantile needs no sorting: one pass
// counts the weight below the sample's own quantile, and a short walk in the sorted data ends
// there.

#include <limits>
#include <numeric>

#include "resampcore/errors.hpp"
#include "resampling/blocks.hpp"
#include "resampling/statistics.hpp"
#include "resampling/tiles.hpp"

namespace resampcore::core {
namespace {

class WeightedQuantile {
 public:
  WeightedQuantile(std::span<const double> values, double probability)
      : values_(values),
        order_(values.size()),
        is_below_(values.size()),
        probability_(probability) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [values](std::int32_t row) { return values[row]; });
    for (Index rank = 0; rank < start(); ++rank) is_below_[order_[rank]] = 1;
  }

  // The weights sum to `rows`.
  template <class Weight>
  double operator()(const std::vector<Weight>& weights, Index rows) const {
    if (rows == 0) return std::numeric_limits<double>::quiet_NaN();
    const double position = probability_ * static_cast<double>(rows - 1);
    Weight total = 0;
    for (std::size_t row = 0; row < values_.size(); ++row) total += weights[row] * is_below_[row];
    double below = total;
    Index rank = start();
    const auto order_statistic = [&](double wanted) {
      wanted += 1e-7;  // the rounding of a taper's weights
      while (below > wanted && rank > 0) below -= weights[order_[--rank]];
      while (below + weights[order_[rank]] <= wanted && rank + 1 < std::ssize(order_)) {
        below += weights[order_[rank++]];
      }
      return values_[order_[rank]];
    };
    const double whole = std::floor(position), low = order_statistic(whole);
    return position == whole ? low : std::lerp(low, order_statistic(whole + 1), position - whole);
  }

 private:
  Index start() const {
    return static_cast<Index>(probability_ * static_cast<double>(values_.size() - 1));
  }

  std::span<const double> values_;
  std::vector<std::int32_t> order_;
  std::vector<std::uint8_t> is_below_;
  double probability_;
};

template <class Sampler>
std::vector<double> resample(std::span<const double> values, double probability,
                             const Sampler& sampler, std::size_t count, const Run& run) {
  if (std::ssize(values) != sampler.rows()) throw InputError("the values do not fill their rows");
  if (!(probability >= 0 && probability <= 1)) throw InputError("a probability lies in [0, 1]");
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    throw InputError("the values must be finite");
  }
  const WeightedQuantile quantile(values, probability);
  const std::vector<double> taper = sampler.tapered() ? sampler.weights() : std::vector<double>();
  std::vector<double> out(count);
  // Several replicates a task also where each is long, to spread the cost of its scratch memory.
  const double operations = std::min(static_cast<double>(sampler.rows()), 4096.0);
  run.for_batches(sampler.batches(operations), [&](Range batch) {
    std::vector<double> weights;
    std::vector<std::int32_t> counts;
    for (Index b = batch.first; b < batch.end(); ++b) {
      checkpoint();
      if (sampler.tapered()) {
        weights.assign(values.size(), 0);
        sampler.draw(b, [&](const Stretch& s) {
          for (Index i = 0; i < s.count; ++i) weights[s.start + i] += taper[s.place + i];
        });
        out[b] = quantile(weights, sampler.rows());
      } else {
        counts.assign(values.size() + 1, 0);
        const Index rows = sampler.draw(
            b, [&](const Stretch& s) { ++counts[s.start], --counts[s.start + s.count]; });
        std::partial_sum(counts.begin(), counts.end(), counts.begin());
        out[b] = quantile(counts, rows);
      }
    }
  });
  return out;
}

}  // namespace

std::vector<double> bootstrap_quantile(std::span<const double> values, double probability,
                                       const Draws& draws, const Run& run) {
  return std::visit(
      [&](const auto& own) {
        return resample(values, probability, sampler_of(own), own.count, run);
      },
      draws);
}

}  // namespace resampcore::core
