#include "held.hpp"
#include "prediction/corrections.hpp"
#include "prediction/fit_cautions.hpp"
#include "prediction/held_level.hpp"
#include "prediction/predict.hpp"
#include "prediction/predictive.hpp"

namespace resampcore::core::bindings {
namespace {

// For targets that are normal on the Gaussian scale, with their rows of the trend's basis.
auto note_unsupported(const Fitted& fitted, const Array& centres, const Array& margins,
                      const Array& trends) {
  const Column centre = view(centres), margin = view(margins);
  const std::size_t terms = fitted.least_squares.coefficients.size();
  if (margin.size() != centre.size() || view(trends).size() != terms * centre.size()) {
    throw InputError("each target needs a centre, a margin and a row of the trend");
  }
  const auto beside = [&](double side) {
    return fitted.scale.to_data(
        tabulate(centre.size(), [&](std::size_t i) { return centre[i] + side * margin[i]; }));
  };
  const Numbers low = beside(-1), median = beside(0), high = beside(1);
  Unsupported found;
  for (std::size_t i = 0; i < centre.size(); ++i) {
    fitted.support.flags({median[i], median[i], {low[i], high[i]}},
                         view(trends).subspan(i * terms, terms), found);
  }
  return notes_of([&](Notes& notes) { fitted.support.tell(found, Correction::none, notes); });
}

// Puts a question to the distribution behind the columns of a prediction.
template <Numbers (Predictive::*Question)(Column) const>
auto ask(const py::dict& columns, const Scale& scale, const Level& level, const Array& argument) {
  PredictionView spans;
  py::list held;
  for_columns(
      [&]<class Entry>(const char* name, std::span<const Entry>& span) {
        if (!columns.contains(name)) return;
        const auto array = columns[name].cast<py::array_t<Entry, py::array::c_style>>();
        held.append(array);
        span = {array.data(), static_cast<std::size_t>(array.size())};
      },
      spans);
  return to_array(without_gil(1, py::none(), [&](const Run&) {
    return (Predictive(spans, scale, level).*Question)(view(argument));
  }));
}

void bind_fitting(py::module_& module) {
  module.def("check_sites",
             [](const Array& places, std::size_t terms, const CovarianceSpec& model) {
               check_sites(table_of(places), terms, model);
             });
  module.def("note_bounds", [](const CovarianceSpec& given, const CovarianceEstimate& estimate) {
    return notes_of([&](Notes& notes) { note_bounds(given, estimate, notes); });
  });

  py::class_<SurveyEstimate>(module, "SurveyEstimate")
      .def(py::init<std::optional<Transformation>, double, CovarianceParameters, bool>())
      .def_readonly("transform", &SurveyEstimate::transform)
      .def_readonly("power_standard_error", &SurveyEstimate::power_standard_error)
      .def_readonly("parameters", &SurveyEstimate::parameters)
      .def_readonly("found_no_correlation", &SurveyEstimate::found_no_correlation);

  module.def("estimate_survey",
             [](const HeldData& observed, const KrigingModel& model,
                const std::optional<Transformation>& transform, int workers, Progress progress) {
               Notes notes;
               const SurveyEstimate found = without_gil(workers, progress, [&](const Run& run) {
                 return estimate_survey(observed.spans(), model, transform, run, notes);
               });
               return py::make_tuple(found, told(notes));
             });

  py::class_<Fitted>(module, "Fitted")
      .def(py::init([](const HeldData& observed, const KrigingModel& model,
                       const SurveyEstimate& estimate, const Ends& bounds, int workers) {
        return without_gil(workers, py::none(), [&](const Run& run) {
          return Fitted(observed.spans(), model, estimate, bounds, run);
        });
      }))
      .def_readonly("system", &Fitted::system)
      .def_readonly("scale", &Fitted::scale)
      .def_property_readonly("variance",
                             [](const Fitted& own) { return own.variance(own.parameters); })
      .def("log_likelihood", &Fitted::log_likelihood)
      .def(
          "note_jitter",
          [](const Fitted& own) { return notes_of([&](Notes& notes) { own.note_jitter(notes); }); })
      .def_property_readonly("holds_level",
                             [](const Fitted& fitted) {
                               return holds_level(fitted, fitted.variance(fitted.parameters));
                             })
      .def("note_held_level",
           [](const Fitted& fitted) {
             return notes_of([&](Notes& notes) { note_held_level(fitted, notes); });
           })
      .def("note_unsupported", &note_unsupported)
      .def("check_bootstrap", &check_bootstrap);
}

void bind_request(py::module_& module) {
  py::enum_<KrigingMethod>(module, "KrigingMethod")
      .value("calibrated", KrigingMethod::calibrated)
      .value("normal", KrigingMethod::normal)
      .value("plugin", KrigingMethod::plugin)
      .value("studentized", KrigingMethod::studentized)
      .value("symmetric", KrigingMethod::symmetric)
      .value("basic", KrigingMethod::basic)
      .value("ratio", KrigingMethod::ratio);
  py::enum_<Correction>(module, "Correction")
      .value("none", Correction::none)
      .value("delta", Correction::delta)
      .value("additive", Correction::additive)
      .value("multiplicative", Correction::multiplicative)
      .value("mean", Correction::mean);

  module.def("note_refits", [](const RefitReport& report) {
    return notes_of([&](Notes& notes) { note_refits(report, notes); });
  });

  py::class_<PredictionRequest>(module, "PredictionRequest")
      .def(py::init<const Fitted&, KrigingMethod, Level, std::optional<Correction>,
                    BootstrapOptions, bool>())
      .def_readonly("correction", &PredictionRequest::correction)
      .def_readonly("resamples", &PredictionRequest::resamples)
      .def_property_readonly("most_targets", &PredictionRequest::most_targets)
      .def("review", [](const PredictionRequest& request, const Fitted& fitted) {
        return notes_of([&](Notes& notes) { request.review(fitted, notes); });
      });

  using Causes = std::pair<decltype(Unsupported::counts), decltype(Unsupported::farthest)>;
  py::class_<Unsupported>(module, "Unsupported")
      .def(py::pickle([](const Unsupported& found) { return Causes(found.counts, found.farthest); },
                      [](const Causes& state) { return Unsupported{state.first, state.second}; }));

  using Count = std::size_t;
  using State = std::tuple<Count, Count, Count, Count, Count, Count, Count, double, Unsupported>;
  py::class_<Tally>(module, "Tally")
      .def(py::init())
      .def("add", [](Tally& own, const Tally& other) { own += other; })
      .def("tell",
           [](const Tally& own, const Fitted& fitted, const PredictionRequest& request) {
             return notes_of([&](Notes& notes) { own.tell(fitted, request, notes); });
           })
      .def(py::pickle(
          [](const Tally& t) {
            return State(t.uncalibrated, t.borrowed_trend, t.unresolved, t.near_pole, t.below_zero,
                         t.stray, t.mixed, t.undefined, t.unsupported);
          },
          [](const State& state) {
            return std::apply([](auto... counts) { return Tally{counts...}; }, state);
          }));
}

}  // namespace

void bind_prediction(py::module_& module) {
  bind_fitting(module);
  bind_request(module);

  module.def(
      "predict_chunk",
      [](const Fitted& fitted, const PredictionRequest& request, const KrigingBootstrap* replicates,
         const HeldTargets& targets, const std::vector<std::shared_ptr<Quadrature>>& blocks,
         const py::object& trend_in_blocks, int workers, Progress progress) {
        const auto trend = [&](Table points, const Indices& owners) {
          const py::gil_scoped_acquire gil;
          return to_numbers(
              trend_in_blocks(to_table({points.begin(), points.end()}, 2), to_indices(owners))
                  .cast<Array>());
        };
        const TargetChunk chunk{targets.spans(), {blocks.begin(), blocks.end()}, trend};
        const Predicted found = without_gil(workers, progress, [&](const Run& run) {
          return predict_chunk({fitted, request, replicates}, chunk, run);
        });
        py::dict columns;
        for_columns(
            [&](const char* name, const auto& column) {
              if (!column.empty()) columns[name] = to_array(column);
            },
            found.columns);
        return py::make_tuple(columns, found.tally);
      });

  module.def("bootstrap_mspes", [](const Fitted& fitted, const PredictionRequest& request,
                                   const KrigingBootstrap* replicates, const HeldTargets& points,
                                   int workers, Progress progress) {
    return to_array(without_gil(workers, progress, [&](const Run& run) {
      return bootstrap_mspes({fitted, request, replicates}, points.spans(), run);
    }));
  });

  module.def("exceedance", &ask<&Predictive::exceedance>);
  module.def("quantile", &ask<&Predictive::quantile>);
}

}  // namespace resampcore::core::bindings
