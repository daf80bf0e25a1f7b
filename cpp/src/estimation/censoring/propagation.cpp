#include "estimation/censoring/propagation.hpp"

#include <numbers>

#include "base/distributions.hpp"
#include "solver/neighbourhoods.hpp"

namespace resampcore::core {
namespace {

constexpr int kMostSweeps = 200;
// All stand-ins move at once, so close ones overshoot together. They go only a share of the way,
// which shrinks whenever a sweep does harm.
constexpr double kFirstShare = 0.85, kLeastShare = 0.1;

Vector known_errors(const Observations& data) {
  const Index count = std::ssize(data.values);
  if (data.error_variance.empty()) return Vector::Zero(count);
  return as_rows(data.error_variance, count, 1);
}

}  // namespace

std::unique_ptr<const Problem> censored_problem(const Observations& data, const KrigingModel& model,
                                                const Run& run) {
  std::unique_ptr<const Problem> problem;
  run.part(0, 0).serial([&] {
    const IndependentFit independent(data.values, data.sides, data.trend, data.known_mean);
    // It is zero only if the measured values are constant, and so the covariance is given.
    const double deviation =
        std::max(independent.deviation, std::sqrt(given_variance(model.covariance).value_or(0)));
    Numbers values(data.values.begin(), data.values.end());
    Vector errors = known_errors(data);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (data.sides[i] == 0) continue;
      const Truncation truncated(independent.centres[i], deviation, values[i], data.sides[i]);
      values[i] = truncated.stand_in();
      errors[static_cast<Index>(i)] += truncated.stand_in_variance();
    }
    problem = std::make_unique<const Problem>(data.as_measured(values, entries(errors)), model);
  });
  return problem;
}

Propagation::Propagation(const Problem& problem, const Observations& data, const Run& run)
    : is_restricted_(problem.model.estimator == Estimator::reml),
      plain_(problem.survey),
      survey_(problem.survey) {
  const Vector observed = as_rows(data.values, plain_.size(), 1);
  plain_.residuals += (observed - plain_.values) / plain_.unit;
  plain_.values = observed;
  plain_.error_variance = known_errors(data) / square(plain_.unit);
  start_stand_ins(data.sides);
  if (!data.approximation) return;
  others_ =
      nearest_others(data.points, NeighbourMetric(problem.model.covariance, *data.approximation),
                     plain_.neighbours.rows(), run.part(0, 0));
}

Propagation::Propagation(const Propagation& survey, Vector residuals, Column sides)
    : is_restricted_(survey.is_restricted_),
      plain_(survey.plain_),
      survey_(survey.plain_),
      others_(survey.others_) {
  plain_.residuals = std::move(residuals);
  start_stand_ins(sides);
}

// As if each sample were as likely to be beyond its limit as not, and had half the variance.
void Propagation::start_stand_ins(Column sides) {
  survey_.residuals = plain_.residuals;
  survey_.error_variance = plain_.error_variance;
  for (int site = 0; site < std::ssize(sides); ++site) {
    if (sides[site] == 0) continue;
    sites_.push_back(site);
    sides_.push_back(sides[site]);
    const double limit = plain_.residuals[site];
    const Truncation truncated(limit, std::sqrt(0.5), limit, sides[site]);
    survey_.residuals[site] = truncated.stand_in();
    survey_.error_variance[site] += truncated.stand_in_variance();
  }
}

Truncation Propagation::truncation(Index k) const {
  return {cavities_.means[k], std::sqrt(cavities_.variances[k]), plain_.residuals[sites_[k]],
          sides_[k]};
}

double Propagation::mismatch() const {
  double largest = 0;
  for (Index k = 0; k < std::ssize(sites_); ++k) {
    const Truncation wanted = truncation(k);
    const double mean = cavities_.means[k], variance = cavities_.variances[k];
    const double gain = variance / (variance + stand_in_variance(k));
    const double of_mean = mean + gain * (survey_.residuals[sites_[k]] - mean) - wanted.mean();
    const double of_deviation = std::sqrt((1 - gain) * variance) - std::sqrt(wanted.variance());
    largest = std::max(largest, std::hypot(of_mean, of_deviation) / std::sqrt(variance));
  }
  return largest;
}

