#include "blocks/box.hpp"

#include <numbers>

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

constexpr double kMostNodes = 32;        // along an axis
constexpr double kMostSitesIfSmall = 2;  // in a box, at the survey's mean density

struct LineRule {
  Numbers nodes, weights;
};

// Gauss and Legendre's, for the average from -length / 2 to length / 2.
LineRule gauss_rule(std::size_t count, double length) {
  LineRule rule;
  for (std::size_t i = 0; i < count; ++i) {
    double x = std::cos(std::numbers::pi * (real(i) + 0.75) / (real(count) + 0.5)), slope = 1;
    for (int newton = 0; newton < 6; ++newton) {
      double value = 1, previous = 0;
      for (std::size_t k = 1; k <= count; ++k) {
        const double next = (real(2 * k - 1) * x * value - real(k - 1) * previous) / real(k);
        previous = std::exchange(value, next);
      }
      slope = real(count) * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    rule.nodes.push_back(x * length / 2);
    rule.weights.push_back(1 / ((1 - x * x) * square(slope)));
  }
  return rule;
}

// For the lag between two random points of a side, whose density is a triangle. The nodes crowd
// towards zero, where a correlation has its kink. Without `negative` ones they stand for both
// signs.
LineRule lag_rule(std::size_t count, double length, bool negative) {
  const LineRule roots = gauss_rule(count, 1);
  LineRule rule;
  for (std::size_t i = 0; i < count; ++i) {
    const double root = roots.nodes[i] + 0.5, weight = roots.weights[i] * root * (1 - square(root));
    for (int sign = negative ? -1 : 1; sign <= 1; sign += 2) {
      rule.nodes.push_back(sign * length * square(root));
      rule.weights.push_back(weight);
    }
  }
  rule.weights = normalised(std::move(rule.weights));
  return rule;
}

// In the layout of a Rule.
template <class AlongAxis>
Numbers product_rule(const AlongAxis& along) {
  const std::array<LineRule, 3> lines{along(0), along(1), along(2)};
  const std::size_t count = lines[0].nodes.size() * lines[1].nodes.size() * lines[2].nodes.size();
  Numbers rule(4 * count, 1);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t axis = 0, rest = i; axis < 3; rest /= lines[axis++].nodes.size()) {
      const std::size_t k = rest % lines[axis].nodes.size();
      rule[axis * count + i] = lines[axis].nodes[k];
      rule[3 * count + i] *= lines[axis].weights[k];
    }
  }
  return rule;
}

Table points_of(const Numbers& rule) {
  const std::size_t count = rule.size() / 4;
  return {
      tabulate(3 * count, [&](std::size_t entry) { return rule[entry % 3 * count + entry / 3]; }),
      3};
}

// How many sites the box holds at their mean density.
double sites_inside(const Sides& sides, Table sites) {
  double count = real(sites.rows());
  for (std::size_t axis = 0; axis < 3; ++axis)
    count *= sides[axis] / std::max(range_of(column_of(sites, axis)), sides[axis]);
  return count;
}

}  // namespace

Sides rounded_sides(Sides sides) {
  for (double& side : sides) side = with_digits(side, 7);
  return sides;
}

BoxRules box_rules(const Sides& sides, std::size_t count, const CovarianceSpec& model,
                   const CovarianceParameters& parameters, Table sites) {
  const std::array<double, 3> steps = node_steps(model, parameters);
  const Numbers in_steps = tabulate(3, [&](std::size_t axis) { return sides[axis] / steps[axis]; });
  const double inside = sites_inside(sides, sites), longest = std::ranges::max(in_steps);
  // Rounding must not decide a count, or a change of unit could.
  const auto nodes = [](double wanted) { return rounded_up(std::min(wanted, kMostNodes) - 1e-3); };
  BoxRules box{sides};
  box.near = product_rule([&](std::size_t axis) {
    // Dense sites leave so small a variance that it needs a finer rule than the scale does.
    return gauss_rule(nodes(4 + std::max(in_steps[axis], 4 * std::cbrt(inside))), sides[axis]);
  });
  box.far = product_rule([&](std::size_t axis) {
    return gauss_rule(nodes(clip(1.25 + in_steps[axis] / 4 + std::cbrt(inside) / 2, {2, 6})),
                      sides[axis]);
  });
  box.lags = product_rule([&](std::size_t axis) {
    return lag_rule(nodes(clip(4 + std::sqrt(in_steps[axis]) + std::cbrt(inside), {5, 16})),
                    sides[axis], axis > 0);
  });
  for (std::size_t axis = 0; axis < 3; ++axis)
    box.reach[axis] = sides[axis] / 2 + 0.999 * longest * steps[axis];
  box.is_small = inside <= kMostSitesIfSmall;
  box.is_common = box.is_small && count >= kFewestCommonBoxes;
  return box;
}

BlockCells box_cells(const BoxRules& box, Column centre, std::size_t most) {
  const Table near = points_of(box.near);
  const double thinning = std::min(std::cbrt(real(most) / real(near.rows())), 1.);
  const Numbers rule = product_rule([&](std::size_t axis) {
    const double count =
        std::max(std::floor(thinning * real(distinct(column_of(near, axis)).size())), 1.);
    const auto middle = [&](std::size_t i) {
      return centre[axis] + box.sides[axis] * ((real(i) + 0.5) / count - 0.5);
    };
    return LineRule{tabulate(rounded_up(count), middle), Numbers(rounded_up(count), 1 / count)};
  });
  const Table points = points_of(rule);
  return {{points.begin(), points.end()}, {rule.begin() + std::ssize(points), rule.end()}};
}

Table cubic_nodes(const Sides& sides) {
  return points_of(product_rule([&](std::size_t axis) { return gauss_rule(2, sides[axis]); }));
}

}  // namespace resampcore::core
