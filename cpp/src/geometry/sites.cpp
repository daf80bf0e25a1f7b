#include "geometry/sites.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

NeighbourTable checked_neighbours(std::span<const int> rows, Index count, Index known) {
  if (rows.empty()) return NeighbourTable(0, count);
  bool sound = count > 0 && std::ssize(rows) % count == 0;
  const Index width = sound ? std::ssize(rows) / count : 0;
  for (Index i = 0; sound && i < std::ssize(rows); ++i) {
    sound = rows[i] >= -1 && rows[i] < known + count &&
            (rows[i] < 0 || i == 0 || rows[i - 1] >= 0 || i % width == 0);
  }
  if (!sound) throw InputError("each point needs a row of its neighbours, padded with -1");
  return Eigen::Map<const NeighbourTable>(rows.data(), width, count);
}

Sites::Sites(Matrix coordinates, Domain domain)
    : domain_(domain), coordinates_(std::move(coordinates)), nearest_(size()) {
  const Index n = size();
  measure_pairs();
  sort_by_first_axis();
  std::iota(nearest_.begin(), nearest_.end(), 0);
  std::vector<double> gaps(n, std::numeric_limits<double>::infinity());
  const auto offer = [&](Index site, Index other, double distance) {
    if (distance < gaps[site]) {
      gaps[site] = distance;
      nearest_[site] = other;
    }
  };
  for (Index j = 0; j + 1 < n; ++j) {
    for (Index i = j + 1; i < n; ++i) {
      const double distance = distances_after(j)[i - j - 1];
      if (distance == 0) {
        has_repeats_ = true;
      } else {
        offer(i, j, distance);
        offer(j, i, distance);
      }
    }
  }
  if (n < 2 || pairs_.maxCoeff() == 0) return;
  diameter_ = pairs_.maxCoeff();
  summarise(std::move(gaps));
}

Sites::Sites(Matrix coordinates, Domain domain, const NeighbourTable& neighbours)
    : domain_(domain), coordinates_(std::move(coordinates)) {
  const Index n = size();
  Vector from_site(n);
  Index farthest = 0;
  for (int sweep = 0; sweep < 3; ++sweep) {
    const Vector start = coordinates_.row(farthest);
    kernels().distances(coordinates_.data(), n, n, axes(), start.data(), from_site.data());
    if (from_site.maxCoeff(&farthest) == 0) return;
  }
  diameter_ = from_site[farthest];
  std::vector<double> gaps(n, diameter_);
  for (Index site = 0; site < n; ++site) {
    if (site % 4096 == 0) checkpoint();
    for (const int other : neighbours.col(site).head(std::min<Index>(neighbours.rows(), 6))) {
      if (other < 0) break;
      const double distance =
          (coordinates_.row(site) - coordinates_.row(other)).head(axes()).norm();
      has_repeats_ |= distance == 0;
      if (distance == 0) continue;
      for (const Index end : {site, Index{other}}) gaps[end] = std::min(gaps[end], distance);
    }
  }
  summarise(std::move(gaps));
}

Sites::Sites(const Sites& survey, std::span<const int> chosen)
    : domain_(survey.domain_),
      coordinates_(rows_at(survey.coordinates_, chosen)),
      diameter_(survey.diameter_),
      spacing_(survey.spacing_),
      closest_(survey.closest_),
      has_repeats_(survey.has_repeats_) {
  measure_pairs();
  sort_by_first_axis();
}

void Sites::measure_pairs() {
  const Index n = size();
  by_site_ = coordinates_.transpose();
  pairs_.resize(n * (n - 1) / 2);
  for (Index j = 0; j + 1 < n; ++j) {
    if (j % 256 == 255) checkpoint();
    distances_to(j, &coordinates_(j + 1, 0), n, n - j - 1, const_cast<double*>(distances_after(j)));
  }
}

void Sites::sort_by_first_axis() {
  by_first_axis_.resize(size());
  std::iota(by_first_axis_.begin(), by_first_axis_.end(), 0);
  std::ranges::sort(by_first_axis_, {},
                    [&](Index site) { return std::pair(coordinates_(site, 0), site); });
}

void Sites::summarise(std::vector<double> gaps) {
  std::ranges::nth_element(gaps, gaps.begin() + size() / 2);
  spacing_ = gaps[size() / 2];
  closest_ = std::ranges::min(gaps);
}

Matrix Sites::distances_from(const Matrix& points) const {
  Matrix out(points.rows(), size());
  for (Index j = 0; j < size(); ++j) {
    distances_to(j, points.data(), points.rows(), points.rows(), out.col(j).data());
  }
  return out;
}

std::vector<Index> Sites::at(const Matrix& points, Index row) const {
  const double slack = 1e-11 * diameter_, x = points(row, 0);
  const auto first_axis = [&](Index site) { return coordinates_(site, 0); };
  std::vector<Index> found;
  for (auto site = std::ranges::lower_bound(by_first_axis_, x - slack, {}, first_axis);
       site != by_first_axis_.end() && first_axis(*site) <= x + slack; ++site) {
    const auto lag = coordinates_.row(*site) - points.row(row);
    const bool is_of_its_variable = domain_ != Domain::variables || lag[axes()] == 0;
    if (is_of_its_variable && lag.head(axes()).norm() <= slack) found.push_back(*site);
  }
  return found;
}

void Sites::distances_to(Index site, const double* points, Index stride, Index count,
                         double* out) const {
  kernels().distances(points, stride, count, axes(), place(site), out);
}

}  // namespace resampcore::core
