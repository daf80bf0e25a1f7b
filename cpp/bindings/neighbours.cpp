#include "convert.hpp"
#include "neighbours/sequential.hpp"

namespace resampcore::core::bindings {

void bind_neighbours(py::module_& module) {
  module.def("max_min_order", [](const Array& points) {
    const int dimension = static_cast<int>(points.shape(1));
    const std::vector<int> order = without_gil(
        1, py::none(), [&](const Run& run) { return max_min_order(view(points), dimension, run); });
    return Integers(std::ssize(order), order.data());
  });

  module.def(
      "simulate_sequentially",
      [](const Array& points, const Array& noise, const Integers& neighbours,
         const CovarianceSpec& model, const CovarianceParameters& parameters,
         py::array_t<double, py::array::c_style> fields, int workers, const py::object& progress) {
        const SequentialDesign design{static_cast<int>(points.shape(1)), view(points), view(noise),
                                      view(neighbours)};
        const std::span out(fields.mutable_data(), static_cast<std::size_t>(fields.size()));
        without_gil(workers, progress, [&](const Run& run) {
          simulate_sequentially(design, model, parameters, out, run);
        });
      },
      py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg().noconvert(), py::arg(),
      py::arg());
}

}  // namespace resampcore::core::bindings
