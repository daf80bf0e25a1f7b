#pragma once

// What a user should know about a variogram before trusting it.

#include "base/notes.hpp"
#include "geometry/places.hpp"
#include "variogram/estimators.hpp"

namespace resampcore::core {

// Throws if no bin holds a pair.
void review_variogram(const Places& places, Column values, const VariogramBins& bins, Column pairs,
                      bool edges_are_given, Notes& notes);
void note_flat_bands(Column semivariance, Notes& notes);

}  // namespace resampcore::core
