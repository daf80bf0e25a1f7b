#pragma once

// The size of a tile, and the amount of smoothing, when they are left out.

#include <variant>

#include "intervals/tile_resampler.hpp"

namespace resampcore::core {

struct TileRequest {
  TileKind kind = TileKind::moving;
  std::optional<std::variant<double, Numbers>> size;  // one side for all axes, or one for each
  bool smoothed = false;
  std::optional<double> amount, neighborhood;
  RandomKey key{};
  std::size_t count = 0;
};

// Shows its argument the terms of each output in turn, so that they need not all be kept.
using TermVisitor = std::function<void(Column, const Support&)>;
using TermSource = std::function<void(const TermVisitor&)>;

// `values` has a row for each place, and `terms` is read only to choose a size.
std::shared_ptr<TileResampler> choose_tiles(const TileRequest& request, const SharedPlaces& places,
                                            Table values, const TermSource& terms, const Run& run,
                                            Notes& notes);

}  // namespace resampcore::core
