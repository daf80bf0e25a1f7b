#pragma once

#include "kriging/system.hpp"

namespace resampcore {

struct FittedModel {
  FittedModel(const KrigingData& data, const KrigingModel& model,
              const CovarianceParameters& parameters)
      : problem(data, model),
        system(solve_survey(problem, problem.survey.to_standard(parameters))) {}

  // Kriges a batch, and writes it in the user's units to rows first, ... of `out`.
  Kriged predict(const TargetBatch& targets, Index first, PluginPrediction& out) const;

  const Problem problem;
  const KrigingSystem system;
};

inline PluginPrediction plugin_columns(std::size_t count) {
  const std::vector<double> column(count);
  return {column, column, column, column};
}

}  // namespace resampcore
