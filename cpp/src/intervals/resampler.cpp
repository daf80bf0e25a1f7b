#include "intervals/resampler.hpp"

namespace resampcore::core {

SmoothReplicates Resampler::smooth(const SmoothStatistic& statistic, Table features,
                                   Range replicates, bool with_standard_errors,
                                   const Run& run) const {
  if (features.rows() != rows()) throw InputError("the features do not fill their rows");
  const Numbers arranged = rows_of(features, order());
  return bootstrap_smooth(statistic, arranged.empty() ? Column(features) : arranged,
                          draws(replicates), with_standard_errors, run);
}

Numbers Resampler::quantile(Column values, double probability, Range replicates,
                            const Run& run) const {
  if (values.size() != rows()) throw InputError("the values do not fill their rows");
  const Numbers arranged = rows_of(values, order());
  return bootstrap_quantile(arranged.empty() ? values : arranged, probability, draws(replicates),
                            run);
}

SmoothReplicates Resampler::mean_of(Column terms, bool with_standard_errors, const Run& run) const {
  // Centred, so that the prefix sums lose no digits to the level.
  const std::size_t lengths[] = {terms.size()};
  const Numbers features = about_own_means(terms, lengths);
  const double level = terms[0] - features[0], factor = shrinkage();
  SmoothReplicates out =
      smooth(*moment_statistic(Moment::mean), features, all(), with_standard_errors, run);
  for (double& value : out.values) value = level + factor * value;
  for (double& error : out.standard_errors) error *= factor;
  return out;
}

}  // namespace resampcore::core
