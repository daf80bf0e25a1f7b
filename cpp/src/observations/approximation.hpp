#pragma once

// The neighbour path, and which surveys take it.

#include <optional>

#include "base/notes.hpp"

namespace resampcore::core {

inline constexpr std::size_t kMostDenseSites = 5000, kMostSites = 2'000'000;
// By default, for several variables or for space and time, whose steps each cost more.
inline constexpr std::size_t kDenseWeightedSites = 2500;
inline constexpr int kUsualNeighbours = 30, kMostNeighbours = 200;

struct NeighbourChoice {
  std::optional<int> count{};  // if given, it holds for a survey of any size
  // Without a count, larger surveys than this take the usual one.
  std::size_t dense_up_to = kMostDenseSites;
};

struct Approximation {
  // Empty for the dense path. `estimates` is whether any covariance parameter is left open, and
  // `by_variogram` whether WLS is to find it. Throws if the survey is too large for the choice.
  static std::optional<Approximation> of(const NeighbourChoice& choice, std::size_t sites,
                                         bool estimates, bool by_variogram);

  // How many of its nearest sites krige a target.
  int predictors() const { return local ? count : 2 * count; }
  std::string description() const;

  int count;   // of the sites that each site is conditioned on
  bool local;  // gstat's local kriging: plain distances, and a trend for each neighbourhood
};

}  // namespace resampcore::core
