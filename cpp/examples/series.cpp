// A statistic of your own, by blocks and by tiles: series src/resampcore/datasets/data/lynx.csv

#include <cmath>
#include <resampcore/resampcore.hpp>

#include "io.hpp"

namespace rc = resampcore;

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: series lynx.csv");
  const std::vector<double> lynx = read_csv(argv[1], {"value"});
  show("block length", rc::block_length(lynx).circular);

  const auto geometric_mean = [](std::span<const double> values) {
    double logs = 0;
    for (const double value : values) logs += std::log(value);
    return std::exp(logs / static_cast<double>(values.size()));
  };
  const auto by_blocks = rc::block_bootstrap(lynx, geometric_mean, {.rng = 0});
  show("estimate", by_blocks.estimate);
  show("low", by_blocks.confidence_interval.low);
  show("high", by_blocks.confidence_interval.high);

  // Tiles on the time axis are blocks of equal duration, however uneven the times.
  const std::vector<double> years = read_csv(argv[1], {"time"});
  const auto by_tiles =
      rc::tile_bootstrap(years, lynx, geometric_mean,
                         {.scheme = {.kind = rc::TileKind::torus, .size = {10}}, .rng = 0});
  show("tiled low", by_tiles.confidence_interval.low);
  show("tiled high", by_tiles.confidence_interval.high);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
