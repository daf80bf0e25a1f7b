#include "geometry/ordering.hpp"

#include <bit>
#include <optional>

namespace resampcore::core {
namespace {

// The uniform numbers of NumPy's default_rng(0), which is O'Neill's (2014) PCG64.
class FixedUniforms {
 public:
  double next() {
    state_ = state_ * joined(0x2360ed051fc65da4, 0x4385df649fccf645) +
             joined(0x418ddadb3af71a82, 0x588133bc447873a9);
    const auto high = static_cast<std::uint64_t>(state_ >> 64);
    const std::uint64_t word =
        std::rotr(high ^ static_cast<std::uint64_t>(state_), static_cast<int>(high >> 58));
    return real(word >> 11) * 0x1p-53;
  }

 private:
  __extension__ using Wide = unsigned __int128;
  static constexpr Wide joined(std::uint64_t high, std::uint64_t low) {
    return Wide{high} << 64 | low;
  }

  Wide state_ = joined(0x1aa1b5345996452d, 0x09585eb7a69561e3);
};

}  // namespace

Numbers untied(Table points) {
  if (points.empty()) return {};
  const auto extent = [&](std::size_t axis) { return range_of(column_of(points, axis)); };
  const double spacing = or_one(largest_size(tabulate(points.columns(), extent)) /
                                std::pow(real(points.rows()), 1 / real(points.columns())));
  FixedUniforms uniforms;
  return mapped(points, [&](double x) { return x + 1e-6 * spacing * uniforms.next(); });
}

Ordering order_points(Table points, std::size_t count, const Run& run) {
  const auto total = static_cast<Index>(points.rows());
  Ordering out{numbers_in({0, total}), std::vector<int>(total),
               std::vector<int>(total * count, -1)};
  run.part(0, 0).serial([&] { sort_spatially(points, out.rows); });
  const Numbers coordinates = rows_of(points, Indices(out.rows.begin(), out.rows.end()));
  const Table sorted(coordinates, points.columns());
  const std::vector<int> by_rank = max_min_order(sorted, run.part(0, 0));
  for (int rank = 0; rank < total; ++rank) out.ranks[by_rank[rank]] = rank;

  // Each stage searches a tree of the points up to its last rank, so at least half of those that a
  // search meets are early enough to count.
  for (Index first = 0, end = 0; first < total; first = end) {
    end = std::min(total, std::max<Index>(2 * first, 256));
    std::vector<int> pool, stage;
    for (int point = 0; point < total; ++point) {
      if (out.ranks[point] < end) pool.push_back(point);
      if (out.ranks[point] < end && out.ranks[point] >= first) stage.push_back(point);
    }
    const Run part = run.share({first, end - first}, total);
    std::optional<KdTree> tree;
    part.part(0, 0).serial([&] { tree.emplace(sorted, std::move(pool)); });
    part.for_batches(Batches(std::ssize(stage), 1024), [&](Range batch) {
      for (const int point : std::span(stage).subspan(batch.first, batch.count)) {
        const auto is_earlier = [&](int other) { return out.ranks[other] < out.ranks[point]; };
        std::ranges::transform(tree.value().nearest(sorted.row(point), count, is_earlier),
                               &out.neighbours[point * count], &KdTree::Neighbour::row);
      }
    });
  }
  return out;
}

}  // namespace resampcore::core
