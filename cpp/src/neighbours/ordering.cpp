#include <algorithm>
#include <bit>
#include <limits>

#include "linalg/dense.hpp"
#include "neighbours/sequential.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// A knock-out tournament over the points in their given order. Each match knows the box around its
// points, so that a newly chosen point revisits only those that it can bring closer.
class Tournament {
 public:
  explicit Tournament(std::vector<Eigen::Array3d> points)
      : points_(std::move(points)),
        gaps_(points_.size(), std::numeric_limits<double>::infinity()),
        matches_(2 * std::bit_ceil(points_.size() / kLeaf + 1)) {
    enclose(1, all());
  }

  int farthest() const { return matches_[1].winner; }
  void choose(int point) {
    gaps_[point] = -1;
    update(1, all(), point);
  }

 private:
  static constexpr Index kLeaf = 16;
  struct Match {
    Eigen::Array3d low, high;
    double gap = std::numeric_limits<double>::infinity();  // squared, from the chosen points
    int winner = 0;
  };

  Range all() const { return {0, std::ssize(points_)}; }
  static Range half(Range range, int side) {
    const Index left = range.count / 2;
    return side == 0 ? Range{range.first, left} : Range{range.first + left, range.count - left};
  }

  void enclose(Index index, Range range) {
    Match& match = matches_[index];
    match.low = match.high = points_[range.first];
    for (Index i = range.first; i < range.end(); ++i) {
      match.low = match.low.min(points_[i]);
      match.high = match.high.max(points_[i]);
    }
    if (range.count <= kLeaf) return;
    for (const int side : {0, 1}) enclose(2 * index + side, half(range, side));
  }

  void update(Index index, Range range, int chosen) {
    Match& match = matches_[index];
    const Eigen::Array3d& place = points_[chosen];
    const double outside = (match.low - place).max(place - match.high).max(0.).square().sum();
    if (outside >= match.gap && (chosen < range.first || chosen >= range.end())) return;
    match.gap = -2;
    const auto offer = [&](double gap, Index point) {
      if (gap > match.gap)
        std::tie(match.gap, match.winner) = std::pair(gap, static_cast<int>(point));
    };
    if (range.count <= kLeaf) {
      for (Index i = range.first; i < range.end(); ++i) {
        offer(gaps_[i] = std::min(gaps_[i], (points_[i] - place).square().sum()), i);
      }
      return;
    }
    for (const int side : {0, 1}) {
      update(2 * index + side, half(range, side), chosen);
      offer(matches_[2 * index + side].gap, matches_[2 * index + side].winner);
    }
  }

  std::vector<Eigen::Array3d> points_;
  std::vector<double> gaps_;
  std::vector<Match> matches_;
};

}  // namespace

std::vector<int> max_min_order(std::span<const double> coordinates, int dimension, const Run& run) {
  if (dimension < 1 || dimension > 3 || coordinates.size() % dimension != 0 ||
      coordinates.size() > std::numeric_limits<int>::max()) {
    throw InputError("points need one, two or three coordinates each");
  }
  const Index n = std::ssize(coordinates) / dimension;
  std::vector<int> order(n);
  if (n == 0) return order;
  const auto rows = as_rows(coordinates, n, dimension);
  if (!rows.allFinite()) throw InputError("points need finite coordinates");
  run.serial([&] {
    std::vector<Eigen::Array3d> points(n, Eigen::Array3d::Zero());
    for (Index i = 0; i < n; ++i)
      std::copy_n(&coordinates[i * dimension], dimension, points[i].data());
    const Eigen::RowVectorXd centre = rows.colwise().mean();
    (rows.rowwise() - centre).rowwise().squaredNorm().minCoeff(&order[0]);
    Tournament tournament(std::move(points));
    for (Index i = 1; i < n; ++i) {
      if (i % 4096 == 0) checkpoint();
      tournament.choose(order[i - 1]);
      order[i] = tournament.farthest();
    }
  });
  return order;
}

}  // namespace resampcore::core
