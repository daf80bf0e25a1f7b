#pragma once

#include "geometry/neighbours.hpp"
#include "kernels/kernels.hpp"
#include "variogram/estimators.hpp"

namespace resampcore::core {

// The one rule for the bin of a pair.
class Binning {
 public:
  Binning(const VariogramBins& bins, int dimension);

  int size() const { return static_cast<int>(tops_.size()) - 1; }  // also the bin of no pair
  double cutoff() const { return tops_[size() - 1]; }
  bool has_direction() const { return least_cosine_ > 0; }
  const std::array<double, 3>& direction() const { return direction_; }

  int at(double distance) const {
    int bin = guesses_[static_cast<int>(std::min(distance * rate_, double{kGuesses}))];
    while (distance > tops_[bin]) ++bin;
    return bin < first_ ? size() : bin;
  }
  // `along` is the pair's component in the direction.
  int at(double distance, double along) const {
    return std::abs(along) >= least_cosine_ * distance ? at(distance) : size();
  }
  // The same rule for the vector kernel, which knows no direction, and fills any first bin.
  PairSums sums_in(double* lanes, bool takes_roots) const {
    return {tops_.data(), guesses_.data(), rate_, kGuesses, takes_roots, lanes};
  }
  int first_bin() const { return first_; }

 private:
  static constexpr int kGuesses = 2048;

  std::vector<double> tops_;  // the edges, and then infinity
  std::vector<int> guesses_;  // the lowest bin that each stretch of distances can be in
  std::array<double, 3> direction_{};
  double rate_, least_cosine_ = 0;
  int first_;
};

// Finds the pairs of sites anew each time, and so stores none. Sites go by their sorted numbers.
class PairWalk {
 public:
  PairWalk(std::span<const double> coordinates, int dimension, const VariogramBins& bins)
      : binning(bins, dimension), sites(coordinates, dimension, binning.cutoff(), kPairPatch) {}

  // Sites x columns, in the sorted order.
  std::vector<double> sorted(std::span<const double> values) const;

  // Calls visit(other, distance, bin) for the pairs of a site, and for some with bin size().
  template <class Visit>
  void from(Index site, bool only_later, Visit&& visit) const {
    constexpr Index kAtATime = 256;
    const std::array<double, 3> at = sites.place(site);
    double distances[kAtATime], along[kAtATime];
    checkpoint();
    sites.around(site, only_later, [&](Range run) {
      for (Index first = run.first; first < run.end(); first += kAtATime) {
        const Index count = std::min(kAtATime, run.end() - first);
        kernels().distances(sites.axis(0) + first, sites.size(), count, sites.dimension(),
                            at.data(), distances);
        if (!binning.has_direction()) {
          for (Index j = 0; j < count; ++j)
            visit(first + j, distances[j], binning.at(distances[j]));
          continue;
        }
        std::fill_n(along, count, 0);
        for (int k = 0; k < sites.dimension(); ++k) {
          const double *x = sites.axis(k) + first, cosine = binning.direction()[k];
          for (Index j = 0; j < count; ++j) along[j] += (x[j] - at[k]) * cosine;
        }
        for (Index j = 0; j < count; ++j) {
          visit(first + j, distances[j], binning.at(distances[j], along[j]));
        }
      }
    });
  }

  const Binning binning;
  const Neighbours sites;
};

// Each bin's median of |d|^(1/2), for sorted values and the number of pairs in each bin.
std::vector<double> median_roots(const PairWalk& walk, std::span<const double> values,
                                 std::span<const double> pairs, const Run& run);

}  // namespace resampcore::core
