#include "engine/backend.hpp"

#include "convert.hpp"

namespace resampcore::core::bindings {

void bind_backend(py::module_& module) {
  module.def("use_dgemm", [](const std::optional<py::capsule>& capsule) {
    use_dgemm(capsule ? reinterpret_cast<Dgemm*>(capsule->get_pointer()) : nullptr);
  });
  module.def("instruction_sets", &instruction_sets);
  module.def("use_instruction_set", &use_instruction_set);
}

}  // namespace resampcore::core::bindings
