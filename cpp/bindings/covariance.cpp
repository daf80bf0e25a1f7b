#include "convert.hpp"
#include "covariance/families/power.hpp"
#include "covariance/families/tabulated.hpp"
#include "covariance/kernel.hpp"

namespace resampcore::core::bindings {
namespace {

// A structure's sill and scale, the five numbers of its anisotropy, and then its shapes.
template <class Number>
using Row = std::vector<Number>;
constexpr std::size_t kBeforeShapes = 7;

template <class Number>
BasicAnisotropy<Number> anisotropy_in(const Row<Number>& row) {
  if (row.size() < kBeforeShapes) throw InputError("a structure lacks some of its parameters");
  return {row[2], row[3], row[4], row[5], row[6]};
}

// pybind11 cannot hold a pointer to const, so Python gets this handle.
struct HeldFamily {
  std::shared_ptr<const Family> family;
};

}  // namespace

void bind_covariance(py::module_& module) {
  py::class_<HeldFamily>(module, "Family")
      .def(py::init([](const std::string& name) { return HeldFamily{family_named(name)}; }))
      .def_static("all",
                  [] {
                    std::vector<HeldFamily> all;
                    for (const auto& family : families()) all.push_back({family});
                    return all;
                  })
      .def_static("tabulated",
                  [](int first_octave, std::vector<int> bits, const Array& terms, double reach,
                     double order, bool smooth) {
                    const auto table = std::make_shared<const CorrelationTable>(CorrelationTable{
                        first_octave, std::move(bits), to_numbers(terms), reach, order, smooth});
                    return HeldFamily{std::make_shared<const Family>(tabulated_family(table))};
                  })
      .def_property_readonly("name", [](const HeldFamily& held) { return held.family->name; })
      .def_property_readonly("is_radial",
                             [](const HeldFamily& held) { return held.family->is_radial(); })
      .def_property_readonly("has_sill",
                             [](const HeldFamily& held) { return held.family->has_sill; })
      .def_property_readonly("shapes", [](const HeldFamily& held) {
        py::dict limits;
        for (const Shape& shape : held.family->shapes) limits[shape.name] = shape.allowed;
        return limits;
      });

  py::enum_<Domain>(module, "Domain")
      .value("space", Domain::space)
      .value("space_time", Domain::space_time)
      .value("variables", Domain::variables);
  using SpecRow = std::pair<HeldFamily, Row<std::optional<double>>>;
  py::class_<CovarianceSpec>(module, "CovarianceSpec")
      .def(py::init([](const std::vector<SpecRow>& rows, std::optional<double> nugget,
                       Domain domain, const Row<std::optional<double>>& weights,
                       std::size_t variables, double speed) {
        CovarianceSpec spec{{}, nugget, domain, weights, variables, speed};
        for (const auto& [held, row] : rows) {
          const AnisotropySpec anisotropy = anisotropy_in(row);
          spec.structures.push_back(
              {held.family, row[0], row[1], {row.begin() + kBeforeShapes, row.end()}, anisotropy});
        }
        return spec;
      }));

  py::class_<CovarianceParameters>(module, "CovarianceParameters")
      .def(
          py::init([](const std::vector<Row<double>>& rows, double nugget, const Numbers& weights) {
            CovarianceParameters parameters{{}, nugget, weights};
            for (const auto& row : rows) {
              const Anisotropy anisotropy = anisotropy_in(row);
              parameters.structures.push_back(
                  {row[0], row[1], {row.begin() + kBeforeShapes, row.end()}, anisotropy});
            }
            return parameters;
          }))
      .def_property_readonly(
          "rows",
          [](const CovarianceParameters& parameters) {
            std::vector<Row<double>> rows;
            for (const auto& [sill, scale, shapes, axes] : parameters.structures) {
              rows.push_back({sill, scale, axes.azimuth, axes.ratio, axes.dip, axes.tilt,
                              axes.vertical_ratio});
              rows.back().insert(rows.back().end(), shapes.begin(), shapes.end());
            }
            return rows;
          })
      .def_property_readonly("partial_sill", &CovarianceParameters::partial_sill)
      .def_readonly("weights", &CovarianceParameters::weights)
      .def_readonly("nugget", &CovarianceParameters::nugget);

  module.def("stretched", [](const Array& points, const Row<std::optional<double>>& row) {
    return to_table(stretched(table_of(points), anisotropy_in(row)), points.shape(1));
  });
  module.def("power_scale", [](const Array& places, const Row<std::optional<double>>& row) {
    return power_scale(table_of(places), anisotropy_in(row));
  });
  module.def("power_sill_per_slope", &power_sill_per_slope);
  module.def("speed_of", [](const Array& places, const Array& times) {
    return speed_of(table_of(places), view(times));
  });
  // `lags` has a row for each axis.
  module.def("correlations", [](const CovarianceSpec& model, const CovarianceParameters& parameters,
                                const Array& lags) {
    check_dimension(model, lags.shape(0));
    return to_array(without_gil(1, py::none(), [&](const Run&) {
      return at_lags(*KernelFactory(model).correlation(parameters, lags.shape(1)), table_of(lags));
    }));
  });
  // Only the tests call this, to compare the scoring step's derivatives with closed forms.
  module.def(
      "covariance_derivative",
      [](const CovarianceSpec& model, const CovarianceParameters& below,
         const CovarianceParameters& above, double width, const Array& lags) {
        check_dimension(model, lags.shape(0));
        return to_array(at_lags(
            *KernelFactory(model).derivative(below, above, width, lags.shape(1)), table_of(lags)));
      });
}

}  // namespace resampcore::core::bindings
