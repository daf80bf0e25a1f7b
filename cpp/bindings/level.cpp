#include "base/level.hpp"

#include "convert.hpp"

namespace resampcore::core::bindings {

void bind_level(py::module_& module) {
  py::enum_<Alternative>(module, "Alternative")
      .value("two_sided", Alternative::two_sided)
      .value("less", Alternative::less)
      .value("greater", Alternative::greater);

  py::class_<Level>(module, "Level")
      .def(py::init<double, Alternative>())
      .def("check_replicates", [](const Level& level, std::size_t count) {
        return notes_of([&](Notes& notes) { level.check_replicates(count, notes); });
      });

  module.def("quantiles", [](const Array& samples, const Numbers& probabilities) {
    const Table table = table_of(samples);
    Numbers out(table.columns() * probabilities.size());
    without_gil(1, py::none(), [&](const Run& run) {
      run.for_each(static_cast<Index>(table.columns()), [&](Index k) {
        std::ranges::copy(quantiles(column_of(table, k), probabilities),
                          out.begin() + k * std::ssize(probabilities));
      });
    });
    return to_table(std::move(out), probabilities.size());
  });
}

}  // namespace resampcore::core::bindings
