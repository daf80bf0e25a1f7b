#include "blocks/quadrature.hpp"

#include <algorithm>
#include <iomanip>

#include "base/notes.hpp"
#include "blocks/autocorrelation.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kFiner = 3;  // raster cells to a node, along each axis
constexpr double kLeastNodes = 24, kMostNodes = 256 * 256, kLongestSide = 2048;
constexpr double kNodesBetweenSites = 6;
// Gauss and Legendre's, between 0 and 1.
constexpr std::array kFarNodes{0.019855071751231884, 0.10166676129318664, 0.2372337950418355,
                               0.4082826787521751,   0.5917173212478249,  0.7627662049581645,
                               0.8983332387068134,   0.9801449282487681};

using Counts = std::array<std::size_t, 2>;  // columns and rows

// A covariance that is not radial has ridges that reach a block from any distance, and an
// anisotropy brings sites closer along its major axis.
double reach_of(const CovarianceSpec& model, const CovarianceParameters& parameters) {
  if (!is_radial(model)) return kInfinity;
  double reach = 1;
  for (const Structure& structure : parameters.structures) {
    reach = std::max(reach, 1 / structure.anisotropy.ratio);
  }
  return reach;
}

Counts counts_of(const Quadrature& block, double coarseness, double least, double most) {
  PlanarPoint wanted;
  for (std::size_t k = 0; k < 2; ++k) {
    wanted[k] = clip(block.size[k] / (coarseness * block.step[k]),
                     {least / std::sqrt(block.filled), kLongestSide});
  }
  const double factor = std::min(1.0, std::sqrt(most / product_of(wanted)));
  for (double& count : wanted) count = std::max(count * factor, least);
  // Rounding must not decide a count, or a change of unit could.
  const double longest = most / std::ranges::min(wanted);
  return {rounded_up(std::min(wanted[0], longest) - 1e-3),
          rounded_up(std::min(wanted[1], longest) - 1e-3)};
}

Counts nodes_of(const Quadrature& block) { return counts_of(block, 1, kLeastNodes, kMostNodes); }

void weigh(Quadrature& block, std::size_t columns, const BlockWeight& weight) {
  const double rows = real(block.raster.size() / columns);
  Numbers centres;
  for (std::size_t i = 0; i < block.raster.size(); ++i) {
    if (block.raster[i] == 0) continue;
    centres.push_back(block.low[0] + (real(i % columns) + 0.5) * (block.size[0] / real(columns)));
    centres.push_back(block.low[1] + (real(i / columns) + 0.5) * (block.size[1] / rows));
  }
  const Numbers weights = weight({centres, 2});
  for (std::size_t k = 0; double& share : block.raster) {
    if (share == 0) continue;
    if (!(weights.at(k) >= 0 && weights[k] < kInfinity)) {
      throw InputError(text("a block's weight cannot be negative or NaN, but is ", weights[k],
                            " at (", std::setprecision(8), centres[2 * k], ", ", centres[2 * k + 1],
                            "); it is also asked for just outside a polygon's outline"));
    }
    share *= weights[k++];
  }
  if (largest_size(weights) == 0) throw InputError("a block's weight is zero all over it");
}

// A linear map from the raster's cells along one axis.
struct AxisMap {
  struct Entry {
    std::size_t cell, node;
    double weight;
  };
  std::size_t nodes;
  std::vector<Entry> entries;

  // Columns x nodes, so that a second call maps the other axis, and turns the table back.
  Numbers down(Table table) const {
    Numbers sums(nodes * table.columns());
    for (const auto& [cell, node, weight] : entries) {
      const Column row = table.row(cell);
      for (std::size_t k = 0; k < row.size(); ++k) sums[node * row.size() + k] += weight * row[k];
    }
    return tabulate(sums.size(),
                    [&](std::size_t i) { return sums[i % nodes * table.columns() + i / nodes]; });
  }
};

Numbers on_nodes(const Quadrature& block, const AxisMap& x, const AxisMap& y) {
  return x.down({y.down({block.raster, kFiner * nodes_of(block)[0]}), y.nodes});
}

