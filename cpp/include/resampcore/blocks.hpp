#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "resampcore/common.hpp"

namespace resampcore {

struct BlockOptions {
  std::vector<Table> holes{};
  // Of (x, y), and at least zero. With it the average is a weighted one. It is called on the thread
  // that predicts, also just outside the outline.
  std::function<double(double, double)> weight{};
};

// An area of the plane, or a box in space, over which the field's average is to be predicted.
class Block {
 public:
  static Block rectangle(double xmin, double ymin, double xmax, double ymax,
                         const BlockOptions& options = {});
  // From rows (x, y) in either order, closed or not.
  static Block polygon(Table vertices, const BlockOptions& options = {});
  static Block box(double xmin, double ymin, double zmin, double xmax, double ymax, double zmax);

  // For a box, the area, the centroid and the bounds are those of its footprint in x and y.
  double area() const;
  std::array<double, 2> centroid() const;
  std::array<double, 4> bounds() const;  // xmin, ymin, xmax, ymax
  double volume() const;                 // zero for an area

 private:
  friend class PredictionLoop;
  struct State;
  explicit Block(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

}  // namespace resampcore
