#pragma once

// What a survey's rows must satisfy before a model can be fitted to them.

#include <functional>
#include <optional>

#include "base/notes.hpp"

namespace resampcore::core {

// Complete and finite rows, in the user's order.
struct Rows {
  Table points;
  Column values, error_variance;
  Table design;  // the trend's columns; empty for a known mean
  // Some of the rows, as a message lists them to the user.
  std::function<std::string(const Indices&)> listed;
  Column sides{};  // as in Observations
};

struct SharedPlace {
  std::size_t row, first_row;
};
// The rows that repeat the place of an earlier one, in their order. The points must not be NaN.
std::vector<SharedPlace> shared_places(Table points);

// The rows to keep. Without a nugget a site has only one value, so its equal rows are merged, and
// unequal ones refused. `nugget` is empty if it is to be estimated.
Indices without_repeats(const Rows& rows, std::optional<double> nugget, Notes& notes);

// With which so many trend coefficients and covariance parameters can be estimated.
std::size_t fewest_sites(std::size_t terms, std::size_t free_parameters);
// Throws unless there are enough sites, and more than one place, for what is to be estimated.
void check_sites(Table points, std::size_t terms, std::size_t free_parameters);

// Why the values that are not censored cannot carry the fit, if they cannot. Limits alone would let
// an estimate run off without end. `basis` is the trend's, and orthonormal.
std::optional<std::string> objection_to_censoring(Column values, Column sides, Column basis,
                                                  std::size_t free_parameters);

// Only a measurement with an error can lie outside the quantity's limits.
void check_bounds(const Rows& rows, const Ends& bounds);

}  // namespace resampcore::core
