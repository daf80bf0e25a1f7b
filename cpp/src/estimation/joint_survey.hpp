#pragma once

// The surveys of several variables as one, in which each point is labelled with its variable.

#include "estimation/estimates.hpp"

namespace resampcore::core {

inline constexpr std::size_t kMostVariables = 6;

void check_variable_count(std::size_t count);
// Throws unless it is a covariance matrix of so many variables.
void check_coregionalisation(Table matrix, std::size_t variables);
// The plain model by which one variable's rows are checked, and any power of its transform is
// found.
KrigingModel model_of_one(const KrigingModel& joint, std::size_t variable);
// One variable's values on the Gaussian scale. It fills in what the transform leaves open.
Numbers gaussian_values(const Observations& observed, const KrigingModel& alone,
                        std::optional<Transformation>& transform, const Run& run, Notes& notes);

class JointSurvey {
 public:
  // Each survey is on its Gaussian scale, and has the basis of its own trend. The model's weights
  // and all that this class gives are in the units of the variables. It throws if they cannot be
  // kriged together.
  JointSurvey(std::span<const Observations> surveys, std::vector<std::string> names,
              KrigingModel model, const NeighbourChoice& choice, const Run& run, Notes& notes);

  // The search for the parameters that the model leaves open.
  CovarianceParameters estimate(const Run& run, Notes& notes) const;

  // All that kriges one variable. The others are rescaled to its spread, so that one unit and one
  // jitter suit them all.
  struct View {
    Numbers values, error_variance;
    Observations observations;  // which point into those, and into the joint survey
    KrigingModel model;
  };
  std::unique_ptr<const View> view(std::size_t variable) const;
  CovarianceParameters in_view(std::size_t variable, CovarianceParameters parameters) const;

  // Of one variable, among all.
  Range terms(std::size_t variable) const { return terms_[variable]; }
  // What a log likelihood in that view lacks of the one in the variables' units.
  double log_jacobian(std::size_t variable) const;

 private:
  void stack(std::span<const Observations> surveys);
  void check_copies(std::span<const Observations> surveys) const;
  void separate_strangers(std::span<const Observations> surveys, Notes& notes);
  void find_neighbours(const NeighbourChoice& choice, const Run& run);
  // For each weight, the factor that takes it into a view.
  Numbers weight_factors(std::size_t variable) const;

  std::vector<std::string> names_;
  KrigingModel model_;
  std::vector<Range> rows_, terms_;
  Numbers spreads_, known_means_;
  Table points_;
  Numbers values_, trend_, error_variance_;
  Indices samples_;  // rows of different variables have the same one if they share their nugget
  bool on_globe_;
  std::optional<Approximation> approximation_;
  std::vector<int> neighbours_;
};

}  // namespace resampcore::core
