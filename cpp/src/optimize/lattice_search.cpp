#include "optimize/lattice_search.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace resampcore::core {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr int kWidth = Stencil::kWidest;  // of the polishing polynomial
constexpr int kMostCandidates = 5, kMostMoves = 40;
constexpr double kSameValue = 1e-9, kSamePlace = 0.25;

// The lowest value along the inner axis, refined by a parabola.
double profile_minimum(const double* values, int count) {
  const int at = static_cast<int>(std::min_element(values, values + count) - values);
  if (at == 0 || at == count - 1) return values[at];
  const double bend = values[at - 1] - 2 * values[at] + values[at + 1];
  const double slope = (values[at + 1] - values[at - 1]) / 2;
  return bend > 0 && bend < kInfinity ? values[at] - slope * slope / (2 * bend) : values[at];
}

Point positions_of(const Cell& cell) {
  Point positions;
  std::copy(cell.begin(), cell.end(), positions.begin());
  return positions;
}

double distance(const Point& a, const Point& b) {
  double apart = 0;
  for (int axis = 0; axis < kAxes; ++axis) apart = std::max(apart, std::abs(a[axis] - b[axis]));
  return apart;
}

class Search {
 public:
  Search(const Lattice& lattice, CriterionTable& table, Range replicates, double candidate_margin,
         const std::optional<Pruning>& pruning)
      : lattice_(lattice),
        table_(table),
        replicates_(replicates),
        candidate_margin_(candidate_margin),
        pruning_(pruning),
        inner_(lattice.count(kInner)),
        values_(lattice.nodes()),
        profile_(Matrix::Constant(lattice.nodes(), replicates.count, kUnknown)),
        wanted_(replicates.count),
        minima_(replicates.count) {}

  std::vector<std::vector<LatticeMinimum>> solve(const Run& run) {
    const std::vector<int> first = first_nodes();
    std::fill(wanted_.begin(), wanted_.end(), first);
    // The number of waves is not known beforehand; each reports a share of what is left.
    const double share = pruning_ ? 0.4 : 1;
    for (double done = 0; tabulate_wanted(run.part(done, done + share * (1 - done)));) {
      done += share * (1 - done);
      run.part(done, done).for_batches(Batches(replicates_.count, 32), [&](Range batch) {
        for (Index b = batch.first; b < batch.end(); ++b) {
          if (!wanted_[b].empty()) advance(b);
        }
      });
    }
    return std::move(minima_);
  }

 private:
  static constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

  bool known(int node, Index b) const { return !std::isnan(profile_(node, b)); }
  const double* values(int node, Index b) const { return &values_[node](0, b); }
  void want(int node, Index b) {
    if (!known(node, b) && std::ranges::find(wanted_[b], node) == wanted_[b].end()) {
      wanted_[b].push_back(node);
    }
  }

  std::vector<int> first_nodes() const {
    std::vector<int> nodes;
    if (!pruning_) {
      for (int node = 0; node < lattice_.nodes(); ++node) nodes.push_back(node);
      return nodes;
    }
    Point start;
    for (int axis = 0; axis < kAxes; ++axis) {
      start[axis] = lattice_.position(axis, pruning_->start[axis]);
    }
    lattice_.for_nodes(lattice_.outer_stencil(start, kWidth - 1),
                       [&](int node, double) { nodes.push_back(node); });
    return nodes;
  }

  // Tabulates every node for the replicates that want it; false if none does.
  bool tabulate_wanted(const Run& run) {
    std::vector<std::vector<Index>> wanted_by(lattice_.nodes());
    for (Index b = 0; b < replicates_.count; ++b) {
      for (const int node : wanted_[b]) wanted_by[node].push_back(replicates_.first + b);
    }
    std::vector<int> nodes;
    for (int node = 0; node < lattice_.nodes(); ++node) {
      if (!wanted_by[node].empty()) nodes.push_back(node);
    }
    const Batches groups(std::ssize(nodes), table_.capacity());
    for (Index group = 0; group < groups.size(); ++group) {
      const auto these = std::span(nodes).subspan(groups[group].first, groups[group].count);
      const Run part = run.share(groups[group], std::ssize(nodes));
      table_.prepare(these, part.part(0, 0.6));
      std::vector<std::pair<int, std::span<const Index>>> tasks;
      for (const int node : these) {
        values_[node].resize(inner_, replicates_.count);
        const Batches batches(std::ssize(wanted_by[node]), 120);
        for (Index i = 0; i < batches.size(); ++i) {
          tasks.emplace_back(
              node, std::span(wanted_by[node]).subspan(batches[i].first, batches[i].count));
        }
      }
      part.part(0.6, 1).for_each(std::ssize(tasks),
                                 [&](Index i) { store(tasks[i].first, tasks[i].second); });
    }
    return !nodes.empty();
  }

