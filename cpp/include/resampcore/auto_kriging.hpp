#pragma once

// Kriging without choosing a model: an average over several, with intervals that are learnt from
// how well they predict sites that are left out.

#include "resampcore/kriging.hpp"

namespace resampcore {

struct AutoPredictOptions {
  Table covariates{};  // those of the fit, with one row a target
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;
  int workers = kAllCores;
  Progress progress{};
};

// Of the predictions of sites that are left out one at a time, on the data's scale.
struct HeldOutScores {
  double crps = 0, rmse = 0;
  double coverage50 = 0, coverage80 = 0, coverage95 = 0;
};

struct EnsembleMember {
  std::string transform;   // "none", "log" or "normalscores"
  std::string covariance;  // "two scales" or "exponential with a slope"
  double weight = 0;
  HeldOutScores scores;
};

// It owns all that it needs, and its copies share their matrices. Its public fields are a report,
// and editing them changes no prediction. No prediction is random.
class AutoKrigingFit {
 public:
  std::vector<EnsembleMember> members;
  HeldOutScores scores;
  double lower_bound = 0;  // the one that was given or assumed
  std::vector<Note> notes;

  // At points, one a row. The `value` is the mean of a target's distribution, and the
  // `standard_error` is its standard deviation. The plug-in results are those of the member with
  // the largest weight, under its most probable covariance.
  Prediction predict(Table targets, const AutoPredictOptions& options = {}) const;
  Prediction predict(std::span<const Block> blocks, const AutoPredictOptions& options = {}) const;
  Prediction predict(const Block& block, const AutoPredictOptions& options = {}) const {
    return predict(std::span(&block, 1), options);
  }
  Prediction predict(std::initializer_list<Block> blocks,
                     const AutoPredictOptions& options = {}) const {
    return predict(std::span(blocks), options);
  }

 private:
  friend struct AutoKriging;
  struct State;
  explicit AutoKrigingFit(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  Prediction predict(Table points, std::span<const Block> blocks,
                     const AutoPredictOptions& options) const;

  std::shared_ptr<const State> state_;
};

struct AutoKriging {
  Trend trend = Trend::constant;
  // The quantity's known limits. Left empty, the lower one is zero if no value is negative, and a
  // note says so; minus infinity says that there is none.
  std::optional<double> lower_bound{};
  double upper_bound = std::numeric_limits<double>::infinity();
  bool measurement_error = false;  // the nugget is noise, which predictions leave out
  // Left empty, the fit is exact up to 1,000 sites, and above takes 30 neighbours, as in Kriging.
  std::optional<int> neighbors{};

  // `coords` has a row for each of eight to two million sites, and one to three columns. Any
  // error variances are on the data's scale.
  AutoKrigingFit fit(Table coords, Table values, const FitOptions& options = {}) const;
};

}  // namespace resampcore
