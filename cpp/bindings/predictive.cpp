#include "predictive/predictive.hpp"

#include "estimation/cautions.hpp"
#include "held.hpp"
#include "predictive/held_level.hpp"

namespace resampcore::core::bindings {
namespace {

// For targets that are normal on the Gaussian scale, with their rows of the trend's basis.
auto note_unsupported(const SurveyFit& fit, const Array& centres, const Array& margins,
                      const Array& trends) {
  const Column centre = view(centres), margin = view(margins);
  const std::size_t terms = fit.least_squares_coefficients.size();
  if (margin.size() != centre.size() || view(trends).size() != terms * centre.size()) {
    throw InputError("each target needs a centre, a margin and a row of the trend");
  }
  const auto beside = [&](double side) {
    return fit.scale.to_data(
        tabulate(centre.size(), [&](std::size_t i) { return centre[i] + side * margin[i]; }));
  };
  const Numbers low = beside(-1), median = beside(0), high = beside(1);
  Unsupported found;
  for (std::size_t i = 0; i < centre.size(); ++i) {
    fit.support.flags({median[i], median[i], {low[i], high[i]}},
                      view(trends).subspan(i * terms, terms), found);
  }
  return notes_of([&](Notes& notes) { fit.support.tell(found, Correction::none, notes); });
}

auto power_changes(const SurveyFit& fit, const HeldTargets& targets, int workers) {
  return to_array(without_gil(workers, py::none(), [&](const Run& run) {
    return fit.power_error.value().kriged_changes(targets.spans(), run);
  }));
}

auto power_drift(const SurveyFit& fit, const Array& values, const Array& changes,
                 const Array& offsets) {
  if (changes.size() != values.size() || offsets.size() != values.size())
    throw InputError("each target needs a value, a change and an offset");
  return to_array(fit.power_error.value().drift(view(values), view(changes), view(offsets)));
}

template <class Kind>
Law law_from(const py::dict& columns) {
  Kind law;
  Kind::for_columns(
      [&]<class Entry>(const char* name, std::vector<Entry>& column) {
        const auto array = columns[name].cast<py::array_t<Entry, py::array::c_style>>();
        column.assign(array.data(), array.data() + array.size());
      },
      law);
  return law;
}

Law law_named(const std::string& kind, const py::dict& columns) {
  if (kind == NormalLaw::kName) return law_from<NormalLaw>(columns);
  if (kind == CalibratedLaw::kName) return law_from<CalibratedLaw>(columns);
  if (kind == EnsembleLaw::kName) return law_from<EnsembleLaw>(columns);
  return law_from<TabulatedLaw>(columns);
}

// Puts a question to the distributions that Python has gathered from the chunks of a job.
template <Numbers (Predictive::*Question)(Column) const>
auto ask(const std::string& kind, const py::dict& columns, const Scale& scale, const Level& level,
         const Array& argument) {
  const Law law = law_named(kind, columns);
  return to_array(without_gil(1, py::none(), [&](const Run&) {
    return (Predictive(law, scale, level).*Question)(view(argument));
  }));
}

}  // namespace

void bind_predictive(py::module_& module) {
  module.def("exceedance", &ask<&Predictive::exceedance>);
  module.def("quantile", &ask<&Predictive::quantile>);
  module.def("note_bounds", [](const CovarianceSpec& given, const CovarianceEstimate& estimate) {
    return notes_of([&](Notes& notes) { note_bounds(given, estimate, notes); });
  });

  py::class_<Estimates>(module, "Estimates")
      .def(py::init<std::optional<Transformation>, double, CovarianceParameters, bool>())
      .def_readonly("transform", &Estimates::transform)
      .def_readonly("power_standard_error", &Estimates::power_standard_error)
      .def_readonly("parameters", &Estimates::parameters)
      .def_readonly("found_no_correlation", &Estimates::found_no_correlation);

  module.def("estimate_survey",
             [](const HeldObservations& observed, const KrigingModel& model,
                const std::optional<Transformation>& transform, int workers, Progress progress) {
               Notes notes;
               const Estimates found = without_gil(workers, progress, [&](const Run& run) {
                 return estimate_survey(observed.spans(), model, transform, run, notes);
               });
               return py::make_tuple(found, told(notes));
             });

  py::class_<SurveyFit, std::shared_ptr<SurveyFit>>(module, "SurveyFit")
      .def(py::init([](const HeldObservations& observed, const KrigingModel& model,
                       const Estimates& estimate, const Ends& bounds, const HeldObservations* joint,
                       int workers) {
        const Observations all = joint ? joint->spans() : Observations();
        return without_gil(workers, py::none(), [&](const Run& run) {
          return SurveyFit(observed.spans(), model, estimate, bounds, run, joint ? &all : nullptr);
        });
      }))
      .def_readonly("gaussian", &SurveyFit::gaussian)
      .def_readonly("scale", &SurveyFit::scale)
      .def_property_readonly("variance",
                             [](const SurveyFit& fit) { return fit.variance(fit.parameters); })
      .def("log_likelihood", &SurveyFit::log_likelihood)
      .def("note_jitter",
           [](const SurveyFit& fit) {
             return notes_of([&](Notes& notes) { fit.note_jitter(notes); });
           })
      .def_property_readonly(
          "holds_level",
          [](const SurveyFit& fit) { return holds_level(fit, fit.variance(fit.parameters)); })
      .def("note_held_level",
           [](const SurveyFit& fit) {
             return notes_of([&](Notes& notes) { note_held_level(fit, notes); });
           })
      .def("limits_at", [](const SurveyFit& fit,
                           const Array& points) { return limits_at(fit.site_limits, points); })
      .def("power_changes", &power_changes)
      .def("power_drift", &power_drift)
      .def("note_unsupported", &note_unsupported)
      .def("check_bootstrap", &check_bootstrap);
}

}  // namespace resampcore::core::bindings
