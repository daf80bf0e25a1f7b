#include "predictive/interpolated_calibration.hpp"

#include <numeric>

#include "linalg/factor.hpp"
#include "predictive/probes.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMonomials = 31, kNearProbes = 10;
constexpr double kRidge = 1e-6;      // for features that do not vary, or vary together
constexpr double kLeastUnit = 0.01;  // below it a feature's variation means nothing
// A point with more leverage than any probe can have lies beyond their range. The cubics' error
// grows there as the root of the leverage, so those that fit very well reach further.
constexpr double kMostLeverage = 100, kMisfitOfNoReach = 0.2;
constexpr double kMostMisfit = 0.8;  // of the allowance, of which the refits may take some

// The law is symmetric, so it has a score and a slope at each knot from the middle on.
constexpr Index kKnots = kDistributionKnots.size(), kHalf = kKnots / 2 + 1;
enum Output : Index { kMargin, kError, kCoverage, kScores, kSlopes = kScores + kHalf };
constexpr Index kOutputs = kSlopes + kHalf;

// A quadratic in all the features, and a cubic in the first three.
Matrix monomials_of(const Matrix& standard) {
  Matrix out(standard.rows(), kMonomials);
  const auto x = [&](Index k) { return standard.col(k).array(); };
  Index term = 0;
  out.col(term++).setOnes();
  for (Index i = 0; i < kFeatures; ++i) {
    out.col(term++) = x(i);
    for (Index j = 0; j <= i; ++j) {
      out.col(term++) = x(i) * x(j);
      for (Index k = 0; k <= j && i < 3; ++k) out.col(term++) = x(i) * x(j) * x(k);
    }
  }
  return out;
}

// Its margin and standard error are multiples of the plug-in error.
Eigen::RowVectorXd outputs_of(const CalibratedPrediction& found, std::size_t i) {
  Eigen::RowVectorXd out(kOutputs);
  out[kMargin] = found.margin[i] / found.plugin.standard_error[i];
  out[kError] = found.standard_error[i] / found.plugin.standard_error[i];
  out[kCoverage] = found.plugin_coverage[i];
  std::copy_n(&found.score[i * kKnots + kHalf - 1], kHalf, &out[kScores]);
  std::copy_n(&found.score_slope[i * kKnots + kHalf - 1], kHalf, &out[kSlopes]);
  return out;
}

template <class Row>
void write_outputs(const Row& outputs, std::size_t i, CalibratedPrediction& out) {
  const double plugin_error = out.spread[i] = out.plugin.standard_error[i];
  out.margin[i] = outputs[kMargin] * plugin_error;
  out.standard_error[i] = outputs[kError] * plugin_error;
  out.plugin_coverage[i] = clip(outputs[kCoverage], {0, 1});
  out.is_uncalibrated[i] = 0;
  const std::size_t middle = i * kKnots + kHalf - 1;
  double score = 0;
  for (Index knot = 0; knot < kHalf; ++knot) {
    if (knot > 0) score = std::max(outputs[kScores + knot], score + 1e-3);  // it must rise
    out.score[middle - knot] = -score;
    out.score[middle + knot] = score;
    out.score_slope[middle - knot] = out.score_slope[middle + knot] =
        std::max(outputs[kSlopes + knot], 0.);
  }
}

Matrix gram_factor_of(const Matrix& rows) {
  Matrix gram = product({rows, true}, {rows});
  gram.diagonal().array() += kRidge;
  cholesky(gram);
  return gram;
}

}  // namespace

InterpolatedCalibration::InterpolatedCalibration(const Replicates& replicates, const Refits& refits,
                                                 const Level& level, const BoxRules* box,
                                                 double tolerance, const Run& run) {
  const Probes probes(replicates.fitted.problem);
  FullCalibration found =
      calibrate_in_full(replicates, refits, probes.targets(box), level, nullptr, run);
  probes_ = krige_with_features(replicates.fitted, probes.targets(box), found.calibrated.plugin,
                                run.part(1, 1));
  // A probe on a site has no features, and is moved out of every point's way.
  const Eigen::Array<bool, Eigen::Dynamic, 1> is_usable =
      probes_.col(kFeatures - 1).array().isFinite();
  centre_ = unit_ = Eigen::RowVectorXd(kFeatures);
  for (Index k = 0; k < kFeatures; ++k) {
    const Vector usable = is_usable.select(probes_.col(k), kNaN);
    centre_[k] = mean(entries(usable));
    unit_[k] = std::max(deviation(entries(usable)), kLeastUnit);
  }
  probes_ = standardised(probes_);
  for (Index i = 0; i < probes_.rows(); ++i) {
    if (is_usable[i]) continue;
    probes_.row(i).setConstant(1e3);
    found.calibrated.is_uncalibrated[i] = 1;
  }

  const Numbers allowances = mapped(found.variation, [&](double variation) {
    return allowance(tolerance, variation, replicates.size);
  });
  judge_probes(fit(found, allowances), tabulate(allowances.size(), [&](std::size_t i) {
                 return found.doubt[i] / allowances[i];
               }));
}

Matrix InterpolatedCalibration::standardised(const Matrix& features) const {
  return (features.rowwise() - centre_).array().rowwise() / unit_.array();
}

