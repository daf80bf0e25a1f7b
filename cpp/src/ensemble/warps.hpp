#pragma once

// The scales on which an ensemble's members krige. Each takes any number, gives the data about a
// unit spread, and goes on as a straight line beyond them, so that no interval can explode.

#include "ensemble/estimates.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {

// None, a log and normal scores, fitted to values that are not all equal.
std::vector<Transformation> warps_for(Column values);

// The variances on a warp's scale of known errors at these values.
Numbers warped_errors(const Transformation& warp, Column values, Column variances);

// Throws if the member names no such warp.
Transformation warp_of(const Member& member);
std::vector<Transformation> warps_of(const MemberGroup& group);

}  // namespace resampcore::core
