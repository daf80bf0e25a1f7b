#pragma once

// Predicts a chunk of targets, on the data's scale.

#include "blocks/quadrature.hpp"
#include "prediction/kriger.hpp"

namespace resampcore::core {

// The trend's basis at some points, each of which lies in the block that `owners` names.
using TrendInBlocks = std::function<Numbers(Table points, const Indices& owners)>;

struct TargetChunk {
  Targets targets;  // for blocks, without coordinates or rules
  std::vector<std::shared_ptr<const Quadrature>> blocks;
  TrendInBlocks trend_in_blocks;  // needed under a transform
};

Predicted predict_chunk(const Kriger& kriger, const TargetChunk& chunk, const Run& run);

// These two leave intervals two-sided, and results outside the limits.

// Targets that are normal on the Gaussian scale: points, and blocks without a transform.
Predicted predict_normal(const Kriger& kriger, const Targets& targets, const Run& run);
// Block averages of a transformed field.
Predicted predict_averages(const Kriger& kriger, const TargetChunk& chunk, const Targets& blocks,
                           const Run& run);

}  // namespace resampcore::core
