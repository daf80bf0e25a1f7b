#include "variogram/pair_bins.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"
#include "resampcore/variogram.hpp"

namespace resampcore {
namespace {

// Tangents that part five sectors, centred on 0, 22.5, ..., 90 degrees.
constexpr double kSectorSlopes[] = {0.198912367, 0.668178638, 1.496605763, 5.027339492};

std::vector<double> automatic_edges(const Sites& sites) {
  constexpr int kBins = 15;
  // On a regular design pairs fall exactly on edges, where rounding would choose their bin.
  const double cutoff = sites.diameter() / 2 * (1 + 1e-7);
  std::vector<double> edges;
  for (int i = 0; i <= kBins; ++i) edges.push_back(cutoff * i / kBins);
  return edges;
}

}  // namespace

PairBins::PairBins(const Sites& sites, std::span<const double> given, bool by_direction) {
  const std::vector<double> edges =
      given.empty() ? automatic_edges(sites) : std::vector(given.begin(), given.end());
  const Index directions = by_direction ? std::ssize(kSectorSlopes) + 1 : 1;
  bins_.resize(edges.size() * directions);  // the first is for pairs at one place
  const Matrix& places = sites.coordinates();
  for (int j = 0; j < sites.size(); ++j) {
    checkpoint();
    for (int i = j + 1; i < sites.size(); ++i) {
      const double distance = sites.distances_after(j)[i - j - 1];
      if (distance > edges.back() || (distance <= edges.front() && edges.front() > 0)) continue;
      const double dx = by_direction ? std::abs(places(i, 0) - places(j, 0)) : 0;
      const double dy = by_direction ? std::abs(places(i, 1) - places(j, 1)) : 0;
      Index index = directions * (std::ranges::lower_bound(edges, distance) - edges.begin());
      for (const double slope : kSectorSlopes) index += dy > slope * dx;
      Bin& bin = bins_[index];
      bin.total_dx += dx;
      bin.total_dy += dy;
      bin.first.push_back(j);
      bin.second.push_back(i);
      bin.total_distance += distance;
    }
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

EmpiricalVariogram empirical_variogram(std::span<const double> coordinates,
                                       std::span<const double> values,
                                       std::span<const double> edges) {
  const Index n = std::ssize(values), dimension = n > 0 ? std::ssize(coordinates) / n : 0;
  if (dimension < 1 || dimension > 3 || dimension * n != std::ssize(coordinates)) {
    throw InputError("each value needs one, two or three coordinates");
  }
  const PairBins bins(Sites(as_rows(coordinates, n, dimension)), edges);
  const Vector semivariance = bins.semivariances(as_rows(values, 1, n)).transpose();
  const auto copy = [](const Vector& column) { return std::vector(column.begin(), column.end()); };
  return {copy(bins.lag()), copy(semivariance), copy(bins.pairs())};
}

}  // namespace resampcore
