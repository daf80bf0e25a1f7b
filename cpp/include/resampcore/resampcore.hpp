#pragma once

// Error bars for correlated data that cover what they claim.
//
// Names and defaults are those of the Python package, and so are the numbers for the same seed.
// The exception is that Kriging stays exact up to 5,000 sites, where Python stops at 2,500.
// Options are structs, to be filled in by name: {.confidence_level = 0.9, .rng = 7}. Later releases
// may add members. Any number of threads may call at once, also on one fit.

#include "resampcore/auto_kriging.hpp"
#include "resampcore/bootstrap.hpp"
#include "resampcore/cokriging.hpp"
#include "resampcore/config.hpp"
#include "resampcore/kriging.hpp"
#include "resampcore/variogram.hpp"
