#pragma once

// The standard error of a field's mean, and the degrees of freedom behind it.
//
// Tiles miss the covariance across their sides, and a field has far more side than a series. So the
// terms are pooled in a coarse lattice, whose means get rough and smooth covariances with a nugget.
// The errors that those imply are mixed, weighted by their restricted likelihoods.

#include <map>
#include <optional>

#include "geometry/places.hpp"
#include "intervals/long_run.hpp"

namespace resampcore::core {

inline constexpr double kFewestParts = 6;

// What stands behind the terms of a field, if they are not alike.
struct Support {
  Column exposure;  // the rows or pairs of each
  Table partners;   // for sums over pairs: typical vectors to their other ends
};

// It keeps what the outputs of one statistic share, so it is for one thread at a time.
class FieldError {
 public:
  explicit FieldError(SharedPlaces places) : places_(std::move(places)) {}

  const SharedPlaces& places() const { return places_; }
  // The number of cells that in effect carry the terms.
  double parts(Column exposure = {});
  LongRun of(Column terms, const Support& support);

 private:
  const Pooling& pooling();

  SharedPlaces places_;
  std::optional<Pooling> pooling_;
  std::map<Numbers, std::shared_ptr<const struct CellModels>> models_;  // by the rows of each cell
};

}  // namespace resampcore::core
