#include "predictive/corrections.hpp"

#include <algorithm>

#include "predictive/held_level.hpp"

namespace resampcore::core {
namespace {

constexpr std::array kCorrections{Correction::none, Correction::delta, Correction::additive,
                                  Correction::multiplicative, Correction::mean};

Numbers column_from(const std::vector<SurveyLaw>& laws, double SurveyLaw::* field) {
  return tabulate(laws.size(), [&](std::size_t i) { return laws[i].*field; });
}

// Of the target and the naive predictor, where a bootstrap without refits converges.
void add_expectations(const Scale& scale, const std::vector<SurveyLaw>& laws, std::size_t nodes,
                      Terms& terms) {
  const Numbers means = column_from(laws, &SurveyLaw::mean);
  terms.expected_target = scale.mean(means, column_from(laws, &SurveyLaw::target_deviation), nodes);
  terms.expected_naive =
      scale.mean(means, column_from(laws, &SurveyLaw::prediction_deviation), nodes);
}

// The same over refitted replicates. They share their draws, so most of the noise cancels.
void add_bootstrap_expectations(const FitUncertainty& uncertainty, const Replicated& each,
                                Column innovations, Terms& terms) {
  const Scale& scale = uncertainty.fit.scale;
  const Numbers targets = uncertainty.is_semiparametric()
                              ? scale.capped(each.drawn(innovations))
                              : scale.mean(each.centre, {&each.deviation, 1}, kCoarseNodes);
  terms.expected_target.push_back(sum(targets) / real(targets.size()));
  terms.expected_naive.push_back(sum(scale.capped(each.value)) / real(targets.size()));
}

// The paper nests a second bootstrap to give each replicate its own additive and multiplicative
// corrections. That level refits nothing, so the closed form of the expectations is its limit.
void fill_mspes(const FitUncertainty& uncertainty, const GaussianTargets& kriged, Index target,
                Column variances, double* out) {
  if (kriged.calibrated.standard_error[target] == 0) return;
  constexpr std::size_t kNodes = 2 * kCoarseNodes;
  const Scale& scale = uncertainty.fit.scale;
  const Replicated each =
      SurveyLaw(uncertainty.fit, kriged, target).held(kriged.replicated(target));
  const std::size_t count = each.value.size();
  const double delta = terms_of(Correction::delta, uncertainty, kriged, {target, 1}, {}).delta[0];
  Terms terms{scale.mean(each.value, each.standard_error, kNodes),
              scale.capped(each.value),
              Numbers(count, delta),
              {},
              {}};
  std::vector<SurveyLaw> laws;
  for (std::size_t b = 0; b < count; ++b) {
    laws.emplace_back(uncertainty.fit, kriged, target, variances[b % variances.size()],
                      each.standard_error[b], kriged.table.lagrange[b * kriged.size() + target]);
  }
  add_expectations(scale, laws, kNodes, terms);
  const Scale::Pair moments = scale.mean_and_variance(each.centre, {&each.deviation, 1}, kNodes);
  for (const Correction correction : kCorrections) {
    const Numbers values = predictor(correction, terms, scale);
    const Numbers squares = tabulate(count, [&](std::size_t b) {
      const double loss =
          moments.second[b] + square(scale.within_limits(values[b]) - moments.first[b]);
      return std::isnan(loss) ? kInfinity : loss;  // the difference of two overflows
    });
    const double share = std::ranges::max(squares) / (sum(squares) + 1e-300);
    *out++ = sum(squares) / real(count);
    *out++ = std::isnan(share) ? 1 : share;
  }
}

}  // namespace

Terms terms_of(Correction correction, const FitUncertainty& uncertainty,
               const GaussianTargets& kriged, Range targets, Column innovations) {
  const SurveyFit& fit = uncertainty.fit;
  Terms terms;
  if (correction == Correction::mean) {
    terms.mean = fit.scale.mean(part_of(kriged.value(), targets), part_of(kriged.error(), targets));
    return terms;
  }
  terms.naive = fit.scale.capped(copy_of(kriged.value(), targets));
  if (correction == Correction::none) return terms;
  std::vector<SurveyLaw> laws;
  for (Index target = targets.first; target < targets.end(); ++target) {
    laws.emplace_back(fit, kriged, target);
  }
  if (correction == Correction::delta) {
    const Numbers bend = fit.scale.inverse_derivatives(column_from(laws, &SurveyLaw::mean)).second;
    terms.delta =
        tabulate(laws.size(), [&](std::size_t i) { return bend[i] * laws[i].lost_variance / 2; });
  } else if (innovations.empty()) {
    add_expectations(fit.scale, laws, kFineNodes, terms);
  } else {
    for (Index i = 0; i < targets.count; ++i) {
      checkpoint();
      const Replicated each = kriged.replicated(targets.first + i);
      // With the data held fixed, the replicates are at the survey's level already.
      add_bootstrap_expectations(uncertainty,
                                 uncertainty.is_conditional() ? each : laws[i].held(each),
                                 innovations, terms);
    }
  }
  return terms;
}

Numbers predictor(Correction correction, const Terms& terms, const Scale& scale) {
  if (correction == Correction::mean) return terms.mean;
  // A factor scales the distance from the end of the support, which a shift moves.
  const double origin = std::isfinite(scale.support()[0]) ? scale.support()[0] : 0;
  return tabulate(terms.naive.size(), [&](std::size_t i) {
    const double naive = terms.naive[i];
    if (correction == Correction::none) return naive;
    if (correction == Correction::delta) return naive + terms.delta[i];
    const double wanted = terms.expected_target[i], got = terms.expected_naive[i];
    if (correction == Correction::additive) return naive + (wanted - got);
    return origin + (naive - origin) * (got == origin ? 1 : (wanted - origin) / (got - origin));
  });
}

Numbers bootstrap_mspes(const FitUncertainty& uncertainty, const Targets& points, const Run& run) {
  if (uncertainty.replicates == nullptr) throw InputError("an MSPE needs replicates");
  const GaussianTargets kriged =
      uncertainty.calibrate(points, Wanted::table_with_lagrange, run.part(0, 0.3));
  Numbers variances;
  for (const CovarianceParameters& refit : uncertainty.replicates->parameters()) {
    variances.push_back(uncertainty.fit.variance(refit));
  }
  if (variances.empty()) variances.push_back(uncertainty.fit.variance(uncertainty.fit.parameters));
  constexpr std::size_t kWidth = 2 * kCorrections.size();
  Numbers out(kriged.size() * kWidth);
  uncertainty.fit.scale.safe(run.part(0.3, 1)).for_each(std::ssize(kriged), [&](Index target) {
    fill_mspes(uncertainty, kriged, target, variances, &out[target * kWidth]);
  });
  return out;
}

}  // namespace resampcore::core
