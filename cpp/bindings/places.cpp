#include "geometry/places.hpp"

#include "convert.hpp"

namespace resampcore::core::bindings {

void bind_places(py::module_& module) {
  module.attr("MOST_CELLS") = kMostCells;
  module.def("share_cells", [](std::size_t total, const Array& lengths) {
    const Numbers counts = share_cells(total, view(lengths));
    return Indices(counts.begin(), counts.end());
  });

  py::class_<Places, std::shared_ptr<Places>>(module, "Places")
      .def_static("of", [](const Array& points) { return Places::of(table_of(points)); })
      .def_static("of_image",
                  [](const py::array_t<bool, py::array::c_style>& present, const Array& steps) {
                    Indices cells;
                    for (py::ssize_t i = 0; i < present.size(); ++i) {
                      if (present.data()[i]) cells.push_back(i);
                    }
                    const Numbers shape(present.shape(), present.shape() + present.ndim());
                    return Places::in_cells(cells, shape, view(steps));
                  })
      .def("moved_to",
           [](const Places& places, const Array& points) {
             return Places{to_numbers(points), places.origin, places.extent, places.steps};
           })
      .def("__len__", &Places::size)
      .def_property_readonly("coordinates",
                             [](const py::object& self) {
                               const auto& places = self.cast<const Places&>();
                               return Array({places.size(), places.dimension()},
                                            places.coordinates.data(), self);
                             })
      .def_property_readonly("origin", [](const Places& own) { return to_array(own.origin); })
      .def_property_readonly("extent", [](const Places& own) { return to_array(own.extent); })
      .def_property_readonly("spacing", &Places::spacing)
      .def_property_readonly("on_lattice", &Places::on_lattice)
      .def_property_readonly("steps", [](const Places& own) { return to_array(own.steps); })
      .def_property_readonly("shape",
                             [](const Places& own) {
                               const Numbers shape = own.shape();
                               return py::tuple(py::cast(Indices(shape.begin(), shape.end())));
                             })
      .def("cells",
           [](const Places& own) {
             if (!own.on_lattice()) throw InputError("only a lattice has cells");
             return to_indices(own.cells_in(own.steps, own.shape()));
           })
      .def(py::pickle(
          [](const Places& own) {
            return py::make_tuple(to_array(own.coordinates), own.origin, own.extent, own.steps);
          },
          [](const py::tuple& state) {
            return Places{to_numbers(state[0].cast<Array>()), state[1].cast<Numbers>(),
                          state[2].cast<Numbers>(), state[3].cast<Numbers>()};
          }));
}

}  // namespace resampcore::core::bindings
