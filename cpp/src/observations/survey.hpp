#pragma once

#include "geometry/sites.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {

// Where and how the samples were taken: all that a solver needs of a survey.
struct Layout {
  explicit Layout(const Observations& data);
  Layout(const Layout& whole, std::span<const int> chosen);

  Index size() const { return sites.size(); }
  Index terms() const { return trend.cols(); }
  bool has_known_errors() const { return error_variance.size() > 0; }
  bool has_neighbours() const { return neighbours.size() > 0; }

  NeighbourTable neighbours;  // empty on the dense path
  Sites sites;
  Matrix trend;
  Vector error_variance;  // empty if there is none
};

// The data in standard form: values = known_mean + trend * offset + unit * residuals, with the
// least-squares offset and residuals of about unit size. Solvers and searches work in these units,
// so that the user's cannot matter.
struct Survey : Layout {
  // The unit is the root of `given_variance`, if the model gives one.
  Survey(const Observations& data, std::optional<double> given_variance);
  // Some of a survey's sites, in its standard form.
  Survey(const Survey& whole, std::span<const int> chosen);

  Vector values, offset, residuals;
  double known_mean, unit = 1;

 private:
  double discount_errors(double variance);
};

}  // namespace resampcore::core