  void store(int node, std::span<const Index> replicates) {
    const Matrix table = table_.tabulate(node, replicates);
    for (Index row = 0; row < table.rows(); ++row) {
      const Index b = replicates[row] - replicates_.first;
      for (int g = 0; g < inner_; ++g) {
        values_[node](g, b) = std::isfinite(table(row, g)) ? table(row, g) : kInfinity;
      }
      profile_(node, b) = profile_minimum(values(node, b), inner_);
    }
  }

  // Either lists more nodes that the replicate needs, or finds its minima.
  void advance(Index b) {
    wanted_[b].clear();
    double best = kInfinity;
    for (int node = 0; node < lattice_.nodes(); ++node) {
      if (profile_(node, b) < best) best = profile_(node, b);
    }
    if (pruning_) spread(b, best);
    if (!wanted_[b].empty()) return;
    std::vector<LatticeMinimum>& minima = minima_[b];
    minima.clear();
    for (const Cell& cell : candidates(b, best)) minima.push_back(polish(b, cell));
    std::ranges::stable_sort(minima, {}, &Minimum::value);
    for (auto kept = minima.begin(); kept != minima.end(); ++kept) {
      const auto repeats = [&](const LatticeMinimum& other) {
        return distance(other.x, kept->x) < kSamePlace || other.value - kept->value < kSameValue;
      };
      minima.erase(std::remove_if(kept + 1, minima.end(), repeats), minima.end());
    }
    for (LatticeMinimum& minimum : minima) minimum.x = lattice_.point(minimum.x);
  }

  void spread(Index b, double best) {
    const int reach =
        std::max(1, static_cast<int>(std::lround(lattice_.position(0, pruning_->reach))));
    for (int node = 0; node < lattice_.nodes(); ++node) {
      if (!(profile_(node, b) <= best + pruning_->margin)) continue;
      const Cell cell = lattice_.cell_of(node, 0);
      lattice_.for_neighbours(cell, reach, [&](int other) { want(other, b); });
      if (profile_(node, b) == best) want_stencil(b, cell);  // now, to save a wave
    }
  }

  Lattice::OuterStencil want_stencil(Index b, const Cell& centre) {
    const auto outer = lattice_.outer_stencil(positions_of(centre), kWidth);
    lattice_.for_nodes(outer, [&](int node, double) { want(node, b); });
    return outer;
  }

  bool is_local_minimum(Index b, const Cell& cell, double value) const {
    const int from = std::max(0, cell[kInner] - 1), to = std::min(inner_ - 1, cell[kInner] + 1);
    bool lowest = true;
    lattice_.for_neighbours(cell, 1, [&](int node) {
      if (!lowest || !known(node, b)) return;
      for (int g = from; g <= to; ++g) lowest = lowest && values(node, b)[g] >= value - kSameValue;
    });
    return lowest;
  }

  // The lowest local minima of the table. A plateau, such as the pure nugget's, counts once.
  std::vector<Cell> candidates(Index b, double best) const {
    std::vector<std::pair<double, Cell>> found;
    std::pair<double, Cell> lowest{kInfinity, {}};
    for (int node = 0; node < lattice_.nodes(); ++node) {
      if (!known(node, b)) continue;
      const double* row = values(node, b);
      for (int g = 0; g < inner_; ++g) {
        const double value = row[g];
        if ((g > 0 && row[g - 1] < value) || (g + 1 < inner_ && row[g + 1] < value)) continue;
        if (value < lowest.first) lowest = {value, lattice_.cell_of(node, g)};
        if (value == kInfinity || !within_margin(node, b, best)) continue;
        const auto ties = [&](const auto& other) {
          return std::abs(other.first - value) < kSameValue;
        };
        const Cell cell = lattice_.cell_of(node, g);
        if (std::ranges::none_of(found, ties) && is_local_minimum(b, cell, value)) {
          found.emplace_back(value, cell);
        }
      }
    }
    std::ranges::sort(found);
    // `best` rests on parabolas. A steep one can dip so far that the lowest cell misses the margin.
    if (lowest.first < (found.empty() ? kInfinity : found[0].first - kSameValue)) {
      found.insert(found.begin(), lowest);
    }
    std::vector<Cell> cells;
    for (const auto& [value, cell] : found) {
      if (std::ssize(cells) < kMostCandidates) cells.push_back(cell);
    }
    return cells;
  }

