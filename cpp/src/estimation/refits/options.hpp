#pragma once

#include "base/numbers.hpp"
#include "engine/run.hpp"

namespace resampcore::core {

// The replicates' estimates by one of the core's routes, as rows of numbers that only it reads.
using EstimateRows = std::vector<double>;

struct BootstrapOptions {
  std::size_t n_resamples = 999;
  RandomKey key{};
  Draw draw = Draw::parametric;
  Refit refit = Refit::automatic;
  // Of what a fast route does to a result, in standard errors, unless the result's Monte Carlo
  // error is larger.
  double tolerance = 0.02;
  bool needs_estimates = false;  // whether the replicates' parameters are a result themselves
  // If set, it is asked for the rows of all replicates wherever they share too little work for one
  // machine to be best. It may piece them together from KrigingBootstrap::estimate_rows.
  std::function<EstimateRows(int route)> delegate{};
};

struct RefitReport {
  bool exact = false;
  int refinements = 0;      // fast routes that failed the self-check
  std::size_t checked = 0;  // replicates that the self-check refitted exactly
  double check_error =
      0;  // the error that it found, or expects, in an interval's end, in standard errors
  std::size_t at_bound = 0;  // replicates whose scale, shape or ratio is at an end of its range
  std::size_t failed = 0;    // replicates that could not be refitted
};

}  // namespace resampcore::core
