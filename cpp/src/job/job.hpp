#pragma once

// One prediction, as C++, Python and a Dask worker all run it: `review`, `prepare`, `predict` for
// each chunk of the targets, and `finish` with the sum of the chunks' tallies.

#include "predictive/predict.hpp"

namespace resampcore::core {

// Points, blocks or periods. None of their numbers may be NaN.
struct TargetChunk {
  std::size_t count = 0;
  Column points;
  Column trend;  // the basis at each point, or its average over each block
  BlockParts blocks{};
  bool off_sites = false;  // as in Targets
  std::size_t times = 0;   // in a period, if each target is one; it then has so many points
};

inline constexpr std::size_t kPointsAChunk = 1 << 17, kBlocksAChunk = 512;
inline constexpr std::size_t kMostTimesInAPeriod = 10'000;
// A chunk of blocks ends once their rasters have this many cells.
inline constexpr std::size_t kRasterCellsAChunk = 1 << 22;

// The basis averaged over each block, as a chunk needs it.
Numbers average_trend(const BlockParts& blocks);

class Job {
 public:
  virtual ~Job() = default;

  virtual const Level& level() const = 0;
  // It keeps the results within their limits, and with the level gives a law its meaning.
  virtual const Scale& scale() const = 0;
  virtual const SiteLimits& site_limits() const = 0;
  // In a chunk, so that its tables stay small.
  virtual std::size_t most_targets() const = 0;
  // About which share of the work `prepare` is.
  virtual double share_of_preparing(std::size_t targets) const = 0;

  // Throws if the request cannot be met.
  virtual void review(Notes& notes) const = 0;
  virtual bool is_prepared() const = 0;
  // Does the work that all chunks share.
  virtual void prepare(const Run& run, Notes& notes) = 0;
  // A target's result does not depend on the chunk that it is in.
  virtual ChunkResult predict(const TargetChunk& chunk, const Run& run) const = 0;
  virtual void finish(const Tally& tally, Notes& notes) const = 0;

 protected:
  // Opens a one-sided interval, keeps all within the limits, and counts what needs a note.
  void settle(const TargetChunk& chunk, const SupportCheck& support, ChunkResult& found) const;
  static void note_unresolved(const Tally& tally, Notes& notes);
};

}  // namespace resampcore::core