Numbers InterpolatedCalibration::fit(const FullCalibration& probes, const Numbers& allowances) {
  Numbers misfits(allowances.size(), kInfinity);
  std::vector<int> used;
  for (int i = 0; i < std::ssize(misfits); ++i) {
    if (probes.calibrated.is_uncalibrated[i] == 0 && outputs_of(probes.calibrated, i).allFinite())
      used.push_back(i);
  }
  if (std::ssize(used) < 3 * kMonomials) return misfits;
  Matrix design = monomials_of(rows_at(probes_, used)), outputs(used.size(), kOutputs);
  gram_factor_ = gram_factor_of(design);

  // What the features leave unexplained grows with the replicates' variation.
  const double typical = median(probes.variation);
  Vector weights(used.size());
  for (Index k = 0; k < weights.size(); ++k) {
    weights[k] = square(2 * typical / or_one(probes.variation[used[k]] + typical));
    outputs.row(k) = weights[k] * outputs_of(probes.calibrated, used[k]);
  }
  design = weights.asDiagonal() * design;
  const Matrix factor = gram_factor_of(design);
  whiten_rows(factor, design);
  coefficients_ = product({design, true}, {outputs});
  Matrix residuals = outputs;
  multiply({design}, {coefficients_}, residuals, -1, 1);
  for (auto column : coefficients_.colwise()) {
    Vector solved = column;
    back_substitute(factor, solved);
    column = solved;
  }

  for (Index k = 0; k < weights.size(); ++k) {
    // A new point's error exceeds a residual by this factor, at a probe of this leverage.
    const double leverage = std::min(design.row(k).squaredNorm(), 0.99);
    const Eigen::ArrayXd errors =
        residuals.row(k).array().abs() * std::sqrt((1 + leverage) / (1 - leverage)) / weights[k];
    const double in_errors =
        std::max(errors[kMargin], errors[kError]) / (outputs(k, kError) / weights[k]);
    misfits[used[k]] =
        std::max({in_errors, errors[kScores + 1], errors[kScores + 2]}) / allowances[used[k]];
  }
  return misfits;
}

void InterpolatedCalibration::judge_probes(const Numbers& misfits, const Numbers& doubts) {
  for (Index i = 0; i < probes_.rows(); ++i) {
    const Vector distances = (probes_.rowwise() - probes_.row(i)).rowwise().squaredNorm();
    Indices near(misfits.size());
    std::iota(near.begin(), near.end(), 0);
    std::ranges::partial_sort(near, near.begin() + kNearProbes, {},
                              [&](std::size_t k) { return std::pair(distances[k], k); });
    near.resize(kNearProbes);
    const double misfit = std::ranges::max(rows_of(misfits, near));
    const Numbers near_doubts = rows_of(doubts, near);
    Verdict verdict = Verdict::surer_refits;
    if (median(near_doubts) <= 1) verdict = Verdict::in_full;
    if (misfit <= kMostMisfit && mean(near_doubts) <= 1) verdict = Verdict::interpolated;
    verdicts_.push_back(verdict);
    most_leverages_.push_back(clip(square(kMisfitOfNoReach / (misfit + 1e-9)), {1, kMostLeverage}));
    is_unanimous_ = is_unanimous_ && verdicts_.back() == verdicts_[0];
  }
}

InterpolatedCalibration::Verdict InterpolatedCalibration::verdict_near(
    const Eigen::RowVectorXd& standard, double leverage) const {
  if (!(leverage <= kMostLeverage)) return Verdict::in_full;
  if (is_unanimous_ && leverage <= 1) return verdicts_[0];
  const auto apart = [&](Index k) { return (probes_.col(k).array() - standard[k]).square(); };
  const Eigen::ArrayXd distances = apart(0) + apart(1) + apart(2) + apart(3) + apart(4);
  const Index nearest = std::ranges::find(distances, distances.minCoeff()) - distances.begin();
  return leverage <= most_leverages_[nearest] ? verdicts_[nearest] : Verdict::in_full;
}

std::vector<InterpolatedCalibration::Verdict> InterpolatedCalibration::apply(
    const Matrix& features, const Indices& points, CalibratedPrediction& out,
    const Run& run) const {
  std::vector<Verdict> verdicts(points.size(), Verdict::in_full);
  if (coefficients_.size() == 0) return verdicts;
  run.for_batches(Batches(std::ssize(points), 504), [&](Range batch) {
    const std::vector<int> rows(points.begin() + batch.first, points.begin() + batch.end());
    const Matrix standard = standardised(rows_at(features, rows));
    Matrix design = monomials_of(standard);
    const Matrix outputs = product({design}, {coefficients_});
    whiten_rows(gram_factor_, design);
    const Vector leverages = design.rowwise().squaredNorm();
    for (Index k = 0; k < batch.count; ++k) {
      Verdict& verdict = verdicts[batch.first + k] = verdict_near(standard.row(k), leverages[k]);
      if (verdict == Verdict::interpolated) write_outputs(outputs.row(k), rows[k], out);
    }
  });
  return verdicts;
}

}  // namespace resampcore::core
