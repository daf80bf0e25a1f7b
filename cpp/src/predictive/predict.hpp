#pragma once

// Predicts targets on the data's scale. Intervals are left two-sided, and results outside the
// limits.

#include "predictive/block_cells.hpp"
#include "predictive/result.hpp"
#include "predictive/uncertainty.hpp"

namespace resampcore::core {

// Targets that are normal on the Gaussian scale: points, and blocks without a transform.
ChunkResult predict_normal(const FitUncertainty& uncertainty, const Targets& targets,
                           const Run& run);

// Block averages of a transformed field.
ChunkResult predict_averages(const FitUncertainty& uncertainty, const Targets& blocks,
                             const BlockParts& parts, const Run& run);

// The same for small boxes, at about the cost of points. It has no roots and no corrections.
ChunkResult predict_small_boxes(const FitUncertainty& uncertainty, const Targets& boxes,
                                const Run& run);

// Means over periods. The points are those of one period after another, with so many `times` each.
ChunkResult predict_periods(const FitUncertainty& uncertainty, const Targets& points,
                            std::size_t times, const Run& run);

}  // namespace resampcore::core
