#include "convert.hpp"
#include "kernels/dispatch.hpp"
#include "resampcore/config.hpp"

namespace resampcore::core::bindings {

void bind_backend(py::module_& module) {
  module.def("use_dgemm", [](const std::optional<py::capsule>& capsule) {
    use_dgemm(capsule ? reinterpret_cast<Dgemm*>(capsule->get_pointer()) : nullptr);
  });
  module.def("instruction_sets", &instruction_sets);
  module.def("use_instruction_set", &use_instruction_set);

  py::class_<Config>(module, "Config")
      .def(py::init(&config))
      .def_readonly("compiler", &Config::compiler)
      .def_readonly("blas", &Config::blas)
      .def_readonly("instruction_set", &Config::instruction_set)
      .def_readonly("openmp", &Config::openmp);
}

}  // namespace resampcore::core::bindings
