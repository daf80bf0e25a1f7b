// With autocovariances R(k), the flat-top window w and a bandwidth M,
//   S = sum of w(k / M) R(k) and G = sum of w(k / M) |k| R(k), over k = -M, ..., M.
// The stationary bootstrap's best mean length is (n (G / S)^2)^(1/3).

#include <numeric>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"
#include "resampling/blocks.hpp"

namespace resampcore::core {
namespace {

constexpr Index kQuietLags = 5;  // this many insignificant autocorrelations in a row end the search
constexpr Index kChunk = 2048;   // rows that stay in cache while all their lags are summed
constexpr Index kChunksATask = 32;

// Computes only the lags that are asked for: most series need a few dozen of the possible sqrt(n).
class Autocovariances {
 public:
  Autocovariances(std::span<const double> values, const std::vector<Index>& offsets, const Run& run)
      : values_(values), run_(run) {
    for (std::size_t series = 1; series < offsets.size(); ++series) {
      for (Index first = offsets[series - 1]; first < offsets[series]; first += kChunk) {
        chunks_.push_back({first, offsets[series]});
      }
    }
    // About the first value, so that a large level costs no digits and a constant gives zero.
    const auto add = [&](double sum, double value) { return sum + (value - values[0]); };
    mean_ = values[0] + std::accumulate(values.begin(), values.end(), 0.0, add) /
                            static_cast<double>(values.size());
  }

  // Times the number of values.
  double operator()(Index lag) {
    while (lag >= std::ssize(sums_)) extend(std::clamp<Index>(std::ssize(sums_), 16, 256));
    return sums_[lag];
  }

 private:
  struct Chunk {
    Index first, series_end;
  };

  void extend(Index lags) {
    const Index known = std::ssize(sums_);
    const Batches tasks(std::ssize(chunks_), kChunksATask);
    std::vector<std::vector<double>> parts(tasks.size(), std::vector<double>(lags));
    run_.for_each(tasks.size(), [&](Index task) {
      std::vector<double> centred;
      for (Index c = tasks[task].first; c < tasks[task].end(); ++c) {
        const Index rest = chunks_[c].series_end - chunks_[c].first;
        const auto reach = values_.subspan(chunks_[c].first, std::min(rest, kChunk + known + lags));
        centred.resize(reach.size());
        std::ranges::transform(reach, centred.begin(),
                               [mean = mean_](double x) { return x - mean; });
        for (Index lag = known; lag < std::min(known + lags, rest); ++lag) {
          parts[task][lag - known] +=
              kernels().dot(centred.data(), centred.data() + lag, std::min(kChunk, rest - lag));
        }
      }
    });
    sums_.resize(known + lags);
    for (const auto& part : parts) {
      for (Index k = 0; k < lags; ++k) sums_[known + k] += part[k];
    }
  }

  std::span<const double> values_;
  Run run_;
  double mean_;
  std::vector<Chunk> chunks_;
  std::vector<double> sums_;
};

Index bandwidth(Autocovariances& covariance, double n) {
  const Index most = static_cast<Index>(std::ceil(std::sqrt(n))) + kQuietLags;
  const double significant = 2 * std::sqrt(std::log10(n) / n) * covariance(0);
  for (Index lag = 1, quiet = 0; lag < most; ++lag) {
    quiet = std::abs(covariance(lag)) < significant ? quiet + 1 : 0;
    if (quiet == kQuietLags) return std::min(2 * (lag - kQuietLags + 1), most);
  }
  return most;
}

}  // namespace

BlockLength block_length(std::span<const double> values, std::span<const std::size_t> lengths,
                         const Run& run) {
  const std::vector<Index> offsets = offsets_of(lengths);
  if (offsets.back() != std::ssize(values)) throw InputError("the values do not fill their rows");
  Autocovariances covariance(values, offsets, run);
  if (!std::isfinite(covariance(0))) throw InputError("the values must be finite");
  if (covariance(0) == 0) return {};

  const auto n = static_cast<double>(values.size());
  const Index width = bandwidth(covariance, n);
  double spectrum = covariance(0), slope = 0;
  for (Index lag = 1; lag < width; ++lag) {
    const auto k = static_cast<double>(lag);
    const double term =
        2 * std::min(1.0, 2 * (1 - k / static_cast<double>(width))) * covariance(lag);
    spectrum += term;
    slope += k * term;
  }
  const double best = slope == 0 ? 0 : std::cbrt(n * std::pow(slope / spectrum, 2));
  const auto longest = static_cast<double>(std::ranges::max(lengths));
  const double cap = std::ceil(std::min(3 * std::sqrt(n), longest / 3));
  return {std::clamp(best, 1.0, cap), std::clamp(std::cbrt(1.5) * best, 1.0, cap)};
}

}  // namespace resampcore::core
