#pragma once

// What the public classes of kriging hold.

#include "api/given_survey.hpp"
#include "blocks/quadrature.hpp"
#include "predictive/survey_fit.hpp"
#include "resampcore/kriging.hpp"

namespace resampcore {

struct Block::State {
  core::Outline outline;
  core::BlockWeight weight;
  std::optional<core::Ends> heights{};  // of a box
};

struct KrigingFit::State {
  core::FittedSites sites;
  std::shared_ptr<const core::SurveyFit> fit;
};

}  // namespace resampcore