// In their natural parameters: the precision, and the precision times the value.
void Propagation::move_stand_ins(double share) {
  for (Index k = 0; k < std::ssize(sites_); ++k) {
    const int site = sites_[k];
    const Truncation wanted = truncation(k);
    const double kept = (1 - share) / stand_in_variance(k),
                 gained = share / wanted.stand_in_variance();
    survey_.residuals[site] =
        (kept * survey_.residuals[site] + gained * wanted.stand_in()) / (kept + gained);
    survey_.error_variance[site] = plain_.error_variance[site] + 1 / (kept + gained);
  }
}

bool Propagation::settle(const SampleCovariance& covariance, double tolerance, const Run& run) {
  if (sites_.empty()) return true;
  finder_ = plain_.has_neighbours()
                ? neighbour_cavities(plain_, sites_, covariance, others_)
                : dense_cavities(plain_, sites_, covariance, is_restricted_, run.part(0, 0));
  if (!finder_) return false;
  double share = kFirstShare, previous = kInfinity;
  for (int sweep = 1;; ++sweep) {
    checkpoint();
    auto found = finder_->find(survey_, run.part(0, 0));
    if (!found || !found->means.allFinite() || !(found->variances.array() > 0).all()) return false;
    cavities_ = *std::move(found);
    const double left = mismatch();
    if (left <= tolerance || sweep == kMostSweeps) return true;
    share = left > previous ? std::max(share / 2, kLeastShare) : std::min(1.1 * share, 1.);
    previous = left;
    move_stand_ins(share);
  }
}

double Propagation::added_deviance() const {
  return sum_of(sites_.size(), [&](std::size_t number) {
    const auto k = static_cast<Index>(number);
    const double variance = cavities_.variances[k] + stand_in_variance(k);
    return -2 * truncation(k).log_probability() - std::log(2 * std::numbers::pi * variance) -
           square(survey_.residuals[sites_[k]] - cavities_.means[k]) / variance;
  });
}

// The normal approximation ranks the draws of a set, and each site's own truncated law gives their
// values. So those are evenly spread in each set, and more finely in all sets together.
Matrix Propagation::completions(Index sets, const Run& run) const {
  Matrix out = finder_->joint_errors(survey_, sets * kCompletionsASet, run);
  run.for_batches(Batches(out.cols(), 256), [&](Range batch) {
    for (Index k = batch.first; k < batch.end(); ++k) {
      const Truncation law = truncation(k);
      for (Index set = 0; set < sets; ++set) {
        std::vector<int> order = numbers_in({set * kCompletionsASet, kCompletionsASet});
        std::ranges::sort(order, {}, [&](int draw) { return -sides_[k] * out(draw, k); });
        const double offset = (real((set + k) % sets) + 0.5) / real(sets);
        for (Index rank = 0; rank < kCompletionsASet; ++rank)
          out(order[rank], k) = law.beyond((real(rank) + offset) / kCompletionsASet);
      }
    }
  });
  return out;
}

StandIns::StandIns(const Observations& data, const KrigingModel& model,
                   const CovarianceParameters& parameters, const Run& run)
    : values(data.values.begin(), data.values.end()), problem(censored_problem(data, model, run)) {
  const double unit = problem->survey.unit;
  const auto settled = std::make_shared<Propagation>(*problem, data, run);
  const SampleCovariance covariance =
      problem->covariance(with_variances_times(parameters, 1 / square(unit)));
  // Each sweep of the neighbours costs a likelihood, and they are an approximation anyway.
  const double tolerance = data.approximation ? kRoughPropagation : kExactPropagation;
  if (!settled->settle(covariance, tolerance, run)) throw_not_positive_definite();
  propagation = settled;

  const Vector errors = known_errors(data);
  error_variance.assign(errors.begin(), errors.end());
  const Survey &survey = settled->survey(), &plain = settled->plain();
  for (const int site : settled->sites()) {
    values[site] += unit * (survey.residuals[site] - plain.residuals[site]);
    error_variance[site] = square(unit) * survey.error_variance[site];
  }
  added_log_likelihood =
      real(settled->sites().size()) * std::log(unit) - settled->added_deviance() / 2;
}

}  // namespace resampcore::core
