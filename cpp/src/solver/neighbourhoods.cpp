#include "solver/neighbourhoods.hpp"

#include <numbers>
#include <set>

#include "geometry/ordering.hpp"

namespace resampcore::core {
namespace {

// A target is in a gap if its nearest site is this share of the way to its last neighbour, in one,
// two and more dimensions. Among random sites, one target in 40 is.
constexpr std::array kGapShares{0.06, 0.25, 0.4};
constexpr std::size_t kPatch = 6;  // the sites that each probe of a gap adds
// Up to this size it is quicker to pass over a fold's sites than to build a tree without them.
constexpr Index kSmallFold = 2000;

// Points in all directions, at 0.8 to 2 from the origin.
Numbers spiral(int count, std::size_t dimension) {
  Numbers points;
  for (int k = 0; k < count; ++k) {
    const double turn = k * std::numbers::pi * (3 - std::sqrt(5.0));
    const double up = 2 * std::fmod(k * std::numbers::sqrt2, 1) - 1;
    Numbers direction{std::cos(turn), std::sin(turn), up / std::sqrt(1.001 - square(up))};
    direction.resize(dimension);
    const double radius =
        0.8 * std::pow(2.5, (k + 0.5) / count) / std::sqrt(dot(direction, direction));
    for (const double component : direction) points.push_back(radius * component);
  }
  return points;
}

void add_rows(const std::vector<KdTree::Neighbour>& found, Neighbourhood& sites) {
  std::ranges::transform(found, std::back_inserter(sites), &KdTree::Neighbour::row);
}

}  // namespace

NeighbourMetric::NeighbourMetric(const CovarianceSpec& model, const Approximation& approximation)
    : domain(model.domain) {
  const bool is_round = std::ranges::all_of(model.structures, &StructureSpec::is_round);
  if (!approximation.local && is_radial(model) && !is_round)
    anisotropy = model.structures[0].anisotropy;
}

Table NeighbourMetric::operator()(Table points) const {
  Table places = places_of(points, domain);
  if (anisotropy) places = Table(stretched(places, *anisotropy), places.columns());
  if (domain != Domain::space_time) return places;
  return with_columns(places, column_of(points, points.columns() - 1));
}

NeighbourTable nearest_others(Table sites, const NeighbourMetric& metric, Index count,
                              const Run& run) {
  const Table places(untied(metric(sites)), sites.columns());
  const std::vector<int> nearest = nearest_rows(places, places, count + 1, run);
  // Once they are untied, each site is its own nearest.
  return Eigen::Map<const NeighbourTable>(nearest.data(), count + 1,
                                          static_cast<Index>(sites.rows()))
      .bottomRows(count);
}

NeighbourFinder::NeighbourFinder(Table sites, const Approximation& approximation,
                                 const NeighbourMetric& metric, bool on_globe)
    : approximation_(approximation),
      metric_(metric),
      sites_(untied(metric(sites)), sites.columns() - label_columns(metric.domain)),
      tree_(sites_, numbers_in({0, static_cast<Index>(sites.rows())})),
      gap_share_(kGapShares[on_globe ? 1 : std::min(sites.columns(), kGapShares.size()) - 1]),
      spiral_(spiral(std::min(approximation.count, kUsualNeighbours), sites.columns())) {
  if (metric.domain == Domain::variables) {
    const Numbers variables = column_of(sites, sites_.columns());
    const double others = std::ranges::max(variables);
    further_ = of_each_variable(
        sites_, variables,
        approximation.local ? approximation.count
                            : rounded_up(approximation.predictors() / std::min(others + 1, 4.)));
  } else if (metric.domain == Domain::space_time && !approximation.local) {
    further_ = of_the_station(metric(sites), tree_);
  }
}

std::size_t NeighbourFinder::nearest_count() const {
  return metric_.domain == Domain::variables ? 1 : approximation_.predictors();
}

Neighbourhood NeighbourFinder::around_point(Column place) const {
  const Table point = metric_({place, place.size()});
  const auto nearest = tree_.nearest(point, nearest_count());
  if (nearest.empty()) throw InputError("a target's coordinates must be finite");
  Neighbourhood sites;
  add_rows(nearest, sites);
  const double reach = std::sqrt(nearest.back().squared_distance);
  const bool is_in_gap = std::sqrt(nearest[0].squared_distance) > gap_share_ * reach;
  if (further_) {
    further_(point, {}, sites);
  } else if (is_in_gap && !approximation_.local && nearest.size() < sites_.rows()) {
    // In a gap the nearest sites all lie on one side, while the exact weights go round its rim.
    // Probes that fall inside the gap find patches of that rim.
    Numbers probe(point.size());
    for (std::size_t first = 0; first < spiral_.size(); first += point.size()) {
      for (std::size_t axis = 0; axis < point.size(); ++axis)
        probe[axis] = point[axis] + reach * spiral_[first + axis];
      add_rows(tree_.nearest(probe, kPatch), sites);
    }
  }
  return distinct(std::move(sites));
}

Neighbourhood NeighbourFinder::around_block(Column centroid, Table cells) const {
  if (approximation_.local) return around_point(centroid);
  const Table points = metric_(cells);
  std::vector<std::vector<KdTree::Neighbour>> nearest(points.rows());
  for (std::size_t cell = 0; cell < nearest.size(); ++cell) {
    nearest[cell] = tree_.nearest(points.row(cell), approximation_.predictors());
  }
  // Every cell's nearest site comes before any cell's second.
  Neighbourhood further;
  if (further_) further_(metric_({centroid, centroid.size()}), {}, further);
  std::set<int> sites(further.begin(), further.end());
  for (std::size_t rank = 0; rank < nearest.at(0).size(); ++rank) {
    for (const auto& of_cell : nearest) {
      if (sites.size() < kLargestNeighbourhood) sites.insert(of_cell[rank].row);
    }
  }
  return {sites.begin(), sites.end()};
}

void NeighbourFinder::outside_folds(std::span<const int> folds, const Run& run,
                                    const FoldTask& task) const {
  const Index total = std::ssize(folds);
  Index done = 0;
  const auto search = [&](const std::vector<int>& sites, const KdTree& tree) {
    const Run part =
        run.share({std::exchange(done, done + std::ssize(sites)), std::ssize(sites)}, total);
    part.for_batches(Batches(std::ssize(sites), 168), [&](Range batch) {
      const std::span some = std::span(sites).subspan(batch.first, batch.count);
      std::vector<Neighbourhood> found;
      for (const int site : some) {
        const auto is_outside = [&](int other) { return folds[other] != folds[site]; };
        Neighbourhood around;
        add_rows(tree.nearest(sites_.row(site), nearest_count(), is_outside), around);
        if (further_) further_(sites_.row(site), is_outside, around);
        found.push_back(distinct(std::move(around)));
      }
      task(some, found);
    });
  };
  const auto sites_where = [&](const auto& fold_counts) {
    std::vector<int> sites = numbers_in({0, total});
    std::erase_if(sites, [&](int site) { return !fold_counts(folds[site]); });
    return sites;
  };
  std::vector<Index> sizes(std::ranges::max(folds) + 1);
  for (const int fold : folds) {
    if (fold >= 0) ++sizes[fold];
  }
  const std::vector<int> in_small_folds =
      sites_where([&](int fold) { return fold >= 0 && sizes[fold] <= kSmallFold; });
  if (!in_small_folds.empty()) search(in_small_folds, tree_);
  for (int large = 0; large < std::ssize(sizes); ++large) {
    if (sizes[large] <= kSmallFold) continue;
    std::optional<KdTree> others;
    run.part(0, 0).serial(
        [&] { others.emplace(sites_, sites_where([&](int fold) { return fold != large; })); });
    search(sites_where([&](int fold) { return fold == large; }), others.value());
  }
}

}  // namespace resampcore::core
