#pragma once

#include "engine/random.hpp"
#include "resampling/stretch.hpp"
#include "resampling/tiling.hpp"

namespace resampcore::core {

struct TilePlan {
  // Consecutive cells of the region along the last axis, inside one tile.
  struct Line {
    std::array<std::int32_t, 3> inside;  // the place of its first cell in the tile
    std::int32_t count;
  };
  // The part of the region that one drawn tile fills.
  struct Slot {
    std::array<std::int32_t, 3> corner;
    Range lines;
    bool is_whole;
  };

  Extent shape;
  std::vector<std::int32_t> firsts;  // the first row of each cell, and then the number of rows
  std::vector<std::array<std::int32_t, 3>> sources;
  std::vector<Line> lines;
  std::vector<Slot> slots;
  Index whole_slots = 0, first_whole = 0;
  TileCounts counts;
};

class TileSampler {
 public:
  explicit TileSampler(const TileDraws& draws);

  Index rows() const { return plan_.firsts.back(); }
  bool tapered() const { return false; }
  std::vector<double> weights() const { return std::vector<double>(rows(), 1); }
  Batches batches(double operations) const { return replicate_batches(count_, operations); }
  double stretches() const { return static_cast<double>(plan_.lines.size()); }

  // Calls visit(stretch, shift) for all of a replicate, and returns its number of rows. A tile
  // that lies wholly in the region is first offered to whole(source), which may return its rows.
  template <class Visit, class Whole = std::nullptr_t>
  Index place(Index replicate, Visit&& visit, const Whole& whole = nullptr) const {
    RandomStream stream(key_, static_cast<std::uint64_t>(first_ + replicate));
    Index filled = 0;
    for (const TilePlan::Slot& slot : plan_.slots) {
      const Index source = stream.below(static_cast<std::uint32_t>(sources()));
      if constexpr (!std::is_null_pointer_v<Whole>) {
        if (slot.is_whole) {
          filled += whole(source);
          continue;
        }
      }
      filled = fill(slot, source, filled, visit);
    }
    return filled;
  }

  template <class Visit, class Whole = std::nullptr_t>
  Index draw(Index replicate, Visit&& visit, const Whole& whole = nullptr) const {
    return place(replicate, [&](const Stretch& stretch, const Extent&) { visit(stretch); }, whole);
  }

  // The stretches of a whole tile from that source, if the region has one. Returns their rows.
  template <class Visit>
  Index draw_whole(Index source, Visit&& visit) const {
    return fill(plan_.slots[plan_.first_whole], source, 0,
                [&](const Stretch& stretch, const Extent&) { visit(stretch); });
  }
  Index sources() const { return std::ssize(plan_.sources); }
  double whole_tiles_drawn() const {
    return static_cast<double>(count_) * static_cast<double>(plan_.whole_slots);
  }

 private:
  template <class Visit>
  Index fill(const TilePlan::Slot& slot, Index source, Index filled, Visit&& visit) const {
    const Extent& shape = plan_.shape;
    for (Index i = slot.lines.first; i < slot.lines.end(); ++i) {
      const TilePlan::Line& line = plan_.lines[i];
      Extent from, shift;
      for (int k = 0; k < 3; ++k) {
        from[k] = std::int64_t{plan_.sources[source][k]} + line.inside[k];
        if (from[k] >= shape[k]) from[k] -= shape[k];
        shift[k] = slot.corner[k] + line.inside[k] - from[k];
      }
      const std::int32_t* firsts = &plan_.firsts[(from[0] * shape[1] + from[1]) * shape[2]];
      for (std::int64_t left = line.count; left > 0; from[2] = 0, shift[2] += shape[2]) {
        const std::int64_t cells = std::min(left, shape[2] - from[2]);
        const Index start = firsts[from[2]], count = firsts[from[2] + cells] - start;
        left -= cells;
        visit(Stretch{start, count, filled, i + 1 == slot.lines.end() && left == 0}, shift);
        filled += count;
      }
    }
    return filled;
  }

  const TilePlan& plan_;
  RandomKey key_;
  Index first_, count_;
};

inline TileSampler sampler_of(const TileDraws& draws) { return TileSampler(draws); }

}  // namespace resampcore::core
