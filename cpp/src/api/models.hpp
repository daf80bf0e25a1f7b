#pragma once

// Between the public descriptions of models and schemes, and the core's. Those that lead to the
// core's throw on what it cannot take.

#include "covariance/model.hpp"
#include "intervals/tile_choice.hpp"
#include "resampcore/covariance.hpp"
#include "resampcore/schemes.hpp"
#include "resampcore/transforms.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {

CovarianceSpec spec_of(const Covariance& covariance, std::size_t dimension);
Covariance filled_in(Covariance given, const CovarianceParameters& parameters);

std::optional<Transformation> transformation_of(const Transform& transform);
Transform filled_in(Transform given, const std::optional<Transformation>& settled);

TileRequest request_of(const Tiles& tiles, std::uint64_t seed, std::size_t count);
Tiles filled_in(Tiles given, const TileResampler& drawn);

}  // namespace resampcore::core
