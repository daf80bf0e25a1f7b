#include "variogram/pair_bins.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "variogram/pair_walk.hpp"

namespace resampcore {
namespace {

// Tangents that part five sectors, centred on 0, 22.5, ..., 90 degrees.
constexpr double kSectorSlopes[] = {0.198912367, 0.668178638, 1.496605763, 5.027339492};

// The unit vectors, one of each opposite pair, to the lattice points at most two steps away.
std::vector<Eigen::Vector3d> lattice_directions(Index dimension) {
  std::vector<Eigen::Vector3d> directions;
  for (int code = 63; code < 125; ++code) {
    const Eigen::Vector3i step(code % 5 - 2, code / 5 % 5 - 2, code / 25 - 2);
    if (step.tail(3 - dimension).isZero() && (step.array().abs() == 1).any()) {
      directions.push_back(step.cast<double>().normalized());
    }
  }
  return directions;
}

Index sector_of(const Eigen::Vector3d& lag, Split split,
                const std::vector<Eigen::Vector3d>& directions) {
  if (split == Split::none) return 0;
  if (split == Split::by_slope) {
    return std::ranges::count_if(kSectorSlopes,
                                 [&](double s) { return std::abs(lag[1]) > s * std::abs(lag[0]); });
  }
  const auto nearest = std::ranges::max_element(
      directions, {}, [&](const Eigen::Vector3d& unit) { return std::abs(unit.dot(lag)); });
  return nearest - directions.begin();
}

}  // namespace

PairBins::PairBins(const Sites& sites, std::span<const double> given, Split split) {
  const Matrix& places = sites.coordinates();
  const Matrix by_rows = places.transpose();
  const PairWalk walk({by_rows.data(), static_cast<std::size_t>(by_rows.size())},
                      static_cast<int>(places.cols()),
                      {given.empty() ? automatic_edges(sites.diameter())
                                     : std::vector(given.begin(), given.end())});
  const auto units = lattice_directions(places.cols());
  const Index directions = split == Split::none       ? 1
                           : split == Split::by_slope ? std::ssize(kSectorSlopes) + 1
                                                      : std::ssize(units);
  bins_.resize(walk.binning.size() * directions);
  for (Index site = 0; site < sites.size(); ++site) {
    walk.from(site, true, [&](Index other, double distance, int by_distance) {
      if (by_distance == walk.binning.size()) return;
      const Index i = walk.sites.row(site), j = walk.sites.row(other);
      Eigen::Vector3d lag = Eigen::Vector3d::Zero();
      for (Index axis = 0; axis < places.cols(); ++axis)
        lag[axis] = places(i, axis) - places(j, axis);
      Bin& bin = bins_[directions * by_distance + sector_of(lag, split, units)];
      bin.total_size += lag.cwiseAbs();
      bin.first.push_back(static_cast<int>(i));
      bin.second.push_back(static_cast<int>(j));
      bin.total_distance += distance;
    });
  }
  std::erase_if(bins_, [](const Bin& bin) { return bin.first.empty(); });
  lag_.resize(std::ssize(bins_));
  pairs_.resize(size());
  // Along its mean direction alone, a sector could fit the needle of an extreme anisotropy.
  const Index samples = split == Split::by_direction ? 8 : 1;
  offsets_.resize(samples * size(), places.cols());
  for (Index k = 0; k < size(); ++k) {
    const Bin& bin = bins_[k];
    pairs_[k] = static_cast<double>(bin.first.size());
    lag_[k] = bin.total_distance / pairs_[k];
    for (Index s = 0; s < samples; ++s) {
      const Index pair = (2 * s + 1) * std::ssize(bin.first) / (2 * samples);
      const Vector own = places.row(bin.first[pair]) - places.row(bin.second[pair]);
      offsets_.row(s * size() + k) = split == Split::by_direction
                                         ? Vector(lag_[k] * own.normalized())
                                         : Vector(bin.total_size.head(own.size()) / pairs_[k]);
    }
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
