#include "variogram/pair_bins.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "variogram/pair_walk.hpp"

namespace resampcore::core {
namespace {

// Tangents that part five sectors, centred on 0, 22.5, ..., 90 degrees.
constexpr double kSectorSlopes[] = {0.198912367, 0.668178638, 1.496605763, 5.027339492};
constexpr Index kSampledDirections = 8;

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

// Unit lags of a sector's pairs, at even quantiles of their angle, so not by the order of the
// sites. Along its mean direction alone, a sector could fit the needle of an extreme anisotropy.
Matrix sampled_directions(const Matrix& places, std::span<const int> first,
                          std::span<const int> second, const std::vector<Eigen::Vector3d>& units) {
  std::vector<Eigen::Vector3d> lags(first.size(), Eigen::Vector3d::Zero());
  for (std::size_t k = 0; k < lags.size(); ++k) {
    lags[k].head(places.cols()) = (places.row(first[k]) - places.row(second[k])).normalized();
  }
  const Eigen::Vector3d& centre = units[sector_of(lags[0], Split::by_direction, units)];
  // The pole leans, so that no sector lies along it.
  const Eigen::Vector3d across = centre.cross(Eigen::Vector3d(0.1, 0.3, 1));
  for (Eigen::Vector3d& lag : lags) lag *= std::copysign(1.0, lag.dot(centre));
  std::ranges::sort(lags, {}, [&](const Eigen::Vector3d& lag) { return lag.dot(across); });
  Matrix sampled(kSampledDirections, places.cols());
  for (Index s = 0; s < kSampledDirections; ++s) {
    const Index rank = (2 * s + 1) * std::ssize(lags) / (2 * kSampledDirections);
    sampled.row(s) = lags[rank].head(places.cols());
  }
  return sampled;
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
  const bool samples = split == Split::by_direction;
  offsets_.resize((samples ? kSampledDirections : 1) * size(), places.cols());
  for (Index k = 0; k < size(); ++k) {
    const Bin& bin = bins_[k];
    pairs_[k] = static_cast<double>(bin.first.size());
    lag_[k] = bin.total_distance / pairs_[k];
    if (samples) {
      offsets_(Eigen::seqN(k, kSampledDirections, size()), Eigen::all) =
          lag_[k] * sampled_directions(places, bin.first, bin.second, units);
    } else {
      offsets_.row(k) = bin.total_size.head(places.cols()) / pairs_[k];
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

}  // namespace resampcore::core
