#pragma once

// What the public classes of kriging hold.

#include "api/trend.hpp"
#include "blocks/quadrature.hpp"
#include "prediction/request.hpp"
#include "resampcore/kriging.hpp"

namespace resampcore {

struct Block::State {
  core::Outline outline;
  core::BlockWeight weight;
};

struct KrigingFit::State {
  core::Numbers coordinates;
  std::size_t dimension;
  core::TrendBasis trend;
  core::Fitted fitted;
};

}  // namespace resampcore
