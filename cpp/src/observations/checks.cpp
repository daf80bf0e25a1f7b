#include "observations/checks.hpp"

#include <numeric>

#include "linalg/factor.hpp"
#include "observations/observations.hpp"

namespace resampcore::core {
namespace {

bool is_censored(const Rows& rows, std::size_t row) {
  return !rows.sides.empty() && rows.sides[row] != 0;
}

// Without a nugget, the samples at one site have one value, which must keep to all their limits.
void check_limits_at_repeats(const Rows& rows, const Indices& without_error) {
  std::vector<Ends> ranges;
  for (const std::size_t row : without_error) {
    ranges.push_back({rows.sides[row] < 0 ? -kInfinity : rows.values[row],
                      rows.sides[row] > 0 ? kInfinity : rows.values[row]});
  }
  for (const auto [k, first] :
       shared_places({rows_of(rows.points, without_error), rows.points.columns()})) {
    Ends& range = ranges[first];
    range = {std::max(range[0], ranges[k][0]), std::min(range[1], ranges[k][1])};
    if (range[0] <= range[1]) continue;
    throw InputError(text("rows ", rows.listed({without_error[first], without_error[k]}),
                          " are at one site but no one value fits them both, which a nugget of 0 "
                          "rules out; estimate the nugget"));
  }
}

}  // namespace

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
  if (nugget && largest_size(rows.sides) > 0) check_limits_at_repeats(rows, exact);
  // Two samples below one limit are not equal, and say nothing against a nugget.
  std::erase_if(exact, [&](std::size_t row) { return is_censored(rows, row); });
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

std::size_t fewest_sites(std::size_t terms, std::size_t free_parameters) {
  return std::max<std::size_t>(1, terms + free_parameters + (free_parameters > 0 ? 1 : 0));
}

void check_sites(Table points, std::size_t terms, std::size_t free_parameters) {
  const std::size_t needed = fewest_sites(terms, free_parameters);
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

std::optional<std::string> objection_to_censoring(Column values, Column sides, Column basis,
                                                  std::size_t free_parameters) {
  const Indices measured = measured_rows(sides, values.size());
  const std::size_t terms = basis.size() / values.size(),
                    needed = fewest_sites(terms, free_parameters);
  if (measured.empty()) {
    return text("all ", values.size(),
                " values are censored, so they set no level for a map; all that they say is that "
                "each sample is beyond its limit");
  }
  if (measured.size() < needed) {
    return text("only ", measured.size(), " of the ", values.size(),
                " values are not censored, and the model needs at least ", needed,
                "; simplify the trend, or use Kriging with a covariance that is known");
  }
  if (free_parameters > 0 && range_of(rows_of(values, measured)) == 0) {
    return text("the values that are not censored are all ", values[measured[0]],
                ", so no covariance can be estimated");
  }
  if (terms == 0) return std::nullopt;
  const Matrix rows =
      as_rows(rows_of({basis, terms}, measured), std::ssize(measured), static_cast<Index>(terms));
  Matrix gram = product({rows, true}, {rows});
  if (cholesky(gram) && gram.diagonal().minCoeff() > 1e-6) return std::nullopt;
  return "the values that are not censored cannot estimate the trend, as when all those of one "
         "category are censored; merge that category with another, or simplify the trend";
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
