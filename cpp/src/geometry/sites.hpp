#pragma once

#include <vector>

#include "geometry/domain.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {

// A column for each point: the numbers of its neighbours, nearest first, and then -1.
using NeighbourTable = Eigen::MatrixXi;

// For `count` points, which follow `known` ones that have no neighbours of their own.
NeighbourTable checked_neighbours(std::span<const int> rows, Index count, Index known);

// Sample locations, with the distances between them, which leave out any labels.
class Sites {
 public:
  Sites(Matrix coordinates, Domain domain);
  // Too many for all their distances, which the neighbours' then stand for. It has no
  // `distances_after`.
  Sites(Matrix coordinates, Domain domain, const NeighbourTable& neighbours);
  // Some of a survey's, which keep its measures. It has no `nearest`.
  Sites(const Sites& survey, std::span<const int> chosen);

  Index size() const { return coordinates_.rows(); }
  const Matrix& coordinates() const { return coordinates_; }
  Domain domain() const { return domain_; }
  // The number of the leading columns, which are no labels.
  Index axes() const { return coordinates_.cols() - static_cast<Index>(label_columns(domain_)); }
  // One site's coordinates, side by side. Not for sites with a table of neighbours.
  const double* place(Index site) const { return by_site_.col(site).data(); }
  Column point(Index site) const {
    return {place(site), static_cast<std::size_t>(by_site_.rows())};
  }
  // The distances from site j to the sites j + 1, ..., size() - 1.
  const double* distances_after(Index j) const {
    return pairs_.data() + j * (2 * size() - j - 1) / 2;
  }
  // points x sites, for one point a row.
  Matrix distances_from(const Matrix& points) const;
  // The sites that lie, up to rounding, at one of those points, and are of its variable.
  std::vector<Index> at(const Matrix& points, Index row) const;

  // The nearest site at another place; the site itself if there is none.
  Index nearest(Index site) const { return nearest_[site]; }
  double diameter() const { return diameter_; }
  double spacing() const { return spacing_; }  // the median distance to the nearest other place
  double closest() const { return closest_; }  // the least such distance
  Spacing spacings() const { return {closest_, spacing_, diameter_}; }
  bool has_repeats() const { return has_repeats_; }

 private:
  void measure_pairs();
  void sort_by_first_axis();
  void summarise(std::vector<double> gaps);
  void distances_to(Index site, const double* points, Index stride, Index count, double* out) const;

  Domain domain_;
  Matrix coordinates_, by_site_;
  Vector pairs_;
  std::vector<Index> nearest_, by_first_axis_;
  double diameter_ = 1, spacing_ = 1, closest_ = 1;  // placeholders if all sites coincide
  bool has_repeats_ = false;
};

}  // namespace resampcore::core
