#include "solver/further_neighbours.hpp"

namespace resampcore::core {
namespace {

// Which of a station's readings are taken on each side of a target, counted from the nearest. Far
// ones are independent of each other, and so average to the lasting effect.
constexpr std::array<Index, 5> kRanks{0, 1, 7, 31, 127};
using Companions = std::array<int, 2>;  // of each

class Stations {
 public:
  Stations(Table sites, KdTree tree)
      : sites_(std::move(sites)),
        tree_(std::move(tree)),
        places_(places_of(sites_, Domain::space_time)),
        stations_(places_.table, numbers_in({0, static_cast<Index>(places_.size())})),
        readings_(places_.size()),
        same_place_(1e-5 * Spacing::of(places_.table).typical) {
    for (int site = 0; site < std::ssize(places_.of_each); ++site)
      readings_[places_.of_each[site]].push_back(site);
    for (std::vector<int>& readings : readings_)
      std::ranges::stable_sort(readings, {}, [&](int site) { return time_of(site); });
    for (int site = 0; site < std::ssize(places_.of_each); ++site) {
      if (site % 4096 == 0) checkpoint();
      companions_.push_back(companions_of(site, {}));
    }
  }

  void operator()(Column point, const Admits& admits, Neighbourhood& sites) const {
    const auto [squared_distance, station] = stations_.nearest(point.first(point.size() - 1), 1)[0];
    if (squared_distance > square(same_place_)) return;
    const std::vector<int>& readings = readings_[station];
    const Index next =
        std::ranges::lower_bound(readings, point.back(), {}, [&](int s) { return time_of(s); }) -
        readings.begin();
    for (const Index direction : {-1, 1}) {
      Index rank = 0;
      for (Index i = direction < 0 ? next - 1 : next;
           i >= 0 && i < std::ssize(readings) && rank <= kRanks.back(); i += direction) {
        if (admits && !admits(readings[i])) continue;
        if (!std::ranges::binary_search(kRanks, rank++)) continue;
        sites.push_back(readings[i]);
        const Companions others =
            admits ? companions_of(readings[i], admits) : companions_[readings[i]];
        sites.insert(sites.end(), others.begin(), others.end());
      }
    }
  }

 private:
  // The nearest readings of other stations. The site itself stands for any that are lacking.
  Companions companions_of(int site, const Admits& admits) const {
    const auto is_other = [&](int other) {
      return places_.of_each[other] != places_.of_each[site] && (!admits || admits(other));
    };
    Companions found;
    found.fill(site);
    std::ranges::transform(tree_.nearest(sites_.row(site), found.size(), is_other), found.begin(),
                           &KdTree::Neighbour::row);
    return found;
  }

  double time_of(int site) const { return sites_.row(site).back(); }

  Table sites_;
  KdTree tree_;
  DistinctRows places_;
  KdTree stations_;
  std::vector<std::vector<int>> readings_;  // of each station, in the order of their times
  std::vector<Companions> companions_;      // of each reading
  double same_place_;
};

}  // namespace

FurtherNeighbours of_each_variable(Table sites, Column variables, std::size_t count) {
  std::vector<std::vector<int>> rows(rounded_up(std::ranges::max(variables)) + 1);
  for (int site = 0; site < std::ssize(variables); ++site)
    rows[rounded_up(variables[site])].push_back(site);
  std::vector<KdTree> trees;
  for (std::vector<int>& some : rows) trees.emplace_back(sites, std::move(some));
  return [trees, count](Column point, const Admits& admits, Neighbourhood& found) {
    for (const KdTree& tree : trees) {
      for (const auto& neighbour : tree.nearest(point, count, admits))
        found.push_back(neighbour.row);
    }
  };
}

FurtherNeighbours of_the_station(Table sites, const KdTree& tree) { return Stations(sites, tree); }

}  // namespace resampcore::core
