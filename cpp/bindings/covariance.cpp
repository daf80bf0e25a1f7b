#include "resampcore/covariance.hpp"

#include "convert.hpp"

namespace resampcore::bindings {

void bind_covariance(py::module_& module) {
  py::enum_<Family>(module, "Family")
      .value("exponential", Family::exponential)
      .value("gaussian", Family::gaussian)
      .value("spherical", Family::spherical)
      .value("matern", Family::matern)
      .value("stable", Family::stable)
      .value("separable", Family::separable);

  using Given = std::optional<double>;
  py::class_<CovarianceSpec>(module, "CovarianceSpec")
      .def(py::init<Family, Given, Given, Given, Given>());

  py::class_<CovarianceParameters>(module, "CovarianceParameters")
      .def(py::init<double, double, double, double>())
      .def_readonly("partial_sill", &CovarianceParameters::partial_sill)
      .def_readonly("scale", &CovarianceParameters::scale)
      .def_readonly("nugget", &CovarianceParameters::nugget)
      .def_readonly("shape", &CovarianceParameters::shape);

  module.def("correlations", [](Family family, double scale, double shape, const Array& distances) {
    return to_array(without_gil(1, py::none(), [&](const RunOptions&) {
      return correlations(family, scale, shape, view(distances));
    }));
  });
}

}  // namespace resampcore::bindings
