#pragma once

// Kriging of one variable with the help of others, by a linear model of coregionalisation.

#include "resampcore/kriging.hpp"

namespace resampcore {

// Variables x variables, row by row, on their transformed scales.
using VariableMatrix = std::vector<double>;

// It owns all that it needs. Its public fields are a report, and editing them changes no
// prediction.
class CokrigingFit {
 public:
  Covariance covariance;              // the correlations, with their scales and shapes filled in
  std::vector<VariableMatrix> sills;  // one for each structure
  VariableMatrix nugget;
  std::vector<Transform> transforms;
  double log_likelihood = 0;  // the restricted one, of the transformed values
  std::vector<Note> notes;

  // Of the variable in that column of the values. Covariates are those of its trend.
  Prediction predict(Table targets, std::size_t variable, const PredictOptions& options = {}) const;
  Prediction predict(std::span<const Block> blocks, std::size_t variable,
                     const PredictOptions& options = {}) const;

 private:
  friend struct Cokriging;
  struct State;
  explicit CokrigingFit(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

// What each variable has for itself. The members are as in Kriging.
struct Variable {
  std::string name{};  // for messages
  std::variant<Trend, KnownMean> trend = Trend::constant;
  Transform transform{};
  double lower_bound = -std::numeric_limits<double>::infinity();
  double upper_bound = std::numeric_limits<double>::infinity();
};

struct Cokriging {
  // The correlations that the variables share. Leave its sills empty, as `sills` holds them. Leave
  // its nugget empty too, or set it to 0 for a model without one.
  Covariance covariance = exponential() + exponential();
  std::vector<Variable> variables{};  // one for each column, or none for the defaults
  // Those that are left empty are estimated, by REML.
  std::vector<VariableMatrix> sills{};
  VariableMatrix nugget{};
  bool measurement_error = false;  // the nugget is noise, which predictions leave out
  // Left empty, the fit is exact up to 2,500 values in all, and above takes 30 neighbours.
  std::optional<int> neighbors{};

  // `values` has a column for each of two to six variables, with NaN where one was not sampled. Any
  // covariates enter every trend. It takes no error variances, limits or times.
  CokrigingFit fit(Table coords, Table values, const FitOptions& options = {}) const;
};

}  // namespace resampcore
