#include "estimation/joint_survey.hpp"

#include "held.hpp"

namespace resampcore::core::bindings {
namespace {

// The observations and the model that krige one variable.
py::tuple view_of(const JointSurvey& joint, std::size_t variable) {
  const auto view = joint.view(variable);
  const Observations& data = view->observations;
  const auto copied = [](Column numbers, std::size_t columns) {
    return to_table(Numbers(numbers.begin(), numbers.end()), columns);
  };
  const HeldObservations held{copied(data.points, data.points.columns()),
                              to_array(view->values),
                              copied(data.trend, data.terms()),
                              to_array(view->error_variance),
                              data.known_mean,
                              data.approximation,
                              to_array(std::vector(data.neighbours.begin(), data.neighbours.end())),
                              data.on_globe,
                              Array(0),
                              data.domain,
                              data.variable};
  return py::make_tuple(held, view->model);
}

}  // namespace

void bind_joint_survey(py::module_& module) {
  module.attr("NO_SAMPLE") = kNoSample;
  module.def("check_variable_count", &check_variable_count);
  module.def("check_coregionalisation", [](const Array& matrix, std::size_t variables) {
    check_coregionalisation(table_of(matrix), variables);
  });
  module.def("model_of_one", &model_of_one);
  module.def("gaussian_values", [](const HeldObservations& observed, const KrigingModel& alone,
                                   std::optional<Transformation> transform, int workers) {
    Notes notes;
    const Numbers values = without_gil(workers, py::none(), [&](const Run& run) {
      return gaussian_values(observed.spans(), alone, transform, run, notes);
    });
    return py::make_tuple(to_array(values), transform, told(notes));
  });

  py::class_<JointSurvey>(module, "JointSurvey")
      .def_static(
          "of",
          [](const std::vector<HeldObservations>& held, const std::vector<std::string>& names,
             const KrigingModel& model, const NeighbourChoice& choice, int workers) {
            std::vector<Observations> surveys;
            for (const HeldObservations& one : held) surveys.push_back(one.spans());
            Notes notes;
            JointSurvey joint = without_gil(workers, py::none(), [&](const Run& run) {
              return JointSurvey(surveys, names, model, choice, run, notes);
            });
            return py::make_tuple(std::move(joint), told(notes));
          })
      .def("estimate",
           [](const JointSurvey& joint, int workers, Progress progress) {
             Notes notes;
             const CovarianceParameters found = without_gil(
                 workers, progress, [&](const Run& run) { return joint.estimate(run, notes); });
             return py::make_tuple(found, told(notes));
           })
      .def("view", &view_of)
      .def("in_view", &JointSurvey::in_view)
      .def("log_jacobian", &JointSurvey::log_jacobian);
}

}  // namespace resampcore::core::bindings
