#include "blocks/box.hpp"
#include "convert.hpp"

namespace resampcore::core::bindings {

void bind_areas(py::module_& module) {
  module.def("edges_of", [](const std::vector<std::pair<Array, bool>>& given) {
    std::vector<Ring> rings;
    rings.reserve(given.size());
    for (const auto& [vertices, is_hole] : given) rings.push_back({table_of(vertices), is_hole});
    RingEdges found =
        without_gil(1, py::none(), [&](const Run& run) { return edges_of(rings, run); });
    return py::make_tuple(to_table(std::move(found.edges), 4), found.sizes);
  });
  module.def("signed_area", [](const Array& edges) { return signed_area({view(edges), 4}); });

  py::class_<Outline>(module, "Outline")
      .def(py::init([](const Array& edges) { return Outline(to_numbers(edges)); }))
      .def_readonly("low", &Outline::low)
      .def_readonly("high", &Outline::high)
      .def_readonly("centroid", &Outline::centroid)
      .def_readonly("area", &Outline::area)
      .def("coverage", [](const Outline& outline, std::size_t columns, std::size_t rows) {
        return to_table(outline.coverage(columns, rows), columns);
      });

  module.def("rounded_sides", &rounded_sides);
  module.def("node_steps", &node_steps);
  using BoxState = std::tuple<Sides, Numbers, Numbers, Numbers, Sides, bool, bool>;
  py::class_<BoxRules, std::shared_ptr<BoxRules>>(module, "BoxRules")
      .def(py::init([](const Sides& sides, std::size_t count, const CovarianceSpec& model,
                       const CovarianceParameters& parameters, const Array& sites) {
        return box_rules(sides, count, model, parameters, table_of(sites));
      }))
      .def_readonly("sides", &BoxRules::sides)
      .def_readonly("is_small", &BoxRules::is_small)
      .def("variance",
           [](const BoxRules& box, const CovarianceSpec& model,
              const CovarianceParameters& parameters) {
             return box_variance(
                 box, *KernelFactory(model).covariance(parameters, std::ssize(box.lags)));
           })
      .def(py::pickle(
          [](const BoxRules& b) {
            return BoxState(b.sides, b.near, b.far, b.lags, b.reach, b.is_small, b.is_common);
          },
          [](const BoxState& state) {
            return std::apply([](const auto&... members) { return BoxRules{members...}; }, state);
          }));

  using State =
      std::tuple<PlanarPoint, PlanarPoint, PlanarPoint, PlanarPoint, double, double, bool, Array>;
  py::class_<Quadrature, std::shared_ptr<Quadrature>>(module, "Quadrature")
      .def(py::init([](const Outline& outline, const py::object& weights,
                       const CovarianceSpec& model, const CovarianceParameters& parameters,
                       const Array& sites) {
        const BlockWeight weight = [&](Table points) {
          return to_numbers(weights(to_table({points.begin(), points.end()}, 2)).cast<Array>());
        };
        return Quadrature::of(outline, weights.is_none() ? BlockWeight() : weight, model,
                              parameters, table_of(sites));
      }))
      .def_property_readonly("size", [](const Quadrature& own) { return own.raster.size(); })
      .def(py::pickle(
          [](const Quadrature& q) {
            return State(q.centroid, q.low, q.size, q.step, q.margin, q.filled, q.is_resolved,
                         to_array(q.raster));
          },
          [](const State& state) {
            const auto& [centroid, low, size, step, margin, filled, is_resolved, raster] = state;
            return Quadrature{centroid, low,    size,        step,
                              margin,   filled, is_resolved, to_numbers(raster)};
          }));
}

}  // namespace resampcore::core::bindings
