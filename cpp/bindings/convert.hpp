#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>
#include <vector>

#include "engine/run.hpp"

namespace resampcore::core::bindings {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline std::span<const double> view(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

using Integers = py::array_t<int, py::array::c_style | py::array::forcecast>;

inline std::span<const int> view(const Integers& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline py::array_t<double> to_array(const std::vector<double>& values) {
  return py::array_t<double>(std::ssize(values), values.data());
}

// Hands the numbers over without a copy.
inline py::array_t<double> to_table(std::vector<double> values, std::size_t columns) {
  const std::size_t rows = columns > 0 ? values.size() / columns : 0;
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* p) { delete static_cast<std::vector<double>*>(p); });
  return py::array_t<double>({rows, columns}, owned.release()->data(), owner);
}

// Calls work(run) without the GIL. Each poll takes it back, to let Ctrl-C through and to pass
// the share of the work that is done to `progress`, unless that is None.
template <class Work>
auto without_gil(int workers, const py::object& progress, const Work& work) {
  const RunOptions options{workers, [&progress](double done) {
                             const py::gil_scoped_acquire gil;
                             if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                             if (!progress.is_none()) progress(done);
                           }};
  const Run run(options);
  const py::gil_scoped_release released;
  return work(run);
}

void bind_backend(py::module_& module);
void bind_covariance(py::module_& module);
void bind_kriging(py::module_& module);
void bind_neighbours(py::module_& module);
void bind_series(py::module_& module);
void bind_text(py::module_& module);
void bind_tiles(py::module_& module);
void bind_variogram(py::module_& module);

}  // namespace resampcore::core::bindings
