#include "ensemble/imputation.hpp"

#include <numbers>
#include <numeric>

#include "base/distributions.hpp"
#include "estimation/censoring/search.hpp"
#include "estimation/solved_survey.hpp"

namespace resampcore::core {
namespace {

// The values as normal scores of their logs, which beyond the limits are lognormal.
class ImputingScale {
 public:
  explicit ImputingScale(const Marginal& marginal)
      : log_(marginal.log), scores_(warp_named("normalscores"), {}) {
    scores_.constants = scores_.warp->learn(log_.forward(marginal.filled));
  }

  Numbers forward(const Numbers& values) const { return scores_.forward(log_.forward(values)); }
  Numbers inverse(Numbers scores) const { return log_.inverse(scores_.inverse(std::move(scores))); }
  Numbers error_variances(const Numbers& values, Column variances) const {
    const Numbers of_log = log_.derivative(1, values),
                  of_scores = scores_.derivative(1, log_.forward(values));
    return tabulate(variances.size(),
                    [&](std::size_t i) { return variances[i] * square(of_log[i] * of_scores[i]); });
  }

 private:
  Transformation log_, scores_;
};

// The draws depend on the order of the rows, so that must not be the user's. The neighbour path
// has its own already.
Indices rows_by_place(const Observations& data) {
  Indices rows(data.values.size());
  std::iota(rows.begin(), rows.end(), 0);
  if (data.approximation) return rows;
  std::ranges::sort(rows, [&](std::size_t a, std::size_t b) {
    const Column first = data.points.row(a), second = data.points.row(b);
    if (!std::ranges::equal(first, second))
      return std::ranges::lexicographical_compare(first, second);
    return std::pair(data.values[a], data.sides[a]) < std::pair(data.values[b], data.sides[b]);
  });
  return rows;
}

// Under the likelier of a rough covariance and a smooth one.
std::shared_ptr<const StandIns> fitted_stand_ins(const Observations& scores, double vertical_ratio,
                                                 const Run& run) {
  constexpr std::size_t kMostSitesOfTwoFits = 80;
  const AnisotropySpec axes{.vertical_ratio = vertical_ratio};
  std::vector<StructureSpec> structures{
      {.family = family_named("exponential"), .anisotropy = axes}};
  // Among many sites the nugget makes up for the family, and a second fit would be dear.
  if (scores.values.size() <= kMostSitesOfTwoFits)
    structures.push_back({.family = family_named("matern"), .shapes = {1.5}, .anisotropy = axes});
  std::optional<GaussianFit> best;
  for (Index k = 0; k < std::ssize(structures); ++k) {
    const Run part = run.share({k, 1}, std::ssize(structures));
    const KrigingModel model{.covariance = {{structures[k]}}, .edges = {}};
    const GaussianFit fit(scores, model,
                          estimate_censored(scores, model, {.is_rough = true}, part).parameters,
                          part.part(1, 1));
    if (!best || fit.log_likelihood() > best->log_likelihood()) best = fit;
  }
  return best.value().solved()->stand_ins;
}

// For each completion, a factor on how far its values lie beyond their limits. It stands for the
// error of the imputing model's deviation, which only the measured values show.
Eigen::ArrayXd stretches_of(Index draws, std::size_t measured) {
  return Eigen::ArrayXd::NullaryExpr(draws, [&](Index draw) {
    const double share = std::fmod(0.5 + real(draw) * std::numbers::phi, 1);
    return std::exp(normal_quantile(clip(share, {0.01, 0.99})) / std::sqrt(real(measured)));
  });
}

}  // namespace

Imputation impute(const Observations& data, const Marginal& marginal, double vertical_ratio,
                  const Run& run) {
  const ImputingScale scale(marginal);
  const Indices rows = rows_by_place(data);
  const Numbers values = rows_of(data.values, rows), scores = scale.forward(values);
  const Numbers trend = rows_of({data.trend, data.terms()}, rows),
                sides = rows_of(data.sides, rows);
  const Numbers errors = data.error_variance.empty()
                             ? Numbers()
                             : scale.error_variances(values, rows_of(data.error_variance, rows));
  Observations ordered = data.as_measured(scores, errors);
  ordered.points = {rows_of(data.points, rows), data.points.columns()};
  ordered.trend = trend;
  ordered.sides = sides;
  const auto stand_ins = fitted_stand_ins(ordered, vertical_ratio, run.part(0, 0.9));

  const Propagation& propagation = *stand_ins->propagation;
  const Survey& plain = propagation.plain();
  Matrix completions = propagation.completions(data.approximation ? 2 : 4, run.part(0.9, 1));
  const Eigen::ArrayXd stretches = stretches_of(completions.rows(), data.measured_values().size());
  Imputation out;
  for (Index k = 0; k < completions.cols(); ++k) {
    const int site = propagation.sites()[k];
    auto column = completions.col(k).array();
    column = scores[site] + plain.unit * stretches * (column - plain.residuals[site]);
    out.sites.push_back(real(rows[site]));
    out.sides.push_back(sides[site]);
    out.noise_shares.push_back(stand_ins->error_variance[site] -
                               (errors.empty() ? 0 : errors[site]));
  }
  out.completions = scale.inverse({completions.data(), completions.data() + completions.size()});
  return out;
}

}  // namespace resampcore::core