double lagrange(Column nodes, std::size_t own, double x) {
  double value = 1;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (k != own) value *= (x - nodes[k]) / (nodes[own] - nodes[k]);
  }
  return value;
}

// Each cell's averages of the piecewise cubics, and of the far polynomials.
std::pair<AxisMap, AxisMap> averages(std::size_t nodes) {
  constexpr std::array kStencil{0.0, 1.0, 2.0, 3.0};
  AxisMap cubic{nodes, {}}, far{kFarNodes.size(), {}};
  for (std::size_t cell = 0; cell < kFiner * nodes; ++cell) {
    PlanarPoint along;  // in nodes, which lie at the whole numbers
    for (std::size_t side = 0; side < 2; ++side) {
      const double x = (real(cell) + 0.5 + (real(side) - 0.5) / std::sqrt(3)) / kFiner - 0.5;
      const double first = clip(std::floor(x) - 1, {0, real(nodes - 4)});
      for (std::size_t k = 0; k < kStencil.size(); ++k) {
        cubic.entries.push_back(
            {cell, rounded_up(first) + k, lagrange(kStencil, k, x - first) / 2});
      }
      along[side] = x;
    }
    for (std::size_t k = 0; k < far.nodes; ++k) {
      const auto value = [&](double x) { return lagrange(kFarNodes, k, (x + 0.5) / real(nodes)); };
      far.entries.push_back({cell, k, (value(along[0]) + value(along[1])) / 2});
    }
  }
  return {cubic, far};
}

// Without the weights that are zero.
Numbers planar_rule(Column x, Column y, Column weights) {
  const double least = 1e-13 * std::ranges::max(weights);
  Indices used;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (std::abs(weights[i]) > least) used.push_back(i);
  }
  Numbers rule(3 * used.size());
  for (std::size_t k = 0; k < used.size(); ++k) {
    rule[k] = x[used[k] % x.size()];
    rule[used.size() + k] = y[used[k] / x.size()];
    rule[2 * used.size() + k] = weights[used[k]];
  }
  return rule;
}

// Totals over runs of cells, and the same with each cell's place as its weight.
std::pair<AxisMap, AxisMap> totals(std::size_t cells, std::size_t wanted) {
  const std::size_t parts = std::min(wanted, cells);
  AxisMap plain{parts, {}}, placed{parts, {}};
  for (std::size_t part = 0; part < parts; ++part) {
    for (std::size_t cell = part * cells / parts; cell < (part + 1) * cells / parts; ++cell) {
      plain.entries.push_back({cell, part, 1});
      placed.entries.push_back({cell, part, (real(cell) + 0.5) / real(cells)});
    }
  }
  return {plain, placed};
}

BlockCells cells_of(const Quadrature& block, const Counts& counts) {
  const auto [across, x] = totals(kFiner * nodes_of(block)[0], counts[0]);
  const auto [up, y] = totals(kFiner * nodes_of(block)[1], counts[1]);
  const Numbers shares = on_nodes(block, across, up);
  const std::array moments{on_nodes(block, x, up), on_nodes(block, across, y)};
  BlockCells cells;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    if (shares[i] <= 1e-12) continue;
    cells.shares.push_back(shares[i]);
    for (std::size_t k = 0; k < 2; ++k) {
      cells.points.push_back(block.low[k] + block.size[k] * (moments[k][i] / shares[i]));
    }
  }
  cells.shares = normalised(std::move(cells.shares));
  return cells;
}

}  // namespace

std::array<double, 3> node_steps(const CovarianceSpec& model,
                                 const CovarianceParameters& parameters) {
  std::array<double, 3> steps{kInfinity, kInfinity, kInfinity};
  const std::size_t in_space = model.domain == Domain::space_time ? 1 : model.structures.size();
  for (std::size_t s = 0; s < in_space; ++s) {
    const Family& family = *model.structures[s].family;
    const Structure& structure = parameters.structures[s];
    if (!model.has_weights() && structure.partial_sill == 0 && parameters.partial_sill() > 0)
      continue;
    const std::array<double, 9> matrix = stretch(structure.anisotropy);
    std::array scales{structure.scale, structure.scale, structure.scale};
    for (std::size_t j = 0; j < family.shapes.size(); ++j) {
      if (family.shapes[j].kind == Shape::length) scales[1] = structure.shapes[j];
    }
    for (std::size_t k = 0; k < 3; ++k) {
      steps[k] = std::min(steps[k], scales[k] / family.nodes_a_scale(structure.shapes) /
                                        std::hypot(matrix[k], matrix[3 + k], matrix[6 + k]));
    }
  }
  return steps;
}

