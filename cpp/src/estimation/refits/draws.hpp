#pragma once

// The uncorrelated innovations from which replicates of a fitted field are coloured. The
// semiparametric ones are those of De Oliveira and Kone, section 4.1.

#include "engine/random.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {

class Innovations {
 public:
  // A replicate has an independent stream for each. That of `fields` is drawn in Python.
  enum Purpose { sites, targets, neighbourhoods, fields, censored };

  explicit Innovations(const RandomKey& key) : key_(key) {}  // Gaussian ones
  Innovations(const RandomKey& key, const Vector& whitened_residuals);

  RandomStream stream(Index replicate, Purpose purpose) const {
    return {key_, static_cast<std::uint64_t>(replicate), purpose};
  }
  // In pieces of even length, a stream gives what it would give at once.
  void fill(RandomStream& stream, std::span<double> out) const;
  // A column for each replicate, none of which is constant.
  void fill_columns(Range replicates, Purpose purpose, MatrixView out) const;

 private:
  RandomKey key_;
  std::vector<double> pool_;  // the centred residuals
};

}  // namespace resampcore::core
