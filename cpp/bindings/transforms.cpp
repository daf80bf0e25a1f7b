#include "convert.hpp"
#include "transforms/scale.hpp"

namespace resampcore::core::bindings {
namespace {

py::array_t<double> shaped_like(const Array& given, const Numbers& numbers) {
  return py::array_t<double>(std::vector(given.shape(), given.shape() + given.ndim()),
                             numbers.data());
}

// A method that maps each number of an array of any shape.
template <class Own, class Method>
auto elementwise(Method method) {
  return [method](const Own& own, const Array& given) {
    return shaped_like(given, without_gil(1, py::none(), [&](const Run&) {
                         return std::invoke(method, own, to_numbers(given));
                       }));
  };
}

// The core copies and drops its functions without the GIL.
std::function<void(std::span<double>)> in_place(const py::object& function) {
  if (function.is_none()) return {};
  const std::shared_ptr<py::object> held(new py::object(function), [](py::object* last) {
    const py::gil_scoped_acquire gil;
    delete last;
  });
  return [held](std::span<double> numbers) {
    const py::gil_scoped_acquire gil;
    const auto found =
        (*held)(py::array_t<double>(std::ssize(numbers), numbers.data())).cast<Array>();
    if (found.size() != std::ssize(numbers)) throw InputError("the transform lost some numbers");
    std::ranges::copy(view(found), numbers.begin());
  };
}

}  // namespace

void bind_transforms(py::module_& module) {
  module.def("warps", [] {
    py::dict has_power;
    for (const auto& warp : warps())
      has_power[warp->name.c_str()] = warp->searched_powers.has_value();
    return has_power;
  });

  using Optional = std::optional<double>;
  using Function = const py::object&;
  py::class_<Transformation>(module, "Transformation")
      .def(py::init([](const std::string& name, double shift, Optional power, Optional reference,
                       Numbers constants) {
             return Transformation(warp_named(name),
                                   {shift, power, reference, std::move(constants)});
           }),
           py::arg("name"), py::arg("shift") = 0.0, py::arg("power") = py::none(),
           py::arg("reference") = py::none(), py::arg("constants") = Numbers())
      .def_static("of_functions",
                  [](const std::string& title, Function forward, Function inverse, Function first,
                     Function second) {
                    return Transformation(callers_warp(title, {in_place(forward), in_place(inverse),
                                                               in_place(first), in_place(second)}),
                                          {});
                  })
      .def_readonly("power", &Transformation::power)
      .def_readonly("constants", &Transformation::constants)
      .def_readonly("reference", &Transformation::reference)
      .def_property_readonly("name", &Transformation::name)
      .def_property_readonly("support", &Transformation::support)
      .def("forward", elementwise<Transformation>(&Transformation::forward))
      .def("inverse", elementwise<Transformation>(&Transformation::inverse))
      .def("derivative",
           [](const Transformation& own, int order, const Array& z) {
             return to_array(own.derivative(order, to_numbers(z)));
           })
      .def("rows_outside", [](const Transformation& own, const Array& z) {
        return to_indices(own.rows_outside(view(z)));
      });

  py::class_<Scale>(module, "Scale")
      .def(py::init(
          [](std::optional<Transformation> transform, const Ends& bounds, const Array& observed) {
            return Scale(std::move(transform), bounds, view(observed));
          }))
      .def_property_readonly("has_pole", &Scale::has_pole)
      .def_property_readonly("pole_cap", &Scale::pole_cap)
      .def("to_gaussian", elementwise<Scale>(&Scale::to_gaussian))
      .def("to_data", elementwise<Scale>(&Scale::to_data))
      .def("capped", elementwise<Scale>(&Scale::capped))
      .def("within_limits", elementwise<Scale>([](const Scale& scale, const Numbers& z) {
             return mapped(z, [&](double own) { return scale.within_limits(own); });
           }))
      .def("datum_near", elementwise<Scale>([](const Scale& scale, const Numbers& z) {
             return mapped(z, [&](double own) { return scale.datum_near(own); });
           }))
      .def("mean", [](const Scale& scale, const Array& centre, const Array& deviation) {
        if (deviation.size() != centre.size()) throw InputError("each centre needs a deviation");
        return to_array(scale.transform() ? scale.mean(view(centre), view(deviation))
                                          : to_numbers(centre));
      });
}

}  // namespace resampcore::core::bindings
