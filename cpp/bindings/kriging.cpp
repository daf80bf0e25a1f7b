#include "held.hpp"
#include "predictive/bootstrap.hpp"

namespace resampcore::core::bindings {
namespace {

py::dict columns_of(const PluginPrediction& prediction) {
  return py::dict(py::arg("value") = to_array(prediction.value),
                  py::arg("plugin_standard_error") = to_array(prediction.standard_error));
}

py::dict columns_of(const CalibratedPrediction& prediction) {
  py::dict columns = columns_of(prediction.plugin);
  columns["standard_error"] = to_array(prediction.standard_error);
  columns["margin"] = to_array(prediction.margin);
  return columns;
}

void bind_fit(py::module_& module) {
  py::enum_<Estimator>(module, "Estimator")
      .value("reml", Estimator::reml)
      .value("ml", Estimator::ml)
      .value("wls", Estimator::wls);
  py::class_<HeldTargets>(module, "Targets")
      .def(py::init<Array, Array, bool, std::shared_ptr<BoxRules>>());
  py::class_<KrigingModel>(module, "KrigingModel")
      .def(py::init<CovarianceSpec, Estimator, bool, std::vector<double>>())
      .def_property_readonly("weights",
                             [](const KrigingModel& model) { return model.covariance.weights; });
  py::class_<CovarianceEstimate>(module, "CovarianceEstimate")
      .def_readonly("parameters", &CovarianceEstimate::parameters);

  py::class_<GaussianFit>(module, "GaussianFit")
      .def(py::init([](const HeldObservations& data, const KrigingModel& model,
                       const CovarianceParameters& parameters, int workers) {
        return without_gil(workers, py::none(), [&](const Run& run) {
          return GaussianFit(data.spans(), model, parameters, run);
        });
      }))
      .def_property_readonly("values",
                             [](const GaussianFit& fit) { return to_array(fit.values()); })
      .def_property_readonly("error_variance",
                             [](const GaussianFit& fit) { return to_array(fit.error_variance()); })
      .def_property_readonly("coefficients",
                             [](const GaussianFit& fit) { return to_array(fit.coefficients()); })
      .def_property_readonly("coefficient_covariance",
                             [](const GaussianFit& fit) {
                               return to_table(fit.coefficient_covariance(),
                                               fit.coefficients().size());
                             })
      .def_property_readonly("log_likelihood", &GaussianFit::log_likelihood)
      .def_property_readonly("jitter", &GaussianFit::jitter)
      .def("residual_squares",
           [](const GaussianFit& fit, const Array& values) {
             return without_gil(1, py::none(), [&](const Run& run) {
               return fit.residual_squares(view(values), run);
             });
           })
      .def("krige_samples",
           [](const GaussianFit& fit, const HeldTargets& targets, const Array& samples, int workers,
              Progress progress) {
             return to_table(without_gil(workers, progress,
                                         [&](const Run& run) {
                                           return fit.krige_samples(targets.spans(),
                                                                    table_of(samples), run);
                                         }),
                             samples.shape(1));
           })
      .def("held_out",
           [](const GaussianFit& fit, const Integers& folds, int workers, Progress progress) {
             const HeldOut out = without_gil(
                 workers, progress, [&](const Run& run) { return fit.held_out(view(folds), run); });
             return py::make_tuple(to_array(out.error), to_array(out.standard_error));
           })
      .def("error_covariance",
           [](const GaussianFit& fit, const HeldTargets& points) {
             ErrorCovariance parts = without_gil(1, py::none(), [&](const Run& run) {
               return fit.error_covariance(points.spans(), run);
             });
             return py::make_tuple(to_table(std::move(parts.known_mean), points.spans().count),
                                   to_table(std::move(parts.trend), points.spans().count),
                                   to_array(parts.trend_loadings));
           })
      .def("predict",
           [](const GaussianFit& fit, const HeldTargets& targets, int workers, Progress progress) {
             return columns_of(without_gil(workers, progress, [&](const Run& run) {
               return fit.predict(targets.spans(), run);
             }));
           });
}

void bind_bootstrap(py::module_& module) {
  py::enum_<Draw>(module, "Draw")
      .value("parametric", Draw::parametric)
      .value("conditional", Draw::conditional)
      .value("semiparametric", Draw::semiparametric);
  py::enum_<Refit>(module, "Refit")
      .value("auto", Refit::automatic)
      .value("exact", Refit::exact)
      .value("none", Refit::none);
  py::class_<BootstrapOptions>(module, "BootstrapOptions")
      .def(py::init<std::size_t, RandomKey, Draw, Refit, double, bool>());
  py::class_<RefitReport>(module, "RefitReport")
      .def_readonly("exact", &RefitReport::exact)
      .def_readonly("refinements", &RefitReport::refinements)
      .def_readonly("checked", &RefitReport::checked)
      .def_readonly("check_error", &RefitReport::check_error)
      .def_readonly("at_bound", &RefitReport::at_bound);

  py::class_<KrigingBootstrap>(module, "KrigingBootstrap")
      .def(py::init([](const GaussianFit& fit, const BootstrapOptions& bootstrap, int workers,
                       Progress progress) {
        return without_gil(workers, progress,
                           [&](const Run& run) { return KrigingBootstrap(fit, bootstrap, run); });
      }))
      .def_static("estimate_rows",
                  [](const GaussianFit& fit, const BootstrapOptions& bootstrap, int route,
                     std::size_t first, std::size_t count, int workers) {
                    return to_array(without_gil(workers, py::none(), [&](const Run& run) {
                      return KrigingBootstrap::estimate_rows(fit, bootstrap, route, first, count,
                                                             run);
                    }));
                  })
      .def_property_readonly("report", &KrigingBootstrap::report)
      .def("parameters", &KrigingBootstrap::parameters)
      .def("ensemble",
           [](const KrigingBootstrap& bootstrap, int workers, Progress progress) {
             return without_gil(workers, progress,
                                [&](const Run& run) { return bootstrap.ensemble(run); });
           })
      .def("predict", [](const KrigingBootstrap& bootstrap, const HeldTargets& targets,
                         const Level& level, bool with_table, int workers, Progress progress) {
        ReplicateTable table{false};
        const CalibratedPrediction prediction = without_gil(workers, progress, [&](const Run& run) {
          return bootstrap.predict(targets.spans(), level, run, with_table ? &table : nullptr);
        });
        py::list parts;
        for (auto* part : {&table.error, &table.standard_error}) {
          parts.append(to_table(std::move(*part), targets.spans().count));
        }
        return py::make_tuple(columns_of(prediction), parts);
      });
}

}  // namespace

void bind_kriging(py::module_& module) {
  bind_fit(module);
  bind_bootstrap(module);
}

}  // namespace resampcore::core::bindings
