#include "resampling/series.hpp"

#include "convert.hpp"
#include "roughness/estimator.hpp"
#include "shoreline/filter.hpp"

namespace resampcore::core::bindings {

void bind_series(py::module_& module) {
  using Lengths = std::vector<std::size_t>;
  using Progress = const py::object&;
  using Statistic = const SmoothStatistic&;

  module.def("block_length", [](const Array& values, const Lengths& lengths, int workers) {
    const BlockLength best = without_gil(workers, py::none(), [&](const Run& run) {
      return block_length(view(values), lengths, run);
    });
    return py::make_tuple(best.stationary, best.circular);
  });

  py::enum_<BlockKind>(module, "BlockKind")
      .value("non_overlapping", BlockKind::non_overlapping)
      .value("moving", BlockKind::moving)
      .value("circular", BlockKind::circular)
      .value("stationary", BlockKind::stationary)
      .value("tapered", BlockKind::tapered);

  py::class_<BlockDraws>(module, "BlockDraws")
      .def(py::init<BlockKind, double, Lengths, RandomKey, std::size_t, std::size_t>())
      .def("weights", [](const BlockDraws& draws) { return to_array(block_weights(draws)); })
      .def("indices",
           [](const BlockDraws& draws, std::size_t rows, int workers) {
             py::array_t<std::int64_t> out({draws.count, rows});
             const std::span numbers(out.mutable_data(), static_cast<std::size_t>(out.size()));
             without_gil(workers, py::none(),
                         [&](const Run& run) { block_indices(draws, numbers, run); });
             return out;
           })
      .def("resamples", [](const BlockDraws& draws, const Array& values, int workers) {
        py::array_t<double> out({draws.count, static_cast<std::size_t>(values.size())});
        const std::span numbers(out.mutable_data(), static_cast<std::size_t>(out.size()));
        without_gil(workers, py::none(),
                    [&](const Run& run) { block_resamples(draws, view(values), numbers, run); });
        return out;
      });

  module.def("bootstrap_quantile", [](const Array& values, double probability, const Draws& draws,
                                      int workers, Progress progress) {
    return to_table(without_gil(workers, progress,
                                [&](const Run& run) {
                                  return bootstrap_quantile(view(values), probability, draws, run);
                                }),
                    1);
  });

  py::enum_<Moment>(module, "Moment")
      .value("mean", Moment::mean)
      .value("ratio", Moment::ratio)
      .value("variance", Moment::variance)
      .value("deviation", Moment::deviation)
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
      .def("bootstrap", [](Statistic statistic, const Array& features, const Draws& draws,
                           bool with_standard_errors, int workers, Progress progress) {
        SmoothReplicates replicates = without_gil(workers, progress, [&](const Run& run) {
          return bootstrap_smooth(statistic, view(features), draws, with_standard_errors, run);
        });
        return py::make_tuple(to_table(std::move(replicates.values), statistic.outputs()),
                              to_table(std::move(replicates.standard_errors), statistic.outputs()));
      });

  module.def("moment_statistic", &moment_statistic);
  module.def("regression_statistic", [](std::size_t terms, const Array& map) {
    return regression_statistic(terms, view(map));
  });
  using Numbers = std::vector<double>;
  module.def("roughness_statistic", [](Numbers lags, Numbers weights, Numbers mean_shares,
                                       std::optional<double> noise, const Array& sample_means) {
    return roughness_statistic({std::move(lags), std::move(weights), std::move(mean_shares), noise},
                               view(sample_means));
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
