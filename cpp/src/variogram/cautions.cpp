#include "variogram/cautions.hpp"

namespace resampcore::core {

void review_variogram(const Places& places, Column values, const VariogramBins& bins, Column pairs,
                      bool edges_are_given, Notes& notes) {
  const Numbers& edges = bins.edges;
  if (largest_size(pairs) == 0) {
    throw InputError(text("no pair of sites falls in any bin from ", edges.front(), " to ",
                          edges.back(), bins.direction.empty() ? "" : " in that direction",
                          "; the sites span ", with_digits(largest_size(places.extent), 3),
                          ", about ", with_digits(places.spacing(), 3), " apart"));
  }
  std::vector<std::string> empty;
  for (std::size_t bin = 1; bin < pairs.size(); ++bin) {
    if (pairs[bin] == 0) empty.push_back(text("'", edges[bin - 1], " to ", edges[bin], "'"));
  }
  if (!empty.empty()) {
    notes.all.push_back(
        {text(empty.size(), " bin(s) have no pairs, and are left out: ", listing(empty)),
         edges_are_given});
  }
  if (range_of(values) == 0) {
    notes.warn("the values are constant, or follow the trend exactly, so the variogram is zero");
  }
}

void note_flat_bands(Column semivariance, Notes& notes) {
  if (std::ranges::count(semivariance, 0.0) == 0) return;
  notes.warn("where the semivariance is zero, its band has no width");
}

}  // namespace resampcore::core
