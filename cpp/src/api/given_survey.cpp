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
  require_neighbors(neighbors);
  require_one_column("values", values);
  require_sites(coords, values);
  return coords;
}

std::optional<Clock> clock_of(Table coords, Column times) {
  if (times.empty()) return std::nullopt;
  require_rows("times", times, coords.rows(), "coords");
  require_finite("times", times);
  return Clock{std::ranges::min(times), speed_of(coords, times)};
}

}  // namespace

Numbers FittedSites::basis_at(Table places, Table covariates) const {
  const Numbers own = basis.at(design.at(places, covariates));
  const Index terms = std::ssize(basis.shift), all = terms_before + terms + terms_after;
  Numbers padded(places.rows() * all);
  for (Index entry = 0; entry < std::ssize(own); ++entry)
    padded[entry / terms * all + terms_before + entry % terms] = own[entry];
  return padded;
}

std::optional<Trend> polynomial_of(const std::variant<Trend, KnownMean>& trend) {
  const Trend* polynomial = std::get_if<Trend>(&trend);
  return polynomial ? std::optional(*polynomial) : std::nullopt;
}

double known_mean_of(const std::variant<Trend, KnownMean>& trend) {
  const KnownMean* known = std::get_if<KnownMean>(&trend);
  const double value = known ? known->value : 0;
  require(std::abs(value) <= kLargestMagnitude, "the known mean cannot be ", value);
  return value;
}

Ends bounds_of(double lower, double upper) {
  require(lower < upper, "lower_bound must be less than upper_bound");
  return {lower, upper};
}

GivenSurvey::GivenSurvey(Table coords, Table values, std::optional<Trend> polynomial,
                         const FitOptions& options, std::optional<int> neighbors)
    : design_(polynomial, checked_sites(coords, values, neighbors), options.covariates),
      clock_(clock_of(coords, options.times)),
      errors_(error_variances(options.error_variance, values.size())),
      sides_(sides_of(options, values.size())),
      rows_{clock_ ? with_columns(coords, clock_->lengths(options.times)) : coords,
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
          kept_sides_,
          domain()};
}

}  // namespace resampcore::core
