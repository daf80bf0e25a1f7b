#pragma once

// A censored sample's cavity is its normal law given all the other samples, with the stand-ins of
// those that are censored too. The dense path and the neighbour path each have a way to find it.

#include "solver/solver.hpp"

namespace resampcore::core {

// One entry a censored site.
struct NormalLaws {
  Vector means, variances;
};

// Under one covariance. In the survey that each call is given, the residuals and the error
// variances of the censored sites hold their stand-ins.
class Cavities {
 public:
  virtual ~Cavities() = default;
  // Empty if the covariance is singular.
  virtual std::optional<NormalLaws> find(const Survey& survey, const Run& run) const = 0;
  // Draws x censored sites: by how much they may differ together from their expected values. The
  // draws are the same on every call.
  virtual Matrix joint_errors(const Survey& survey, Index draws, const Run& run) const = 0;
};

// `plain` has only the samples' own known errors. It and the sites must outlive the result. If the
// cavities are not `restricted`, they take the trend's estimate as known, as a full likelihood
// does. Null if the covariance is singular.
std::unique_ptr<Cavities> dense_cavities(const Survey& plain, std::span<const int> sites,
                                         const SampleCovariance& covariance, bool restricted,
                                         const Run& run);
// `others` has the nearest other sites of every site.
std::unique_ptr<Cavities> neighbour_cavities(const Survey& plain, std::span<const int> sites,
                                             const SampleCovariance& covariance,
                                             const NeighbourTable& others);

}  // namespace resampcore::core
