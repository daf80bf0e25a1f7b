#include "convert.hpp"
#include "geometry/ordering.hpp"
#include "solver/sequential.hpp"

namespace resampcore::core::bindings {

void bind_neighbours(py::module_& module) {
  module.def("untied", [](const Array& points) {
    return to_table(untied(table_of(points)), points.shape(1));
  });

  module.def(
      "order_points", [](const Array& points, std::size_t count, int workers, Progress progress) {
        Ordering found = without_gil(workers, progress, [&](const Run& run) {
          return order_points(table_of(points), count, run);
        });
        return py::make_tuple(to_indices({found.rows.begin(), found.rows.end()}),
                              to_array(found.ranks), to_table(std::move(found.neighbours), count));
      });

  module.def("nearest_rows",
             [](const Array& sites, const Array& points, std::size_t count, int workers) {
               count = std::min<std::size_t>(count, sites.shape(0));
               return to_table(without_gil(workers, py::none(),
                                           [&](const Run& run) {
                                             return nearest_rows(table_of(sites), table_of(points),
                                                                 count, run);
                                           }),
                               count);
             });

  module.def(
      "simulate_sequentially",
      [](const Array& points, const Array& noise, const Integers& neighbours,
         const CovarianceSpec& model, const CovarianceParameters& parameters,
         py::array_t<double, py::array::c_style> fields, int workers, const py::object& progress) {
        const SequentialDesign design{table_of(points), view(noise), view(neighbours)};
        const std::span out(fields.mutable_data(), static_cast<std::size_t>(fields.size()));
        without_gil(workers, progress, [&](const Run& run) {
          simulate_sequentially(design, model, parameters, out, run);
        });
      },
      py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg().noconvert(), py::arg(),
      py::arg());
}

}  // namespace resampcore::core::bindings
