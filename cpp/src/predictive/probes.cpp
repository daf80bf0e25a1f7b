#include "predictive/probes.hpp"

#include <numbers>

#include "geometry/record_gaps.hpp"
#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"
#include "optimize/collocation.hpp"

namespace resampcore::core {
namespace {

constexpr Index kProbes = 240;
// In spacings of the sites.
constexpr double kNearestProbe = 0.01, kFarthestProbe = 3, kOnSite = 1e-3;
constexpr double kRemotestProbe = 0.7;  // in diameters of the survey

// The least-squares slopes of the trend's columns in the coordinates: coordinates x terms.
Matrix trend_slopes(const Matrix& sites, const Matrix& trend) {
  const Matrix centred = sites.rowwise() - sites.colwise().mean();
  Matrix gram = product({centred, true}, {centred}), slopes = product({centred, true}, {trend});
  gram.diagonal().array() += 1e-9 * gram.trace();  // the sites may lie on a line
  if (!cholesky(gram)) return Matrix::Zero(slopes.rows(), slopes.cols());
  for (auto column : slopes.colwise()) {
    Vector solved = column;
    forward_substitute(gram, solved);
    back_substitute(gram, solved);
    column = solved;
  }
  return slopes;
}

// Towards a site's nearest neighbour. Even in a long, narrow survey those lie in all directions.
Eigen::RowVectorXd towards_neighbour(const Survey& survey, Index site) {
  const auto sites = survey.sites.coordinates().leftCols(survey.sites.axes());
  // The first of the ordered sites has no earlier neighbour.
  const Index other = survey.has_neighbours()
                          ? (site > 0 ? std::max(survey.neighbours(0, site), 0) : 1)
                          : survey.sites.nearest(site);
  return (sites.row(other) - sites.row(site)).normalized();
}

std::optional<RecordGaps> gaps_of(const Problem& problem) {
  if (problem.model.covariance.domain != Domain::space_time) return std::nullopt;
  const RowMajorMatrix rows = problem.survey.sites.coordinates();
  RecordGaps gaps(Table(entries(rows), rows.cols()));
  return gaps.empty() ? std::nullopt : std::optional(std::move(gaps));
}

}  // namespace

// A third lie around single sites, a third between two, and a third towards the survey's edge and
// far beyond. They are built from the sites' differences, so they turn with the coordinates. In a
// record from stations, a third fill its gaps instead.
Probes::Probes(const Problem& problem) : count_(kProbes) {
  const Survey& survey = problem.survey;
  const std::vector<int> predicted = survey.predicted_sites();
  const Matrix sites = rows_at(survey.sites.coordinates(), predicted).leftCols(survey.sites.axes()),
               terms = rows_at(survey.trend, predicted);
  const Eigen::RowVectorXd centre = sites.colwise().mean();
  const double spacing = survey.sites.spacing(), diameter = survey.sites.diameter();
  const Matrix slopes = trend_slopes(sites, terms);
  const std::optional<RecordGaps> gaps = gaps_of(problem);
  for (Index k = 0; k < kProbes; ++k) {
    const Index kind = k % 6;
    const ParameterPoint unit = halton(k / 6 + kind * kProbes, 5);
    const bool at_station = k / 6 % 2 == 0;
    if (gaps && at_station && kind > 0 && kind < 5) {
      const auto [reading, wait] = gaps->chosen(static_cast<int>(kind - 1) % 3, unit[1], unit[2]);
      const Index row = static_cast<Index>(reading), time = sites.cols() - 1;
      std::ranges::copy(sites.row(row), std::back_inserter(coordinates_));
      coordinates_.back() += wait;
      const Eigen::RowVectorXd trend = terms.row(row) + wait * slopes.row(time);
      trend_.insert(trend_.end(), trend.begin(), trend.end());
      continue;
    }
    const auto site_at = [&](double share) {
      return static_cast<Index>(share * real(sites.rows()));
    };
    const Index site = site_at(unit[1]), other = site_at(unit[2]);
    const Eigen::RowVectorXd apart = sites.row(other) - sites.row(site);
    const double angle = 2 * std::numbers::pi * unit[3];
    const Eigen::RowVectorXd direction =
        (std::cos(angle) * towards_neighbour(survey, predicted[other]) +
         std::sin(angle) * apart.normalized())
            .normalized();
    Eigen::RowVectorXd place = sites.row(site);
    if (kind < 2) {
      place +=
          spacing * kNearestProbe * std::pow(kFarthestProbe / kNearestProbe, unit[0]) * direction;
    } else if (kind < 4) {
      place += unit[4] * apart + spacing * unit[0] * direction;
    } else {
      place += (kind == 4 ? 0.6 * unit[4] : 0) * (place - centre) +
               diameter * (kind == 4 ? 0.1 : kRemotestProbe) * unit[0] * direction;
    }
    // No covariate is known here. It is a blend of two sites', moved along any slope that it has.
    const double share = k % 2 == 0 ? 0 : 0.5;
    const Eigen::RowVectorXd blend = (1 - share) * sites.row(site) + share * sites.row(other);
    const Eigen::RowVectorXd trend = (1 - share) * terms.row(site) + share * terms.row(other) +
                                     (place - blend).lazyProduct(slopes);
    std::ranges::copy(problem.probe_near(predicted[site], place, at_station),
                      std::back_inserter(coordinates_));
    trend_.insert(trend_.end(), trend.begin(), trend.end());
  }
}

Matrix krige_with_features(const SolvedSurvey& fitted, const Targets& points,
                           PluginPrediction& plugin, const Run& run) {
  const double spacing = fitted.problem.survey.sites.spacing();
  const auto count = static_cast<Index>(points.count);
  Matrix features(count, kFeatures);
  // Even the probes alone make two batches, so that a second thread has work.
  run.for_batches(
      Batches(count, std::clamp<Index>((count + 1) / 2, 8, kPointsABatch)), [&](Range batch) {
        fitted.for_systems(
            points, batch, [&](Range rows, const TargetBatch& some, const KrigingSystem& system) {
              const KrigingWeights weights = fitted.predict_into(some, system, rows.first, plugin);
              const Matrix& sites = system.survey().sites.coordinates();
              Eigen::ArrayXXd distances(rows.count, 4), logs(rows.count, kFeatures - 1);
              kernels().four_nearest_distances(some.coordinates().data(), rows.count,
                                               system.survey().sites.axes(), sites.data(),
                                               sites.rows(), distances.data());
              logs.col(0) = weights.variance.sqrt() + 1e-100;
              logs.rightCols(3) = (distances(Eigen::all, {0, 1, 3}) / spacing + 0.05).min(1e100);
              kernels().log(logs.data(), logs.size(), logs.data());
              const auto is_usable =
                  distances.col(0) > (points.box ? -1 : kOnSite * spacing) && weights.variance > 0;
              const auto trend_share = 1 - weights.known_mean_variance / weights.variance;
              features.middleRows(rows.first, rows.count) << logs,
                  is_usable.select(trend_share, kNaN);
            });
      });
  return features;
}

}  // namespace resampcore::core
