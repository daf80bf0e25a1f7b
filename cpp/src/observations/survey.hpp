#pragma once

#include "geometry/sites.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {

// Where and how the samples were taken: all that a solver needs of a survey.
struct Layout {
  explicit Layout(const Observations& data);
  Layout(const Layout& whole, std::span<const int> some);

  Index size() const { return sites.size(); }
  Index terms() const { return trend.cols(); }
  bool has_known_errors() const { return error_variance.size() > 0; }
  bool has_neighbours() const { return neighbours.size() > 0; }
  // The number that a site has in the survey from which these were chosen.
  int in_whole(Index site) const { return chosen.empty() ? static_cast<int>(site) : chosen[site]; }
  std::size_t variable_of(Index site) const {
    return sites.domain() == Domain::variables
               ? static_cast<std::size_t>(sites.coordinates()(site, sites.axes()))
               : 0;
  }
  // The sites of the variable that is to be predicted.
  std::vector<int> predicted_sites() const;
  // The runs of sites that are of one variable, each with the number of that.
  std::vector<std::pair<Range, std::size_t>> runs_of_variables() const;

  NeighbourTable neighbours;  // empty on the dense path
  Sites sites;
  Matrix trend;
  Vector error_variance;  // empty if there is none
  int variable;           // as in Observations
  std::vector<int> chosen;
};

// The data in standard form: values = known_mean + trend * offset + unit * residuals, with the
// least-squares offset and residuals of about unit size. Solvers and searches work in these units,
// so that the user's cannot matter.
struct Survey : Layout {
  // The unit is the root of `given_variance`, if the model gives one.
  Survey(const Observations& data, std::optional<double> given_variance);
  // Some of a survey's sites, in its standard form.
  Survey(const Survey& whole, std::span<const int> some);

  Vector values, offset, residuals;
  double known_mean, unit = 1;

 private:
  double discount_errors(double variance);
};

}  // namespace resampcore::core
