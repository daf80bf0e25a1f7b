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

// A power variogram takes its scale from the `places` of the survey.
CovarianceSpec spec_of(const Covariance& covariance, std::size_t dimension, Table places = {});
Covariance filled_in(Covariance given, const CovarianceParameters& parameters);

std::optional<Transformation> transformation_of(const Transform& transform);
// The same, which also throws if it cannot take the values.
std::optional<Transformation> transformation_of(const Transform& transform, Column values);
Transform filled_in(Transform given, const std::optional<Transformation>& settled);

TileRequest request_of(const Tiles& tiles, std::uint64_t seed, std::size_t count);
Tiles filled_in(Tiles given, const TileResampler& drawn);

}  // namespace resampcore::core
