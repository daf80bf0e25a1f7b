#pragma once

// Compiled statistics, and their bootstraps by blocks or tiles. Tables are row-major.

#include <variant>

#include "resampling/series.hpp"
#include "resampling/tiling.hpp"

namespace resampcore::core {

using Draws = std::variant<BlockDraws, TileDraws>;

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
  ratio,            // a weight, and a total of that weight
  variance,         // x, x^2
  deviation,        // x, x^2
  sharpe_ratio,     // x before it was centred, x, x^2
  correlation,      // x, x^2, y, y^2, x y
  autocovariance,   // x, x^2, x times its partner, and a weight that is zero without a partner
  autocorrelation,  // the same
};
std::shared_ptr<SmoothStatistic> moment_statistic(Moment moment);

// The mean of each of so many features.
std::shared_ptr<SmoothStatistic> means_statistic(std::size_t count);

// `map` (outputs x terms) times the least-squares coefficients. The features are the rows of the
// lower triangle of x x', and then x y.
std::shared_ptr<SmoothStatistic> regression_statistic(std::size_t terms,
                                                      std::span<const double> map);

// Rows x outputs, for rows of means.
std::vector<double> evaluate(const SmoothStatistic& statistic, std::span<const double> means,
                             const Run& run);

// Rows x outputs: the statistic's linear approximation, as a term for each row of features.
std::vector<double> influence(const SmoothStatistic& statistic, std::span<const double> features,
                              const Run& run);

// Replicates x outputs.
struct SmoothReplicates {
  std::vector<double> values;
  std::vector<double> standard_errors;  // from the spread of each replicate's own blocks
};

// A replicate costs its number of blocks, unless they are tapered.
SmoothReplicates bootstrap_smooth(const SmoothStatistic& statistic,
                                  std::span<const double> features, const Draws& draws,
                                  bool with_standard_errors, const Run& run);

// One for each replicate, interpolated linearly between order statistics as NumPy's is.
std::vector<double> bootstrap_quantile(std::span<const double> values, double probability,
                                       const Draws& draws, const Run& run);

}  // namespace resampcore::core
