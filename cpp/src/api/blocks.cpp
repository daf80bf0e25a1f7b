#include "api/call.hpp"
#include "api/states.hpp"

namespace resampcore {

Block Block::rectangle(double xmin, double ymin, double xmax, double ymax,
                       const BlockOptions& options) {
  core::require(xmin < xmax && ymin < ymax, "a rectangle needs xmin < xmax and ymin < ymax, but (",
                core::listing(std::array{xmin, ymin, xmax, ymax}),
                ") has no area; the order is xmin, ymin, xmax, ymax");
  return polygon({std::array{xmin, ymin, xmax, ymin, xmax, ymax, xmin, ymax}, 2}, options);
}

Block Block::polygon(Table vertices, const BlockOptions& options) {
  std::vector<core::Ring> rings{{vertices, false}};
  for (const Table& hole : options.holes) rings.push_back({hole, true});
  for (const core::Ring& ring : rings) core::require_finite("the polygon", ring.vertices);
  State state{core::Outline(core::edges_of(rings, core::Run({})).edges), {}};
  if (options.weight) {
    state.weight = [weight = options.weight](Table points) {
      return core::tabulate(points.rows(),
                            [&](std::size_t i) { return weight(points(i, 0), points(i, 1)); });
    };
  }
  return Block(std::make_shared<State>(std::move(state)));
}

Block Block::box(double xmin, double ymin, double zmin, double xmax, double ymax, double zmax) {
  const std::array corners{xmin, ymin, zmin, xmax, ymax, zmax};
  core::require_finite("the box", corners);
  core::require(xmin < xmax && ymin < ymax && zmin < zmax, "the box (", core::listing(corners),
                ") has no volume; the order is xmin, ymin, zmin, xmax, ymax, zmax");
  const core::Outline plan = rectangle(xmin, ymin, xmax, ymax).state_->outline;
  return Block(std::make_shared<State>(State{plan, {}, core::Ends{zmin, zmax}}));
}

double Block::volume() const {
  const core::Ends heights = state_->heights.value_or(core::Ends{});
  return area() * (heights[1] - heights[0]);
}

double Block::area() const { return state_->outline.area; }

std::array<double, 2> Block::centroid() const { return state_->outline.centroid; }

std::array<double, 4> Block::bounds() const {
  const core::Outline& outline = state_->outline;
  return {outline.low[0], outline.low[1], outline.high[0], outline.high[1]};
}

}  // namespace resampcore
