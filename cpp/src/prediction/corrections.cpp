#include "prediction/corrections.hpp"

#include <algorithm>

#include "prediction/held_level.hpp"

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
void add_bootstrap_expectations(const Kriger& kriger, const Replicated& each, Column innovations,
                                Terms& terms) {
  const Scale& scale = kriger.fitted.scale;
  const Numbers targets = kriger.is_semiparametric()
                              ? scale.capped(each.drawn(innovations))
                              : scale.mean(each.centre, {&each.deviation, 1}, kCoarseNodes);
  terms.expected_target.push_back(sum(targets) / real(targets.size()));
  terms.expected_naive.push_back(sum(scale.capped(each.value)) / real(targets.size()));
}

// The paper nests a second bootstrap to give each replicate its own additive and multiplicative
// corrections. That level refits nothing, so the closed form of the expectations is its limit.
void fill_mspes(const Kriger& kriger, const KrigedTargets& own, Index target, Column variances,
                double* out) {
  if (own.found.standard_error[target] == 0) return;
  constexpr std::size_t kNodes = 2 * kCoarseNodes;
  const Scale& scale = kriger.fitted.scale;
  const Replicated each = SurveyLaw(kriger.fitted, own, target).held(own.replicated(target));
  const std::size_t count = each.value.size();
  const double delta = terms_of(Correction::delta, kriger, own, {target, 1}, {}).delta[0];
  Terms terms{scale.mean(each.value, each.standard_error, kNodes),
              scale.capped(each.value),
              Numbers(count, delta),
              {},
              {}};
  std::vector<SurveyLaw> laws;
  for (std::size_t b = 0; b < count; ++b) {
    laws.emplace_back(kriger.fitted, own, target, variances[b % variances.size()],
                      each.standard_error[b], own.table.lagrange[b * own.size() + target]);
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

Terms terms_of(Correction correction, const Kriger& kriger, const KrigedTargets& own, Range targets,
               Column innovations) {
  const Fitted& fitted = kriger.fitted;
  Terms terms;
  if (correction == Correction::mean) {
    terms.mean = fitted.scale.mean(part_of(own.value(), targets), part_of(own.error(), targets));
    return terms;
  }
  terms.naive = fitted.scale.capped(copy_of(own.value(), targets));
  if (correction == Correction::none) return terms;
  std::vector<SurveyLaw> laws;
  for (Index target = targets.first; target < targets.end(); ++target) {
    laws.emplace_back(fitted, own, target);
  }
  if (correction == Correction::delta) {
    const Numbers bend =
        fitted.scale.inverse_derivatives(column_from(laws, &SurveyLaw::mean)).second;
    terms.delta =
        tabulate(laws.size(), [&](std::size_t i) { return bend[i] * laws[i].lost_variance / 2; });
  } else if (innovations.empty()) {
    add_expectations(fitted.scale, laws, kFineNodes, terms);
  } else {
    for (Index i = 0; i < targets.count; ++i) {
      checkpoint();
      const Replicated each = own.replicated(targets.first + i);
      // With the data held fixed, the replicates are at the survey's level already.
      add_bootstrap_expectations(kriger, kriger.is_conditional() ? each : laws[i].held(each),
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

Numbers bootstrap_mspes(const Kriger& kriger, const Targets& points, const Run& run) {
  if (kriger.replicates == nullptr) throw InputError("an MSPE needs replicates");
  const KrigedTargets own = kriger.bootstrap(points, run.part(0, 0.3), true, true);
  Numbers variances;
  for (const CovarianceParameters& refit : kriger.replicates->parameters()) {
    variances.push_back(kriger.fitted.variance(refit));
  }
  if (variances.empty()) variances.push_back(kriger.fitted.variance(kriger.fitted.parameters));
  constexpr std::size_t kWidth = 2 * kCorrections.size();
  Numbers out(own.size() * kWidth);
  kriger.fitted.scale.safe(run.part(0.3, 1)).for_each(std::ssize(own), [&](Index target) {
    fill_mspes(kriger, own, target, variances, &out[target * kWidth]);
  });
  return out;
}

}  // namespace resampcore::core
