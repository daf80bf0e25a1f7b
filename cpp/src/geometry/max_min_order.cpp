#include <algorithm>
#include <bit>
#include <limits>

#include "geometry/ordering.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {
namespace {

// A knock-out tournament over the points in their given order. Each match knows the box around its
// points, so that a newly chosen point revisits only those that it can bring closer.
class Tournament {
 public:
  explicit Tournament(Table points)
      : points_(std::move(points)),
        gaps_(points_.rows(), std::numeric_limits<double>::infinity()),
        matches_(2 * std::bit_ceil(points_.rows() / kLeaf + 1)) {
    enclose(1, all());
  }

  int farthest() const { return matches_[1].winner; }
  void choose(int point) {
    gaps_[point] = -1;
    update(1, all(), point, leading_axes(point));
  }

 private:
  static constexpr Index kLeaf = 16;
  struct Match {
    Eigen::Array3d low, high;
    double gap = std::numeric_limits<double>::infinity();  // squared, from the chosen points
    int winner = 0;
  };

  Range all() const { return {0, std::ssize(gaps_)}; }
  // The boxes span three axes at most. With more, they still give a lower bound on a distance.
  Eigen::Array3d leading_axes(Index point) const {
    Eigen::Array3d place = Eigen::Array3d::Zero();
    std::copy_n(points_.row(point).begin(), std::min<std::size_t>(points_.columns(), 3),
                place.data());
    return place;
  }
  static Range half(Range range, int side) {
    const Index left = range.count / 2;
    return side == 0 ? Range{range.first, left} : Range{range.first + left, range.count - left};
  }

  void enclose(Index index, Range range) {
    Match& match = matches_[index];
    match.low = match.high = leading_axes(range.first);
    for (Index i = range.first; i < range.end(); ++i) {
      match.low = match.low.min(leading_axes(i));
      match.high = match.high.max(leading_axes(i));
    }
    if (range.count <= kLeaf) return;
    for (const int side : {0, 1}) enclose(2 * index + side, half(range, side));
  }

  void update(Index index, Range range, int chosen, const Eigen::Array3d& place) {
    Match& match = matches_[index];
    const double outside = (match.low - place).max(place - match.high).max(0.).square().sum();
    if (outside >= match.gap && (chosen < range.first || chosen >= range.end())) return;
    match.gap = -2;
    const auto offer = [&](double gap, Index point) {
      if (gap > match.gap)
        std::tie(match.gap, match.winner) = std::pair(gap, static_cast<int>(point));
    };
    if (range.count <= kLeaf) {
      for (Index i = range.first; i < range.end(); ++i) {
        gaps_[i] = std::min(gaps_[i], squared_distance(points_.row(i), points_.row(chosen)));
        offer(gaps_[i], i);
      }
      return;
    }
    for (const int side : {0, 1}) {
      update(2 * index + side, half(range, side), chosen, place);
      offer(matches_[2 * index + side].gap, matches_[2 * index + side].winner);
    }
  }

  Table points_;
  std::vector<double> gaps_;
  std::vector<Match> matches_;
};

}  // namespace

std::vector<int> max_min_order(Table points, const Run& run) {
  const auto n = static_cast<Index>(points.rows());
  std::vector<int> order(n);
  if (n == 0) return order;
  run.serial([&] {
    const auto rows = as_rows(points, n, static_cast<Index>(points.columns()));
    const Eigen::RowVectorXd centre = rows.colwise().mean();
    (rows.rowwise() - centre).rowwise().squaredNorm().minCoeff(&order[0]);
    Tournament tournament(points);
    for (Index i = 1; i < n; ++i) {
      if (i % 4096 == 0) checkpoint();
      tournament.choose(order[i - 1]);
      order[i] = tournament.farthest();
    }
  });
  return order;
}

}  // namespace resampcore::core
