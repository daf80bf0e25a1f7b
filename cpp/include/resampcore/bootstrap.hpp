#pragma once

// Confidence intervals for a statistic of a stationary series or field.

#include "resampcore/schemes.hpp"
#include "resampcore/statistic.hpp"

namespace resampcore {

struct BlockLengthOptions {
  // The rows of each of several independent runs of one process, which lie end to end.
  std::vector<std::size_t> lengths{};
  int workers = kAllCores;
};

// The circular one also serves moving blocks.
struct BlockLength {
  double stationary = 1, circular = 1;
};

// Politis and White's (2004), as corrected by Patton, Politis and White (2009).
BlockLength block_length(Table series, const BlockLengthOptions& options = {});

struct BlockBootstrapOptions {
  Blocks scheme{};
  std::size_t n_resamples = 9999;
  Method method = Method::calibrated;
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;
  std::vector<std::size_t> lengths{};  // as for block_length; no block spans two runs
  Seed rng{};
  int workers = kAllCores;
  Progress progress{};
};

struct TileBootstrapOptions {
  Tiles scheme{};
  std::size_t n_resamples = 9999;
  Method method = Method::calibrated;
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;
  Seed rng{};
  int workers = kAllCores;
  Progress progress{};
};

// One entry for each output of the statistic.
struct BootstrapResult {
  std::vector<double> estimate;
  Intervals confidence_interval;
  // The deviation of the replicates, which is too small under positive correlation,
  std::vector<double> standard_error;
  // and its correction; NaN unless the method is calibrated, studentized or symmetric.
  std::vector<double> calibrated_standard_error;
  std::vector<double> bias;
  std::vector<double> bootstrap_distribution;  // replicates x outputs; NaN where it failed
  std::size_t n_failed = 0;
  std::uint64_t seed = 0;
  std::vector<Note> notes;
};

struct BlockBootstrapResult : BootstrapResult {
  Blocks scheme;  // with the length that was used
};

struct TileBootstrapResult : BootstrapResult {
  Tiles scheme;  // with the size that was used
};

// `series` has one row a time.
BlockBootstrapResult block_bootstrap(Table series, const Statistic& statistic,
                                     const BlockBootstrapOptions& options = {});

// Of an image, in which NaN marks a missing cell. The statistic gets images of its shape.
TileBootstrapResult tile_bootstrap(Table image, const Statistic& statistic,
                                   const TileBootstrapOptions& options = {});

// Of one row a site, in one to three dimensions. Replicates may vary in their number of rows.
TileBootstrapResult tile_bootstrap(Table coords, Table values, const Statistic& statistic,
                                   const TileBootstrapOptions& options = {});

}  // namespace resampcore
