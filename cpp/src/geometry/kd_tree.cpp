// The tree is Eigen's KdBVH. Its objects are small groups of close points, not single ones, which
// makes it several times smaller and quicker.

#include "geometry/kd_tree.hpp"

#include <numeric>
#include <optional>
#include <unsupported/Eigen/BVH>

namespace resampcore::core {
namespace {

constexpr Index kLeafSize = 10;
// KdBVH splits along each axis of its boxes in turn. Six axes that repeat the points' give one, two
// or three coordinates equal turns, with one instance of the template.
constexpr int kBoxAxes = 6;
using Box = Eigen::AlignedBox<double, kBoxAxes>;

void halve(Table points, std::vector<int>& rows, Range range, std::vector<Range>& leaves) {
  if (range.count <= kLeafSize) return leaves.push_back(range);
  if (range.count > 4096) checkpoint();
  const std::span part = std::span(rows).subspan(range.first, range.count);
  std::size_t widest = 0;
  double width = 0;
  for (std::size_t axis = 0; axis < points.columns(); ++axis) {
    Ends ends{kInfinity, -kInfinity};
    for (const int row : part) {
      ends = {std::min(ends[0], points(row, axis)), std::max(ends[1], points(row, axis))};
    }
    if (ends[1] - ends[0] > width) {
      widest = axis;
      width = ends[1] - ends[0];
    }
  }
  const Index half = range.count / 2;
  std::nth_element(part.begin(), part.begin() + half, part.end(),
                   [&](int a, int b) { return points(a, widest) < points(b, widest); });
  halve(points, rows, {range.first, half}, leaves);
  halve(points, rows, {range.first + half, range.count - half}, leaves);
}

}  // namespace

struct KdHierarchy {
  std::vector<int> rows;
  Numbers coordinates;  // of those rows, in their order
  std::vector<Range> leaves;
  std::vector<Box> boxes;  // of the leaves
  Eigen::KdBVH<double, kBoxAxes, int> tree;
};

// What Eigen's BVMinimize drives. The "minimum" that it prunes by is the distance of the farthest
// neighbour that is still wanted.
struct KdTree::Search {
  using Scalar = double;

  const KdHierarchy& hierarchy;
  Column place;
  std::size_t count;
  const std::function<bool(int)>& admits;
  std::vector<Neighbour> found{};
  double reach = kInfinity;

  double minimumOnVolume(const Box& box) const {
    double total = 0;
    for (Index axis = 0; axis < std::min<Index>(std::ssize(place), kBoxAxes); ++axis) {
      total += square(std::max({box.min()[axis] - place[axis], place[axis] - box.max()[axis], 0.}));
    }
    return total;
  }

  double minimumOnObject(int leaf) {
    if (minimumOnVolume(hierarchy.boxes[leaf]) >= reach) return reach;
    for (Index i = hierarchy.leaves[leaf].first; i < hierarchy.leaves[leaf].end(); ++i) {
      const Column point(&hierarchy.coordinates[i * place.size()], place.size());
      const Neighbour candidate{squared_distance(point, place), hierarchy.rows[i]};
      if (candidate.squared_distance < reach && (!admits || admits(candidate.row))) keep(candidate);
    }
    return reach;
  }

  void keep(const Neighbour& candidate) {
    if (found.size() < count) found.push_back(candidate);
    std::size_t position = found.size() - 1;
    for (; position > 0 && found[position - 1].squared_distance > candidate.squared_distance;
         --position) {
      found[position] = found[position - 1];
    }
    found[position] = candidate;
    if (found.size() == count) reach = found.back().squared_distance;
  }
};

std::vector<int> numbers_in(Range range) {
  std::vector<int> numbers(range.count);
  std::iota(numbers.begin(), numbers.end(), static_cast<int>(range.first));
  return numbers;
}

std::vector<Range> sort_spatially(Table points, std::vector<int>& rows) {
  std::vector<Range> leaves;
  if (!rows.empty()) halve(points, rows, {0, std::ssize(rows)}, leaves);
  return leaves;
}

KdTree::KdTree(Table points, std::vector<int> rows) {
  const auto made = std::make_shared<KdHierarchy>();
  made->leaves = sort_spatially(points, rows);
  made->coordinates.reserve(rows.size() * points.columns());
  for (const Range leaf : made->leaves) {
    Box& box = made->boxes.emplace_back();
    for (Index i = leaf.first; i < leaf.end(); ++i) {
      const Column point = points.row(rows[i]);
      made->coordinates.insert(made->coordinates.end(), point.begin(), point.end());
      Box::VectorType corner;
      for (int axis = 0; axis < kBoxAxes; ++axis) corner[axis] = point[axis % point.size()];
      box.extend(corner);
    }
  }
  made->rows = std::move(rows);
  const std::vector<int> numbers = numbers_in({0, std::ssize(made->leaves)});
  made->tree.init(numbers.begin(), numbers.end(), made->boxes.begin(), made->boxes.end());
  hierarchy_ = made;
}

std::vector<KdTree::Neighbour> KdTree::nearest(Column place, std::size_t count,
                                               const std::function<bool(int)>& admits) const {
  if (count == 0 || hierarchy_->rows.empty()) return {};
  Search search{*hierarchy_, place, count, admits};
  search.found.reserve(count);
  Eigen::BVMinimize(hierarchy_->tree, search);
  return std::move(search.found);
}

std::vector<int> nearest_rows(Table sites, Table points, std::size_t count, const Run& run) {
  std::optional<KdTree> tree;
  run.part(0, 0).serial(
      [&] { tree.emplace(sites, numbers_in({0, static_cast<Index>(sites.rows())})); });
  std::vector<int> rows(points.rows() * count, -1);
  if (rows.empty()) return rows;
  run.for_batches(Batches(static_cast<Index>(points.rows()), 1024), [&](Range batch) {
    for (Index i = batch.first; i < batch.end(); ++i) {
      std::ranges::transform(tree.value().nearest(points.row(i), count), &rows[i * count],
                             &KdTree::Neighbour::row);
    }
  });
  return rows;
}

}  // namespace resampcore::core
