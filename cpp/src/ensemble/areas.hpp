#pragma once

#include "ensemble/ensemble.hpp"
#include "predictive/block_cells.hpp"

namespace resampcore::core {

// The averages of an ensemble's fields over blocks. They come from a fixed sample of fields on each
// block's cells, and so need no seed.
class AreaAverages {
 public:
  // The ensemble must outlive it.
  AreaAverages(const Ensemble& ensemble, const Run& run);

  // Each block's mean is that of the map over its cells, and is returned too.
  struct Result {
    EnsembleTables tables;
    Numbers means;
  };
  Result of(const BlockParts& blocks, const Run& run) const;

 private:
  const Ensemble& ensemble_;
  std::shared_ptr<const class FieldSampler> averaged_, plugin_;
};

}  // namespace resampcore::core
