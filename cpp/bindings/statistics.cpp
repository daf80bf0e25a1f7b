#include "convert.hpp"
#include "intervals/resampler.hpp"
#include "roughness/estimator.hpp"
#include "shoreline/filter.hpp"
#include "trend/trend.hpp"

namespace resampcore::core::bindings {

void bind_statistics(py::module_& module) {
  using Statistic = const SmoothStatistic&;

  module.def("bootstrap_quantile",
             [](const Array& values, double probability, const Resampler& resampler, Index first,
                Index count, int workers, Progress progress) {
               const auto work = [&](const Run& run) {
                 return resampler.quantile(view(values), probability, {first, count}, run);
               };
               return to_table(without_gil(workers, progress, work), 1);
             });

  py::enum_<Moment>(module, "Moment")
      .value("mean", Moment::mean)
      .value("ratio", Moment::ratio)
      .value("variance", Moment::variance)
      .value("deviation", Moment::deviation)
      .value("sharpe_ratio", Moment::sharpe_ratio)
      .value("correlation", Moment::correlation)
      .value("autocovariance", Moment::autocovariance)
      .value("autocorrelation", Moment::autocorrelation);

  py::class_<SmoothStatistic, std::shared_ptr<SmoothStatistic>>(module, "SmoothStatistic")
      .def("evaluate",
           [](Statistic statistic, const Array& means, int workers) {
             return to_table(
                 without_gil(workers, py::none(),
                             [&](const Run& run) { return evaluate(statistic, view(means), run); }),
                 statistic.outputs());
           })
      .def("influence",
           [](Statistic statistic, const Array& features, int workers) {
             return to_table(without_gil(workers, py::none(),
                                         [&](const Run& run) {
                                           return influence(statistic, view(features), run);
                                         }),
                             statistic.outputs());
           })
      .def("bootstrap", [](Statistic statistic, const Array& features, const Resampler& resampler,
                           Index first, Index count, bool with_standard_errors, int workers,
                           Progress progress) {
        SmoothReplicates replicates = without_gil(workers, progress, [&](const Run& run) {
          return resampler.smooth(statistic, table_of(features), {first, count},
                                  with_standard_errors, run);
        });
        return py::make_tuple(to_table(std::move(replicates.values), statistic.outputs()),
                              to_table(std::move(replicates.standard_errors), statistic.outputs()));
      });

  module.def("moment_statistic", &moment_statistic);
  module.def("means_statistic", &means_statistic);
  module.def("regression_statistic", [](std::size_t terms, const Array& map) {
    return regression_statistic(terms, view(map));
  });
  module.def("roughness_statistic", [](Numbers lags, Numbers weights, Numbers mean_shares,
                                       std::optional<double> noise, const Array& sample_means) {
    return roughness_statistic({std::move(lags), std::move(weights), std::move(mean_shares), noise},
                               view(sample_means));
  });

  module.def("find_trends", [](const Array& series, const Array& times, const Array& season,
                               bool is_sen, const Level& level, int workers, Progress progress) {
    const TrendRequest request{view(times), table_of(season), is_sen, level};
    const auto findings = without_gil(workers, progress, [&](const Run& run) {
      return find_trends({view(series), times.size()}, request, run);
    });
    Numbers table;
    for (const TrendFinding& f : findings) {
      table.insert(table.end(),
                   {f.slope, f.standard_error, f.low, f.high, f.p_value, f.freedom, f.centre,
                    f.level, f.level_error, f.degree, f.may_wander, f.count});
    }
    return to_table(std::move(table), sizeof(TrendFinding) / sizeof(double));
  });

  module.def("filter_levels",
             [](const Array& times, const Array& table, double memory, double noise_share) {
               Filtered out = filter_levels(view(times), view(table), {memory, noise_share});
               return py::make_tuple(to_table(std::move(out.innovations), out.level.size()),
                                     to_array(out.level), out.level_variance, out.log_determinant);
             });
  module.def("continue_levels",
             [](const Array& times, const Array& states, const Array& innovations) {
               return to_table(continue_levels(view(times), view(states), view(innovations)),
                               view(times).size());
             });
}

}  // namespace resampcore::core::bindings
