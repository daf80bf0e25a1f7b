#pragma once

// Calibrates many targets in batches, so that the tables of their replicates stay small.

#include <algorithm>

#include "estimation/solved_survey.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {

// Puts some rows into a batch's matrix.
inline void gather(Matrix& part, Range rows, Range batch, Matrix& whole) {
  if (rows.count == batch.count) return whole.swap(part);
  whole.resize(batch.count, part.cols());
  whole.middleRows(rows.first - batch.first, rows.count) = part;
}

// Calls task(batch, run) for batches whose size depends on the work, never on the workers. Each
// target has so many columns, for which the whole survey may have to be factorised.
template <class Task>
void for_targets(const Layout& layout, const Targets& targets, Index columns, bool factorises,
                 const Run& run, const Task& task) {
  const Index count = static_cast<Index>(targets.count);
  const Index most = std::max<Index>(1, (Index{1} << 22) / columns);  // 32 MB a table
  if (factorises) {
    // Large batches, to spread the cost of the factorisations; threads split those.
    const Batches batches(count, std::min<Index>(most, 2040));
    for (Index i = 0; i < batches.size(); ++i) task(batches[i], run.share(batches[i], count));
  } else {
    // A block costs as much as dozens of points, and so does a point with a system of its own.
    const bool dear = !targets.blocks.empty() ||
                      (layout.has_neighbours() && targets.have_a_place() && !targets.off_sites);
    const Index half = std::max<Index>(dear ? 1 : 8, (count + 1) / 2);
    run.for_batches(Batches(count, std::min({most, half, Index{dear ? 24 : 216}})),
                    [&](Range batch) { task(batch, run); });
  }
}

}  // namespace resampcore::core
