#include "variogram/pair_bins.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "variogram/pair_walk.hpp"

namespace resampcore {
namespace {

// Tangents that part five sectors, centred on 0, 22.5, ..., 90 degrees.
constexpr double kSectorSlopes[] = {0.198912367, 0.668178638, 1.496605763, 5.027339492};

}  // namespace

PairBins::PairBins(const Sites& sites, std::span<const double> given, bool by_direction) {
  const Matrix& places = sites.coordinates();
  const Matrix by_rows = places.transpose();
  const PairWalk walk({by_rows.data(), static_cast<std::size_t>(by_rows.size())},
                      static_cast<int>(places.cols()),
                      {given.empty() ? automatic_edges(sites.diameter())
                                     : std::vector(given.begin(), given.end())});
  const Index directions = by_direction ? std::ssize(kSectorSlopes) + 1 : 1;
  bins_.resize(walk.binning.size() * directions);
  for (Index site = 0; site < sites.size(); ++site) {
    walk.from(site, true, [&](Index other, double distance, int by_distance) {
      if (by_distance == walk.binning.size()) return;
      const Index i = walk.sites.row(site), j = walk.sites.row(other);
      const double dx = by_direction ? std::abs(places(i, 0) - places(j, 0)) : 0;
      const double dy = by_direction ? std::abs(places(i, 1) - places(j, 1)) : 0;
      Index index = directions * by_distance;
      for (const double slope : kSectorSlopes) index += dy > slope * dx;
      Bin& bin = bins_[index];
      bin.total_dx += dx;
      bin.total_dy += dy;
      bin.first.push_back(static_cast<int>(i));
      bin.second.push_back(static_cast<int>(j));
      bin.total_distance += distance;
    });
  }
  std::erase_if(bins_, [](const Bin& bin) { return bin.first.empty(); });
  lag_.resize(std::ssize(bins_));
  pairs_.resize(size());
  offsets_.resize(size(), 2);
  for (Index k = 0; k < size(); ++k) {
    pairs_[k] = static_cast<double>(bins_[k].first.size());
    lag_[k] = bins_[k].total_distance / pairs_[k];
    offsets_.row(k) << bins_[k].total_dx / pairs_[k], bins_[k].total_dy / pairs_[k];
  }
}

Matrix PairBins::semivariances(const Matrix& rows) const {
  Matrix out(rows.rows(), size());
  for (Index k = 0; k < size(); ++k) {
    checkpoint();
    kernels().squared_differences(rows.data(), rows.rows(), bins_[k].first.data(),
                                  bins_[k].second.data(), std::ssize(bins_[k].first),
                                  out.col(k).data());
    out.col(k) /= 2 * pairs_[k];
  }
  return out;
}

Vector PairBins::noise_floor(const Vector& variances) const {
  Vector floor = Vector::Zero(size());
  for (Index k = 0; k < size(); ++k) {
    for (const int site : bins_[k].first) floor[k] += variances[site];
    for (const int site : bins_[k].second) floor[k] += variances[site];
    floor[k] /= 2 * pairs_[k];
  }
  return floor;
}

}  // namespace resampcore