  // A neighbour counts, because a diagonal valley's lowest cell need not be at its lowest node.
  bool within_margin(int node, Index b, double best) const {
    bool within = false;
    lattice_.for_neighbours(lattice_.cell_of(node, 0), 1, [&](int other) {
      within = within || profile_(other, b) <= best + candidate_margin_;
    });
    return within;
  }

  // Minimises, within one step of a cell, the polynomial through the given nodes. In lattice steps.
  Minimum minimize_polynomial(Index b, const Cell& centre, Lattice::OuterStencil outer,
                              Stencil inner, const Point& start, double tolerance) const {
    const auto polynomial = [&](const Point& x) {
      for (int axis = 0; axis < kInner; ++axis) {
        if (outer[axis].size > 1) outer[axis].place(x[axis]);
      }
      inner.place(x[kInner]);
      double total = 0;
      lattice_.for_nodes(outer, [&](int node, double weight) {
        const double* row = values(node, b) + inner.first;
        double sum = 0;
        for (int g = 0; g < inner.size; ++g) sum += inner.weight[g] * row[g];
        total += weight * sum;
      });
      return total;
    };
    Point lower, upper;
    for (int axis = 0; axis < kAxes; ++axis) {
      lower[axis] = std::max(0, centre[axis] - 1);
      upper[axis] = std::min(lattice_.count(axis) - 1, centre[axis] + 1);
    }
    return minimize(polynomial, start, lower, upper, tolerance);
  }

  // Polishes from a cell, and moves on while the minimum lies nearer to another.
  LatticeMinimum polish(Index b, Cell centre) {
    Minimum minimum{positions_of(centre), values(lattice_.node_of(centre), b)[centre[kInner]]};
    Cell previous = centre;
    for (int move = 0; move < kMostMoves; ++move) {
      auto outer = want_stencil(b, centre);
      if (!wanted_[b].empty()) break;
      Stencil inner = lattice_.stencil(kInner, centre[kInner], kWidth);
      const Minimum polished = minimize_polynomial(b, centre, outer, inner, minimum.x, 0.01);
      if (!std::isfinite(polished.value)) break;  // the stencil reaches a singular covariance
      minimum = polished;
      Cell nearest = centre;
      for (int axis = 0; axis < kAxes; ++axis) {
        const double offset = minimum.x[axis] - centre[axis];
        if (std::abs(offset) > 0.7) nearest[axis] += offset > 0 ? 1 : -1;
      }
      if (nearest != centre && nearest != previous) {
        previous = std::exchange(centre, nearest);
        continue;
      }
      return {minimum, true};
    }
    return {minimum, false};
  }

  const Lattice& lattice_;
  CriterionTable& table_;
  const Range replicates_;
  const double candidate_margin_;
  const std::optional<Pruning> pruning_;
  const int inner_;
  std::vector<Matrix> values_;  // for each node: inner x replicates
  Matrix profile_;              // nodes x replicates; NaN where not tabulated
  std::vector<std::vector<int>> wanted_;
  std::vector<std::vector<LatticeMinimum>> minima_;
};

}  // namespace

std::vector<std::vector<LatticeMinimum>> search_lattice(const Lattice& lattice,
                                                        CriterionTable& table, Range replicates,
                                                        double candidate_margin,
                                                        const std::optional<Pruning>& pruning,
                                                        const Run& run) {
  return Search(lattice, table, replicates, candidate_margin, pruning).solve(run);
}

}  // namespace resampcore::core
