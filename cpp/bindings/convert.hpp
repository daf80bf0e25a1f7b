#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>
#include <vector>

#include "base/notes.hpp"
#include "engine/run.hpp"

namespace resampcore::core::bindings {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline std::span<const double> view(const Array& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// One row for each entry along the first axis.
inline Table table_of(const Array& array) {
  if (array.size() == 0) return {};
  return {view(array), static_cast<std::size_t>(array.size() / array.shape(0))};
}

inline Table table_of(const std::optional<Array>& array) {
  return array ? table_of(*array) : Table();
}

using Progress = const py::object&;
using Integers = py::array_t<int, py::array::c_style | py::array::forcecast>;

inline std::span<const int> view(const Integers& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class Entry>
py::array_t<Entry> to_array(const std::vector<Entry>& values) {
  return py::array_t<Entry>(std::ssize(values), values.data());
}

inline py::array_t<py::ssize_t> to_indices(const Indices& indices) {
  py::array_t<py::ssize_t> out(std::ssize(indices));
  std::ranges::copy(indices, out.mutable_data());
  return out;
}

inline Numbers to_numbers(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

// Each with whether it is a warning.
inline py::list told(const Notes& notes) {
  py::list out;
  for (const Note& note : notes.all) out.append(py::make_tuple(note.text, note.is_warning));
  return out;
}

template <class Review>
py::list notes_of(const Review& review) {
  Notes notes;
  review(notes);
  return told(notes);
}

// Hands the numbers over without a copy.
template <class Entry = double>
py::array_t<Entry> to_table(std::vector<Entry> values, std::size_t columns) {
  const std::size_t rows = columns > 0 ? values.size() / columns : 0;
  auto owned = std::make_unique<std::vector<Entry>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<Entry>*>(p); });
  return py::array_t<Entry>({rows, columns}, owned.release()->data(), owner);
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

// Throws it on, unless it is one of the core's own or a lack of memory.
void set_python_error(std::exception_ptr thrown);

void bind_areas(py::module_& module);
void bind_backend(py::module_& module);
void bind_covariance(py::module_& module);
void bind_cython_api(py::module_& module);
void bind_ensemble(py::module_& module);
void bind_intervals(py::module_& module);
void bind_job(py::module_& module);
void bind_joint_survey(py::module_& module);
void bind_kriging(py::module_& module);
void bind_level(py::module_& module);
void bind_neighbours(py::module_& module);
void bind_observations(py::module_& module);
void bind_places(py::module_& module);
void bind_predictive(py::module_& module);
void bind_samples(py::module_& module);
void bind_statistics(py::module_& module);
void bind_text(py::module_& module);
void bind_transforms(py::module_& module);
void bind_variogram(py::module_& module);

}  // namespace resampcore::core::bindings
