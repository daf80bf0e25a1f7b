#include "api/given_survey.hpp"

#include "api/call.hpp"

namespace resampcore::core {
namespace {

Numbers error_variances(Column given, std::size_t sites) {
  require(given.size() <= 1 || given.size() == sites,
          "error_variance must be one number, or one for each of the ", sites, " sites, but has ",
          given.size());
  for (const double variance : given) {
    require(variance >= 0 && variance < kInfinity, "error_variance must be zero or more, not ",
            variance);
  }
  return tabulate(sites,
                  [&](std::size_t i) { return given.empty() ? 0 : given[i % given.size()]; });
}

Numbers sides_of(const FitOptions& options, std::size_t sites) {
  for (const auto& [name, mask] : {std::pair{"below", &options.below}, {"above", &options.above}}) {
    require(mask->empty() || mask->size() == sites, name, " must have one entry for each of the ",
            sites, " sites, but has ", mask->size());
  }
  return tabulate(sites, [&](std::size_t row) -> double {
    const bool below = !options.below.empty() && options.below[row],
               above = !options.above.empty() && options.above[row];
    require(!(below && above), "row ", row, " is marked both below and above its limit");
    return above - below;
  });
}

Table checked_sites(Table coords, Table values, std::optional<int> neighbors) {
  require(values.size() <= kMostSites, grouped(values.size()), " sites are more than the limit of ",
          grouped(kMostSites));
  require(!neighbors || (neighbors >= 1 && neighbors <= kMostNeighbours),
          "neighbors must be from 1 to ", kMostNeighbours);
  require_one_column("values", values);
  require_sites(coords, values);
  return coords;
}

}  // namespace

GivenSurvey::GivenSurvey(Table coords, Table values, std::optional<Trend> polynomial,
                         const FitOptions& options, std::optional<int> neighbors)
    : design_(polynomial, checked_sites(coords, values, neighbors), options.covariates),
      errors_(error_variances(options.error_variance, values.size())),
      sides_(sides_of(options, values.size())),
      rows_{coords,
            values,
            errors_,
            design_.at(coords, options.covariates),
            [](const Indices& rows) { return listing(rows); },
            sides_} {}

Observations GivenSurvey::arranged(Arrangement arrangement, double known_mean) {
  arrangement_ = std::move(arrangement);
  const auto kept = [&](Table table) {
    return table.empty() ? table : Table(rows_of(table, arrangement_.rows), table.columns());
  };
  points_ = kept(rows_.points);
  kept_values_ = kept(rows_.values);
  kept_errors_ = kept(errors_);
  kept_sides_ = kept(sides_);
  basis_ = arrangement_.trend.at(kept(rows_.design));
  return {points_,
          kept_values_,
          basis_,
          kept_errors_,
          known_mean,
          arrangement_.approximation,
          arrangement_.neighbours,
          false,
          kept_sides_};
}

}  // namespace resampcore::core
