#include "convert.hpp"
#include "covariance/model.hpp"

namespace resampcore::core::bindings {
namespace {

// A structure's sill, scale and shape, and then its anisotropy.
template <class Number>
using Row = std::array<Number, 8>;

template <class Number>
BasicAnisotropy<Number> anisotropy_in(const Row<Number>& row) {
  return {row[3], row[4], row[5], row[6], row[7]};
}

}  // namespace

void bind_covariance(py::module_& module) {
  py::enum_<Family>(module, "Family")
      .value("exponential", Family::exponential)
      .value("gaussian", Family::gaussian)
      .value("spherical", Family::spherical)
      .value("matern", Family::matern)
      .value("stable", Family::stable)
      .value("separable", Family::separable)
      .value("tabulated", Family::tabulated);

  py::class_<CorrelationTable, std::shared_ptr<CorrelationTable>>(module, "CorrelationTable")
      .def(py::init([](int first_octave, std::vector<int> bits, const Array& terms, double reach,
                       double order, bool smooth) {
        return CorrelationTable{
            first_octave, std::move(bits), {terms.data(), terms.data() + terms.size()},
            reach,        order,           smooth};
      }));

  using SpecRow = std::tuple<Family, Row<std::optional<double>>, std::shared_ptr<CorrelationTable>>;
  py::class_<CovarianceSpec>(module, "CovarianceSpec")
      .def(py::init([](const std::vector<SpecRow>& rows, std::optional<double> nugget) {
        CovarianceSpec spec{{}, nugget};
        for (const auto& [family, r, table] : rows) {
          spec.structures.push_back({family, r[0], r[1], r[2], anisotropy_in(r), table});
        }
        return spec;
      }));

  py::class_<CovarianceParameters>(module, "CovarianceParameters")
      .def(py::init([](const std::vector<Row<double>>& rows, double nugget) {
        CovarianceParameters parameters{{}, nugget};
        for (const auto& r : rows)
          parameters.structures.push_back({r[0], r[1], r[2], anisotropy_in(r)});
        return parameters;
      }))
      .def_property_readonly("rows",
                             [](const CovarianceParameters& parameters) {
                               std::vector<Row<double>> rows;
                               for (const auto& [sill, scale, shape, a] : parameters.structures) {
                                 rows.push_back({sill, scale, shape, a.azimuth, a.ratio, a.dip,
                                                 a.tilt, a.vertical_ratio});
                               }
                               return rows;
                             })
      .def_property_readonly("partial_sill", &CovarianceParameters::partial_sill)
      .def_readonly("nugget", &CovarianceParameters::nugget);

  module.def("stretch", [](const Row<double>& row) { return stretch(anisotropy_in(row)); });
  module.def("correlations", [](const CovarianceSpec& model, const CovarianceParameters& parameters,
                                const Array& lags) {
    const int dimension = static_cast<int>(lags.shape(0));
    return to_array(without_gil(1, py::none(), [&](const Run&) {
      return correlations(model, parameters, dimension, view(lags));
    }));
  });
}

}  // namespace resampcore::core::bindings