void OwnedRules::extend(Column further) {
  for (Numbers* rule : {&near, &far, &lags}) {
    const Index count = std::ssize(*rule) / (columns + 1);
    for (const double value : further) rule->insert(rule->end() - count, count, value);
  }
  columns += std::ssize(further);
}

Quadrature Quadrature::of(const Outline& outline, const BlockWeight& weight,
                          const CovarianceSpec& model, const CovarianceParameters& parameters,
                          Table sites) {
  const PlanarPoint size = outline.size();
  const std::array<double, 3> steps = node_steps(model, parameters);
  Quadrature block{outline.centroid,
                   outline.low,
                   size,
                   {steps[0], steps[1]},
                   std::ranges::max(size) / 2 * reach_of(model, parameters),
                   outline.area / product_of(size),
                   true,
                   {}};
  const auto is_inside = [&](std::size_t i) {
    return sites(i, 0) >= outline.low[0] && sites(i, 0) <= outline.high[0] &&
           sites(i, 1) >= outline.low[1] && sites(i, 1) <= outline.high[1];
  };
  // Dense sites leave so small a variance that it needs a finer rule than the scale does.
  const double spacing = std::sqrt(product_of(size) / or_one(sum_of(sites.rows(), is_inside)));
  PlanarPoint needed;
  for (std::size_t k = 0; k < 2; ++k) {
    needed[k] = std::max(size[k] / block.step[k] / 1.5, kLeastNodes);
    block.step[k] = std::min(block.step[k], spacing / kNodesBetweenSites);
  }
  block.is_resolved = parameters.partial_sill() == 0 || (product_of(needed) <= kMostNodes &&
                                                         std::ranges::max(needed) <= kLongestSide);
  const auto [columns, rows] = nodes_of(block);
  block.raster = outline.coverage(kFiner * columns, kFiner * rows);
  if (weight) weigh(block, kFiner * columns, weight);
  block.raster = normalised(std::move(block.raster));
  return block;
}

OwnedRules Quadrature::rules() const {
  const Counts nodes = nodes_of(*this);
  const auto [cubic_x, far_x] = averages(nodes[0]);
  const auto [cubic_y, far_y] = averages(nodes[1]);
  const auto spaced = [&](std::size_t k, std::size_t count, double first, double origin) {
    const double width = size[k] / real(nodes[k]);
    return tabulate(count, [&](std::size_t i) { return origin + width * (first + real(i)); });
  };
  const auto far = [&](std::size_t k) {
    return mapped(kFarNodes, [&](double node) { return low[k] + size[k] * node; });
  };
  const Numbers weights = on_nodes(*this, cubic_x, cubic_y);
  Numbers pairs = autocorrelation({weights, nodes[0]});
  for (double& pair : std::span(pairs).subspan(2 * nodes[0] - 1)) pair *= 2;  // the opposite lags
  return {planar_rule(spaced(0, nodes[0], 0.5, low[0]), spaced(1, nodes[1], 0.5, low[1]), weights),
          planar_rule(far(0), far(1), on_nodes(*this, far_x, far_y)),
          planar_rule(spaced(0, 2 * nodes[0] - 1, 1 - real(nodes[0]), 0), spaced(1, nodes[1], 0, 0),
                      pairs),
          {low[0] - margin, low[1] - margin, low[0] + size[0] + margin, low[1] + size[1] + margin}};
}

BlockCells Quadrature::fine_cells() const {
  return cells_of(*this, counts_of(*this, 1.5, 16, 4096 / filled));
}

BlockCells Quadrature::coarse_cells() const {
  return cells_of(*this, counts_of(*this, 2, 6, 200 / filled));
}

}  // namespace resampcore::core
