#pragma once

// Block bootstraps of series. Replicated series lie end to end, and `lengths` has the number of
// rows of each. No block runs from one into the next. Tables are row-major.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "resampcore/run.hpp"

namespace resampcore {

struct BlockLength {
  double stationary = 1, circular = 1;
};

// Politis and White (2004), as corrected by Patton, Politis and White (2009). Autocovariances are
// pooled over the series, about their common mean.
BlockLength block_length(std::span<const double> values, std::span<const std::size_t> lengths,
                         const RunOptions& options);

enum class BlockKind { non_overlapping, moving, circular, stationary, tapered };

// Replicates first, ..., first + count - 1. Each has series of the same lengths as the data.
struct BlockDraws {
  BlockKind kind = BlockKind::circular;
  double length = 1;  // of a block; the mean one, if they are stationary
  std::vector<std::size_t> lengths;
  RandomKey key{};
  std::size_t first = 0, count = 0;
};

// Replicates x rows: the row of the data that stands at each place.
void block_indices(const BlockDraws& draws, std::span<std::int64_t> out, const RunOptions& options);

// Replicates x rows x columns, from rows x columns.
void block_resamples(const BlockDraws& draws, std::span<const double> values, std::span<double> out,
                     const RunOptions& options);

// The weight of each place in a replicate, with a mean of one. Only a taper makes them differ.
std::vector<double> block_weights(const BlockDraws& draws);

// A smooth function of the means of some features of each row.
class SmoothStatistic {
 public:
  virtual ~SmoothStatistic() = default;
  virtual std::size_t features() const = 0;
  virtual std::size_t outputs() const = 0;
  // NaN where it is undefined. Many threads call this at once.
  virtual void evaluate(std::span<const double> means, std::span<double> out) const = 0;
};

// The features are those of centred series of about unit variance.
enum class Moment {
  mean,             // x
  variance,         // x, x^2
  deviation,        // x, x^2
  correlation,      // x, x^2, y, y^2, x y
  autocovariance,   // x, x^2, x times its partner, and a weight that is zero without a partner
  autocorrelation,  // the same
};
std::shared_ptr<SmoothStatistic> moment_statistic(Moment moment);

// `map` (outputs x terms) times the least-squares coefficients. The features are the rows of the
// lower triangle of x x', and then x y.
std::shared_ptr<SmoothStatistic> regression_statistic(std::size_t terms,
                                                      std::span<const double> map);

// Rows x outputs, for rows of means.
std::vector<double> evaluate(const SmoothStatistic& statistic, std::span<const double> means,
                             const RunOptions& options);

// Rows x outputs: the statistic's linear approximation, as a term for each row of features.
std::vector<double> influence(const SmoothStatistic& statistic, std::span<const double> features,
                              const RunOptions& options);

// Replicates x outputs.
struct SmoothReplicates {
  std::vector<double> values;
  std::vector<double> standard_errors;  // from the spread of each replicate's own blocks
};

// A replicate costs its number of blocks, unless they are tapered.
SmoothReplicates bootstrap_smooth(const SmoothStatistic& statistic,
                                  std::span<const double> features, const BlockDraws& draws,
                                  bool with_standard_errors, const RunOptions& options);

// One for each replicate, interpolated linearly between order statistics as NumPy's is.
std::vector<double> bootstrap_quantile(std::span<const double> values, double probability,
                                       const BlockDraws& draws, const RunOptions& options);

}  // namespace resampcore
