#include "observations/checks.hpp"

#include <numeric>

namespace resampcore::core {

std::vector<SharedPlace> shared_places(Table points) {
  // The first coordinate settles nearly every comparison, so it is sorted along with the rows.
  std::vector<std::pair<double, std::size_t>> sorted(points.rows());
  for (std::size_t row = 0; row < sorted.size(); ++row) sorted[row] = {points(row, 0), row};
  std::ranges::sort(sorted, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    const auto [one, other] = std::ranges::mismatch(points.row(a.second), points.row(b.second));
    return one == points.row(a.second).end() ? a.second < b.second : *one < *other;
  });
  std::vector<SharedPlace> shared;
  for (std::size_t i = 1, first = 0; i < sorted.size(); ++i) {
    if (std::ranges::equal(points.row(sorted[i].second), points.row(sorted[first].second))) {
      shared.push_back({sorted[i].second, sorted[first].second});
    } else {
      first = i;
    }
  }
  std::ranges::sort(shared, {}, &SharedPlace::row);
  return shared;
}

Indices without_repeats(const Rows& rows, std::optional<double> nugget, Notes& notes) {
  Indices kept(rows.values.size());
  std::iota(kept.begin(), kept.end(), 0);
  if (nugget > 0) return kept;
  Indices exact = kept;
  std::erase_if(exact, [&](std::size_t row) { return rows.error_variance[row] > 0; });
  std::vector<SharedPlace> shared =
      shared_places({rows_of(rows.points, exact), rows.points.columns()});
  if (shared.empty()) return kept;
  Indices repeats;
  for (SharedPlace& place : shared) {
    place = {exact[place.row], exact[place.first_row]};
    repeats.push_back(place.row);
  }

  const auto clash = std::ranges::find_if(shared, [&](const SharedPlace& place) {
    return rows.values[place.row] != rows.values[place.first_row] ||
           (!rows.design.empty() &&
            !std::ranges::equal(rows.design.row(place.row), rows.design.row(place.first_row)));
  });
  if (!nugget) {
    if (clash == shared.end()) {
      notes.warn("row ", rows.listed(repeats),
                 " repeats both the site and the value of an earlier row, which pulls the nugget "
                 "to zero; drop it if it is a copy");
    }
    return kept;
  }
  if (clash != shared.end()) {
    Indices at_site{clash->first_row};
    for (const SharedPlace& place : shared) {
      if (place.first_row == clash->first_row) at_site.push_back(place.row);
    }
    throw InputError(text("rows ", rows.listed(at_site),
                          " are at one site but differ in value or covariates, which a nugget of 0 "
                          "rules out; average them, or estimate the nugget"));
  }
  notes.add("merged ", repeats.size(), " row(s) with the site and value of an earlier row");
  std::erase_if(kept, [&](std::size_t row) { return std::ranges::binary_search(repeats, row); });
  return kept;
}

void check_sites(Table points, std::size_t terms, std::size_t free_parameters) {
  const std::size_t needed =
      std::max<std::size_t>(1, terms + free_parameters + (free_parameters > 0 ? 1 : 0));
  if (points.rows() < needed) {
    throw InputError(text("too few sites: ", terms, " trend coefficient(s) and ", free_parameters,
                          " covariance parameter(s) need at least ", needed, ", but there are ",
                          points.rows(), "; fix a parameter, or simplify the trend"));
  }
  const auto extent = [&](std::size_t axis) { return range_of(column_of(points, axis)); };
  if (free_parameters > 0 && largest_size(tabulate(points.columns(), extent)) < kSmallestSpread) {
    throw InputError("all the sites are at one place, so no covariance can be estimated");
  }
}

void check_bounds(const Rows& rows, const Ends& bounds) {
  Indices outside;
  for (std::size_t row = 0; row < rows.values.size(); ++row) {
    if (rows.error_variance[row] == 0 && clip(rows.values[row], bounds) != rows.values[row])
      outside.push_back(row);
  }
  if (outside.empty()) return;
  throw InputError(
      text(outside.size(), " of the ", rows.values.size(), " values lie outside the bounds (",
           bounds[0], ", ", bounds[1], ") (row ", rows.listed(outside),
           "); correct them or the bounds, or allow for noise with measurement_error=True"));
}

}  // namespace resampcore::core
