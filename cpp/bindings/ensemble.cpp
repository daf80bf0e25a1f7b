#include "ensemble/ensemble.hpp"

#include "ensemble/copula.hpp"
#include "ensemble/tables.hpp"
#include "ensemble/training.hpp"
#include "held.hpp"

namespace resampcore::core::bindings {
namespace {

template <class Field>
concept HasFields = requires(Field field) { Field::for_fields([](const char*, auto&) {}, field); };

// Python keeps the estimates as dicts, lists and arrays, which it can pickle and save.
template <class Field>
py::object to_plain(const Field& field) {
  if constexpr (HasFields<Field>) {
    py::dict out;
    Field::for_fields([&](const char* name, const auto& part) { out[name] = to_plain(part); },
                      field);
    return out;
  } else if constexpr (std::same_as<Field, Numbers>) {
    return to_array(field);
  } else if constexpr (std::same_as<Field, double> || std::same_as<Field, std::string>) {
    return py::cast(field);
  } else {
    py::list out;
    for (const auto& item : field) out.append(to_plain(item));
    return out;
  }
}

template <class Field>
void from_plain(const py::object& given, Field& field) {
  if constexpr (HasFields<Field>) {
    Field::for_fields([&](const char* name, auto& part) { from_plain(given[name], part); }, field);
  } else if constexpr (std::same_as<Field, Numbers>) {
    field = to_numbers(given.cast<Array>());
  } else if constexpr (std::same_as<Field, double> || std::same_as<Field, std::string>) {
    field = given.cast<Field>();
  } else {
    for (const py::handle item : given)
      from_plain(py::reinterpret_borrow<py::object>(item), field.emplace_back());
  }
}

Table checked_tables(const Array& tables, py::ssize_t rows) {
  if (tables.size() != rows * static_cast<py::ssize_t>(kTableWidth))
    throw InputError("each target needs one table");
  return {view(tables), kTableWidth};
}

py::dict judge(const Ensemble& ensemble, const Array& tables, const Array& truths,
               const Level& level) {
  const Verdicts found = verdicts_on(checked_tables(tables, truths.size()), view(truths), level,
                                     ensemble.estimates().bounds());
  return py::dict(py::arg("value") = to_array(found.value), py::arg("low") = to_array(found.low),
                  py::arg("high") = to_array(found.high), py::arg("crps") = to_array(found.crps),
                  py::arg("z") = to_array(found.probit));
}

// `errors` has a row a target and a column a field, and holds each field's factor already.
auto to_fields(const Ensemble& ensemble, const Array& tables, const Array& errors) {
  const EnsembleEstimates& estimates = ensemble.estimates();
  Numbers values = to_numbers(errors);
  StudentCopula(estimates.shared_freedom)
      .to_values(checked_tables(tables, errors.shape(0)), estimates.bounds(), values);
  return to_table(std::move(values), errors.shape(1));
}

// The values, the trend's basis and the known errors of the survey under an error model.
py::tuple survey_under(const Ensemble& ensemble, const ErrorModel& errors) {
  const Observations data = ensemble.observations_of(errors);
  const auto copy = [](Column column) { return Numbers(column.begin(), column.end()); };
  return py::make_tuple(to_array(copy(data.values)), to_table(copy(data.trend), data.terms()),
                        to_array(copy(data.error_variance)));
}

}  // namespace

void bind_ensemble(py::module_& module) {
  module.attr("ENSEMBLE_DENSE_SITES") = kEnsembleDenseSites;
  py::class_<EnsembleModel>(module, "EnsembleModel")
      .def(py::init<bool, std::optional<double>, double>());
  module.def("train_ensemble", [](const HeldObservations& data, const EnsembleModel& model,
                                  int workers, Progress progress) {
    Notes notes;
    const EnsembleEstimates found = without_gil(workers, progress, [&](const Run& run) {
      return train_ensemble(data.spans(), model, run, notes);
    });
    return py::make_tuple(to_plain(found), told(notes));
  });

  py::class_<ErrorModel>(module, "ErrorModel")
      .def_readonly("parameters", &ErrorModel::parameters)
      .def_readonly("picks", &ErrorModel::picks)
      .def_property_readonly("families", [](const ErrorModel& errors) {
        std::vector<std::string> names;
        for (const StructureSpec& structure : errors.model.covariance.structures)
          names.push_back(structure.family->name);
        return names;
      });

  py::class_<Ensemble, std::shared_ptr<Ensemble>>(module, "Ensemble")
      .def(py::init([](const HeldObservations& data, bool measurement_error,
                       const py::object& plain, int workers, Progress progress) {
        EnsembleEstimates estimates;
        from_plain(plain, estimates);
        return without_gil(workers, progress, [&](const Run& run) {
          return Ensemble(data.spans(), measurement_error, std::move(estimates), run);
        });
      }))
      .def("tables",
           [](const Ensemble& ensemble, const HeldTargets& points, const Array& error_variance,
              int workers, Progress progress) {
             return to_table(
                 without_gil(
                     workers, progress,
                     [&](const Run& run) {
                       return ensemble.at(points.spans(), run, view(error_variance)).averaged;
                     }),
                 kTableWidth);
           })
      .def("leave_one_out",
           [](const Ensemble& ensemble, int workers, Progress progress) {
             return to_table(
                 without_gil(workers, progress,
                             [&](const Run& run) { return ensemble.leave_one_out(run).averaged; }),
                 kTableWidth);
           })
      .def("limits_at",
           [](const Ensemble& ensemble, const Array& points) {
             return limits_at(ensemble.site_limits(), points);
           })
      .def("judge", &judge)
      .def("to_fields", &to_fields)
      .def("error_models", &Ensemble::error_models)
      .def("plugin_error_model", &Ensemble::plugin_error_model)
      .def("survey_under", &survey_under)
      .def("trend_under", [](const Ensemble& ensemble, const ErrorModel& errors,
                             const Array& points, const Array& basis) {
        return to_table(ensemble.trend_of(errors, table_of(points), view(basis)),
                        ensemble.observations_of(errors).terms());
      });
}

}  // namespace resampcore::core::bindings
