#include "api/call.hpp"
#include "api/models.hpp"
#include "engine/random.hpp"

namespace resampcore::core {

TileRequest request_of(const Tiles& tiles, std::uint64_t seed, std::size_t count) {
  require_finite("the tile's size", tiles.size);
  const auto [amount, neighborhood] = tiles.smoothing.value_or(resampcore::SeamSmoothing{});
  const double share = amount.value_or(0), side = neighborhood.value_or(1);
  require(share >= 0 && share <= 1, "amount is a share, such as 0.1 for 10%, and cannot be ",
          share);
  require(side >= kSmallestSpread && side < kInfinity, "neighborhood must be positive, not ", side);
  TileRequest request{tiles.kind,   {},   tiles.smoothing.has_value(), amount, neighborhood,
                      key_of(seed), count};
  if (tiles.size.size() == 1) request.size = tiles.size[0];
  if (tiles.size.size() > 1) request.size = tiles.size;
  return request;
}

Tiles filled_in(Tiles given, const TileResampler& drawn) {
  given.size = drawn.sides();
  if (given.smoothing) given.smoothing = {drawn.smoothing().amount, drawn.smoothing().neighborhood};
  return given;
}

}  // namespace resampcore::core
