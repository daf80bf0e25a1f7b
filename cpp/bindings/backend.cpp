#include "resampcore/backend.hpp"

#include "convert.hpp"

namespace resampcore::bindings {
namespace {

template <class Function>
void assign(Function*& routine, const py::dict& capsules, const char* name) {
  if (capsules.contains(name)) {
    routine = reinterpret_cast<Function*>(capsules[name].cast<py::capsule>().get_pointer());
  }
}

}  // namespace

void bind_backend(py::module_& module) {
  module.def("use_blas", [](const py::dict& capsules) {
    BlasRoutines routines;
    assign(routines.dgemm, capsules, "dgemm");
    assign(routines.dsyr2k, capsules, "dsyr2k");
    assign(routines.dlatrd, capsules, "dlatrd");
    use_blas(routines);
  });
  module.def("instruction_sets", &instruction_sets);
  module.def("use_instruction_set", &use_instruction_set);
}

}  // namespace resampcore::bindings
