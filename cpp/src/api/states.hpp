#pragma once

// What the public classes of kriging hold.

#include "api/design.hpp"
#include "blocks/quadrature.hpp"
#include "predictive/survey_fit.hpp"
#include "resampcore/kriging.hpp"

namespace resampcore {

struct Block::State {
  core::Outline outline;
  core::BlockWeight weight;
};

struct KrigingFit::State {
  core::Numbers coordinates;
  std::size_t dimension;
  core::Design design;
  core::TrendBasis basis;
  std::shared_ptr<const core::SurveyFit> fit;

  core::Numbers basis_at(Table points, Table covariates) const {
    return basis.at(design.at(points, covariates));
  }
};

}  // namespace resampcore
