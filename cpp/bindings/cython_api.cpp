// The functions of __init__.pxd. Cython finds each in a capsule that is named by its signature.

#include "convert.hpp"
#include "engine/random.hpp"
#include "intervals/samples.hpp"
#include "intervals/tile_choice.hpp"

namespace resampcore::core::bindings {
namespace {

// Cython's `except -1 nogil`.
template <class Body>
int with_python_errors(const Body& body) {
  try {
    body(Run({}));
    return 0;
  } catch (...) {
    const py::gil_scoped_acquire gil;
    set_python_error(std::current_exception());
    return -1;
  }
}

std::size_t at_least(Py_ssize_t least, const char* name, Py_ssize_t given) {
  if (given < least) throw InputError(text(name, " must be at least ", least, ", not ", given));
  return given;
}

BlockResampler blocks_of(int scheme, double length, Py_ssize_t count, std::uint64_t seed) {
  if (scheme < 0 || scheme > static_cast<int>(BlockKind::tapered)) {
    throw InputError("the scheme must be one of blocks, such as CIRCULAR_BLOCKS");
  }
  return {static_cast<BlockKind>(scheme), length, {at_least(1, "count", count)}, key_of(seed), 0};
}

int select_block_length(const double* values, Py_ssize_t count, double* stationary,
                        double* circular) {
  return with_python_errors([&](const Run& run) {
    const std::size_t size = at_least(2, "count", count);
    const BlockLength best = block_length({values, size}, {&size, 1}, run);
    *stationary = best.stationary;
    *circular = best.circular;
  });
}

int draw_blocks(int scheme, double length, Py_ssize_t count, std::uint64_t seed, Py_ssize_t first,
                Py_ssize_t replicates, std::int64_t* rows) {
  return with_python_errors([&](const Run& run) {
    const BlockResampler blocks = blocks_of(scheme, length, count, seed);
    at_least(0, "first", first);
    block_indices(blocks.blocks({first, replicates}),
                  {rows, at_least(0, "replicates", replicates) * blocks.rows()}, run);
  });
}

int taper_weights(double length, Py_ssize_t count, double* weights) {
  return with_python_errors([&](const Run&) {
    std::ranges::copy(blocks_of(static_cast<int>(BlockKind::tapered), length, count, 0).weights(),
                      weights);
  });
}

int draw_tiles(int scheme, int dimension, const Py_ssize_t* shape, const Py_ssize_t* size,
               std::uint64_t seed, Py_ssize_t first, Py_ssize_t replicates, std::int64_t* cells) {
  constexpr int kFirstScheme = 16;  // so that one of blocks cannot pass for one of tiles
  return with_python_errors([&](const Run& run) {
    if (scheme < kFirstScheme || scheme > kFirstScheme + static_cast<int>(TileKind::torus)) {
      throw InputError("the scheme must be one of tiles, such as MOVING_TILES");
    }
    if (dimension < 1 || dimension > 3) throw InputError("tiles take one to three dimensions");
    const Numbers extent = tabulate(
        dimension, [&](std::size_t k) { return real(at_least(1, "each side", shape[k])); });
    if (product_of(extent) < 2 || product_of(extent) > kMostCells) {
      throw InputError(text("the image must have 2 to ", grouped(kMostCells), " cells"));
    }
    Indices all(rounded_up(product_of(extent)));
    std::iota(all.begin(), all.end(), 0);
    const auto places =
        std::make_shared<Places>(Places::in_cells(all, extent, Numbers(dimension, 1)));
    const TileRequest request{static_cast<TileKind>(scheme - kFirstScheme),
                              Numbers(size, size + dimension),
                              false,
                              {},
                              {},
                              key_of(seed),
                              0};
    Notes unread;
    const auto tiles = choose_tiles(request, places, {}, {}, run, unread);
    const Numbers numbers(all.begin(), all.end());
    const std::size_t start = at_least(0, "first", first);
    Sample sample;
    for (std::size_t b = 0; b < at_least(0, "replicates", replicates); ++b) {
      tiles->glue(numbers, start + b, sample, run);
      fill_lattice(*places, 1, sample);
      for (const double cell : sample.values) *cells++ = static_cast<std::int64_t>(cell);
    }
  });
}

}  // namespace

void bind_cython_api(py::module_& module) {
  py::dict capsules;
  const auto add = [&](const char* name, auto* function, const char* signature) {
    capsules[name] = py::capsule(reinterpret_cast<void*>(function), signature);
  };
  add("select_block_length", &select_block_length,
      "int (double const *, Py_ssize_t, double *, double *)");
  add("draw_blocks", &draw_blocks,
      "int (int, double, Py_ssize_t, uint64_t, Py_ssize_t, Py_ssize_t, int64_t *)");
  add("taper_weights", &taper_weights, "int (double, Py_ssize_t, double *)");
  add("draw_tiles", &draw_tiles,
      "int (int, int, Py_ssize_t const *, Py_ssize_t const *, uint64_t, Py_ssize_t, Py_ssize_t, "
      "int64_t *)");
  module.attr("CYTHON_API") = capsules;
}

}  // namespace resampcore::core::bindings
