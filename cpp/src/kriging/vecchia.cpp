#include "kriging/vecchia.hpp"

#include <algorithm>
#include <limits>

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

constexpr Index kBatch = 512, kPilotSites = 2000;

// Over some sites, with Z and X the whitened samples and trend.
struct Products {
  double log_determinant, least_variance;
  Matrix gram, cross;  // X'X and Z'X
  Vector squares;

  void operator+=(const Products& more) {
    log_determinant += more.log_determinant;
    least_variance = std::min(least_variance, more.least_variance);
    gram += more.gram;
    cross += more.cross;
    squares += more.squares;
  }
};

Products products_of(const Conditionals& sites, const Matrix& trend, const Matrix& samples) {
  const Matrix z = sites.whiten(samples.data(), samples.rows());
  Matrix x(z.cols(), trend.cols());
  for (Index k = 0; k < x.cols(); ++k) x.col(k) = sites.whiten(trend.col(k).data(), 1).transpose();
  Products out{2 * sum_of_logs(sites.deviations()), std::pow(sites.deviations().minCoeff(), 2),
               product({x, true}, {x}), product({z}, {x}), Vector(z.rows())};
  kernels().row_products(z.data(), z.data(), z.rows(), z.rows(), z.cols(), out.squares.data());
  return out;
}

// Over the chosen sites, or all of them if there are none.
std::optional<VecchiaSums> sums_over(const NeighbourField& field, const Matrix& trend,
                                     const Matrix& samples, const std::vector<int>& chosen,
                                     const Run& run) {
  const Batches batches(chosen.empty() ? samples.cols() : std::ssize(chosen), kBatch);
  std::vector<Products> parts(batches.size());
  run.for_each(batches.size(), [&](Index batch) {
    std::vector<int> sites = numbers_in(batches[batch]);
    if (!chosen.empty()) std::ranges::for_each(sites, [&](int& site) { site = chosen[site]; });
    parts[batch] = products_of({field, std::move(sites)}, trend, samples);
  });
  Products& total = parts[0];
  for (std::size_t i = 1; i < parts.size(); ++i) total += parts[i];
  if (!std::isfinite(total.log_determinant) || !cholesky(total.gram)) return std::nullopt;
  whiten_rows(total.gram, total.cross);
  return VecchiaSums{{total.log_determinant, 2 * sum_of_logs(total.gram.diagonal())},
                     total.least_variance,
                     total.gram,
                     total.cross,
                     total.squares - total.cross.rowwise().squaredNorm()};
}

// A quarter are the sites farthest from their neighbours, which alone tell of long scales.
std::vector<int> pilot_sites(const Survey& survey) {
  const Matrix& places = survey.sites.coordinates();
  std::vector<std::pair<double, int>> ranked;
  for (int site = 0; site < survey.size(); ++site) {
    const int nearest = survey.neighbours(0, site);
    ranked.emplace_back(nearest < 0 ? -1e300 : -(places.row(site) - places.row(nearest)).norm(),
                        site);
  }
  std::ranges::nth_element(ranked, ranked.begin() + kPilotSites / 4);
  std::vector<int> chosen;
  for (Index i = 0; i < kPilotSites; ++i) {
    const Index spread = (i - kPilotSites / 4) * survey.size() / (3 * kPilotSites / 4);
    chosen.push_back(spread < 0 ? ranked[i].second : static_cast<int>(spread));
  }
  chosen = distinct(std::move(chosen));
  return chosen;
}

class VecchiaDeviance : public Criterion {
 public:
  // A pilot takes the terms of some sites alone, and no trend beyond the least-squares one.
  VecchiaDeviance(const Problem& problem, Matrix samples, const Run& run,
                  std::vector<int> chosen = {})
      : problem_(problem), samples_(std::move(samples)), run_(run), chosen_(std::move(chosen)) {}

  Value evaluate(const Place& x, Index sample) const override {
    return evaluate_many(x, {&sample, 1})[0];
  }

  std::vector<Value> evaluate_many(const Place& x, std::span<const Index> which) const override {
    const bool all = std::ssize(which) == samples_.rows() && std::ranges::is_sorted(which);
    const std::vector<int> rows(which.begin(), which.end());
    const Matrix some = all ? Matrix() : rows_at(samples_, rows), no_trend(samples_.cols(), 0);
    const CovarianceParameters parameters = problem_.space.decode(x);
    const auto sums = sums_over(neighbour_field(problem_, parameters, problem_.jitter(parameters)),
                                chosen_.empty() ? problem_.survey.trend : no_trend,
                                all ? samples_ : some, chosen_, run_);
    if (!sums) return {which.size(), {std::numeric_limits<double>::infinity(), 1}};
    if (chosen_.empty()) return deviances(problem_, sums->parts, sums->squares);
    // As if the other sites' terms were like these.
    const double count = static_cast<double>(chosen_.size());
    const double gain = problem_.degrees_of_freedom() / count;
    return deviances(problem_, {gain * sums->parts.log_determinant, 0}, gain * sums->squares);
  }

  bool spreads_itself() const override { return chosen_.empty() && samples_.cols() > 8 * kBatch; }

  std::unique_ptr<Criterion> pilot(Index sample) const override {
    if (samples_.cols() < 2 * kPilotSites) return nullptr;
    return std::make_unique<VecchiaDeviance>(problem_, samples_.row(sample), run_,
                                             pilot_sites(problem_.survey));
  }

 private:
  const Problem& problem_;
  Matrix samples_;
  Run run_;
  std::vector<int> chosen_;
};

}  // namespace

NeighbourField neighbour_field(const Problem& problem, const CovarianceParameters& parameters,
                               double jitter) {
  const Survey& survey = problem.survey;
  return {survey.sites.coordinates(),
          survey.neighbours,
          problem.correlation(parameters, survey.neighbours.size() * survey.neighbours.rows()),
          parameters.partial_sill(),
          parameters.nugget + jitter,
          survey.error_variance};
}

TrendEstimate VecchiaSums::trend() const {
  TrendEstimate estimate{gram_factor, projections.row(0).transpose()};
  back_substitute(gram_factor, estimate.coefficients);
  return estimate;
}

std::optional<VecchiaSums> vecchia_sums(const Problem& problem,
                                        const CovarianceParameters& parameters, double jitter,
                                        const Matrix& samples, const Run& run) {
  return sums_over(neighbour_field(problem, parameters, jitter), problem.survey.trend, samples, {},
                   run);
}

std::unique_ptr<Criterion> vecchia_criterion(const Problem& problem, Matrix samples,
                                             const Run& run) {
  return std::make_unique<VecchiaDeviance>(problem, std::move(samples), run.part(0, 0));
}

}  // namespace resampcore::core
