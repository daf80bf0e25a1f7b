#include "resampcore/kriging.hpp"

#include "convert.hpp"

namespace resampcore::bindings {
namespace {

// Keeps alive the arrays that the core's spans point into.
struct HeldData {
  int dimension;
  Array coordinates, values, trend, error_variance;
  double known_mean;
  KrigingData spans() const {
    return {dimension,   view(coordinates),    view(values),
            view(trend), view(error_variance), known_mean};
  }
};

Targets targets_of(const Array& coordinates, const Array& trend) {
  return {static_cast<std::size_t>(trend.shape(0)), view(coordinates), view(trend)};
}

py::dict columns_of(const PluginPrediction& prediction) {
  return py::dict(py::arg("value") = to_array(prediction.value),
                  py::arg("plugin_standard_error") = to_array(prediction.standard_error));
}

py::dict columns_of(const CalibratedPrediction& prediction) {
  py::dict columns = columns_of(prediction.plugin);
  columns["standard_error"] = to_array(prediction.standard_error);
  columns["margin"] = to_array(prediction.margin);
  columns["plugin_coverage"] = to_array(prediction.plugin_coverage);
  columns["spread"] = to_array(prediction.spread);
  const std::vector<py::ssize_t> shape{std::ssize(prediction.margin),
                                       std::ssize(kDistributionKnots)};
  columns["score"] = to_array(prediction.score).reshape(shape);
  columns["score_slope"] = to_array(prediction.score_slope).reshape(shape);
  return columns;
}

void bind_fit(py::module_& module) {
  py::enum_<Estimator>(module, "Estimator")
      .value("reml", Estimator::reml)
      .value("ml", Estimator::ml)
      .value("wls", Estimator::wls);
  py::enum_<Bound>(module, "Bound")
      .value("none", Bound::none)
      .value("lower", Bound::lower)
      .value("upper", Bound::upper);
  py::class_<HeldData>(module, "KrigingData")
      .def(py::init<int, Array, Array, Array, Array, double>());
  py::class_<KrigingModel>(module, "KrigingModel")
      .def(py::init<CovarianceSpec, Estimator, bool, std::vector<double>>());
  py::class_<CovarianceEstimate>(module, "CovarianceEstimate")
      .def_readonly("parameters", &CovarianceEstimate::parameters)
      .def_readonly("scale_bound", &CovarianceEstimate::scale_bound)
      .def_readonly("shape_bound", &CovarianceEstimate::shape_bound)
      .def_readonly("variance_bound", &CovarianceEstimate::variance_bound);

  module.def("estimate_covariance", [](const HeldData& data, const KrigingModel& model, int workers,
                                       const py::object& progress) {
    return without_gil(workers, progress, [&](const RunOptions& options) {
      return estimate_covariance(data.spans(), model, options);
    });
  });

  py::class_<KrigingFit>(module, "KrigingFit")
      .def(py::init([](const HeldData& data, const KrigingModel& model,
                       const CovarianceParameters& parameters) {
        return without_gil(1, py::none(), [&](const RunOptions& options) {
          return KrigingFit(data.spans(), model, parameters, options);
        });
      }))
      .def_property_readonly("coefficients",
                             [](const KrigingFit& fit) { return to_array(fit.coefficients()); })
      .def_property_readonly("log_likelihood", &KrigingFit::log_likelihood)
      .def_property_readonly("jitter", &KrigingFit::jitter)
      .def("predict", [](const KrigingFit& fit, const Array& coordinates, const Array& trend,
                         int workers, const py::object& progress) {
        const Targets targets = targets_of(coordinates, trend);
        return columns_of(without_gil(workers, progress, [&](const RunOptions& options) {
          return fit.predict(targets, options);
        }));
      });
}

void bind_bootstrap(py::module_& module) {
  py::enum_<Alternative>(module, "Alternative")
      .value("two_sided", Alternative::two_sided)
      .value("less", Alternative::less)
      .value("greater", Alternative::greater);
  module.attr("DISTRIBUTION_KNOTS") = kDistributionKnots;
  py::class_<BootstrapOptions>(module, "BootstrapOptions")
      .def(py::init<std::size_t, RandomKey, bool, bool, double>());
  py::class_<RefitReport>(module, "RefitReport")
      .def_readonly("exact", &RefitReport::exact)
      .def_readonly("refinements", &RefitReport::refinements)
      .def_readonly("nodes", &RefitReport::nodes)
      .def_readonly("checked", &RefitReport::checked)
      .def_readonly("check_error", &RefitReport::check_error)
      .def_readonly("at_bound", &RefitReport::at_bound);

  py::class_<KrigingBootstrap>(module, "KrigingBootstrap")
      .def(py::init([](const KrigingFit& fit, const BootstrapOptions& bootstrap, int workers,
                       const py::object& progress) {
        return without_gil(workers, progress, [&](const RunOptions& options) {
          return KrigingBootstrap(fit, bootstrap, options);
        });
      }))
      .def_property_readonly("report", &KrigingBootstrap::report)
      .def("parameters", &KrigingBootstrap::parameters)
      .def("replicates",
           [](const KrigingBootstrap& bootstrap, const Array& coordinates, const Array& trend,
              int workers) {
             const Targets targets = targets_of(coordinates, trend);
             const ReplicateTable table = without_gil(
                 workers, py::none(),
                 [&](const RunOptions& options) { return bootstrap.replicates(targets, options); });
             const std::vector<py::ssize_t> shape{-1, trend.shape(0)};
             return py::make_tuple(to_array(table.error).reshape(shape),
                                   to_array(table.standard_error).reshape(shape));
           })
      .def("predict", [](const KrigingBootstrap& bootstrap, const Array& coordinates,
                         const Array& trend, double confidence_level, Alternative alternative,
                         int workers, const py::object& progress) {
        const Targets targets = targets_of(coordinates, trend);
        const CalibratedPrediction prediction =
            without_gil(workers, progress, [&](const RunOptions& options) {
              return bootstrap.predict(targets, {confidence_level, alternative}, options);
            });
        return py::make_tuple(columns_of(prediction), prediction.uncalibrated);
      });
}

}  // namespace

void bind_kriging(py::module_& module) {
  bind_fit(module);
  bind_bootstrap(module);
}

}  // namespace resampcore::bindings
