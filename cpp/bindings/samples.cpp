#include "intervals/samples.hpp"

#include "convert.hpp"

namespace resampcore::core::bindings {
namespace {

// With the objects that it is a view of.
struct HeldSamples {
  Array data;
  py::object source;
  std::shared_ptr<const Samples> samples;
};

// Numba, ctypes and Cython's `noexcept` cannot raise. They report to sys.unraisablehook, and return
// a made-up number. While a thread is in a statistic, the hook leaves the exception here.
thread_local std::exception_ptr* unraised = nullptr;

// A function pointer in a scipy.LowLevelCallable, whose signature the caller has checked.
struct LowLevel {
  void* function;
  void* user_data;
  bool takes_columns, takes_user_data;

  double operator()(double* values, std::intptr_t rows, std::intptr_t columns) const {
    const auto evaluate = [&] {
      return takes_columns ? call(values, rows, columns) : call(values, rows * columns);
    };
    std::exception_ptr failure;
    std::exception_ptr* outer = std::exchange(unraised, &failure);
    const double result = evaluate();
    if (result == -1 && !failure) {
      // Cython's sign of a possible error, which a thread without a Python state has already lost.
      const py::gil_scoped_acquire gil;
      if (PyErr_Occurred() == nullptr) evaluate();
      if (PyErr_Occurred() != nullptr) failure = std::make_exception_ptr(py::error_already_set());
    }
    unraised = outer;
    if (failure) std::rethrow_exception(failure);
    return result;
  }

  template <class... Arguments>
  double call(Arguments... arguments) const {
    if (!takes_user_data) return reinterpret_cast<double (*)(Arguments...)>(function)(arguments...);
    return reinterpret_cast<double (*)(Arguments..., void*)>(function)(arguments..., user_data);
  }
};

py::array_t<double> applied(const HeldSamples& held, const LowLevel& function,
                            const Places* lattice, std::intptr_t width, int workers,
                            Progress progress) {
  const std::size_t columns = held.samples->data().columns();
  const auto statistic = [&](Sample& sample, std::span<double> out) {
    if (lattice != nullptr) fill_lattice(*lattice, columns, sample);
    out[0] = function(sample.values.data(), std::ssize(sample.values) / width, width);
  };
  Numbers found = without_gil(
      workers, progress, [&](const Run& run) { return apply(statistic, 1, *held.samples, run); });
  if (PyErr_Occurred() != nullptr)
    throw py::error_already_set();  // as Cython's `except *` leaves it
  return to_table(std::move(found), 1);
}

}  // namespace

void bind_samples(py::module_& module) {
  py::class_<LowLevel>(module, "LowLevel")
      .def(py::init([](const py::capsule& capsule, bool takes_columns, bool takes_user_data) {
        return LowLevel{capsule.get_pointer(), PyCapsule_GetContext(capsule.ptr()), takes_columns,
                        takes_user_data};
      }));

  module.def("raise_from_statistic", [](const py::object& error) {
    if (unraised == nullptr || error.is_none()) return false;
    PyErr_SetObject(py::type::handle_of(error).ptr(), error.ptr());
    *unraised = std::make_exception_ptr(py::error_already_set());
    return true;
  });

  module.def("review_tapered_values", [](const Array& data, const Array& estimate) {
    return notes_of(
        [&](Notes& notes) { review_tapered_values(table_of(data), view(estimate), notes); });
  });

  py::class_<HeldSamples>(module, "Samples")
      .def_static("whole",
                  [](const Array& data, const Places* places) {
                    return HeldSamples{data, py::cast(places), whole(table_of(data), places)};
                  })
      .def_static("of_blocks",
                  [](const Array& data, const BlockResampler& blocks, bool taper_values) {
                    return HeldSamples{data, {}, resamples(table_of(data), blocks, taper_values)};
                  })
      .def_static("of_tiles",
                  [](const Array& data, const TileResampler& tiles) {
                    return HeldSamples{data, py::cast(&tiles), resamples(table_of(data), tiles)};
                  })
      .def_static("without",
                  [](const Array& data, const Indices& sizes) {
                    return HeldSamples{data, {}, deletions(table_of(data), sizes)};
                  })
      .def_static("replaced",
                  [](const Array& data, const Indices& lengths, const Places* places,
                     std::size_t replicates) {
                    const Table table = table_of(data);
                    return HeldSamples{
                        data, py::cast(places),
                        std::make_shared<Replacements>(
                            places ? Replacements::in_field(table, *places, replicates)
                                   : Replacements::in_series(table, lengths, replicates))};
                  })
      .def("__len__", [](const HeldSamples& held) { return held.samples->count(); })
      .def("one",
           [](const HeldSamples& held, std::size_t number) {
             Sample sample;
             without_gil(1, py::none(),
                         [&](const Run& run) { held.samples->fill(number, sample, run); });
             const std::size_t axes =
                 sample.coordinates.size() / std::max<std::size_t>(sample.rows.size(), 1);
             return py::make_tuple(
                 to_indices(sample.rows), to_table(std::move(sample.coordinates), axes),
                 to_table(std::move(sample.values), held.samples->data().columns()));
           })
      .def("stack",
           [](const HeldSamples& held, std::size_t first, std::size_t count) {
             const Table data = held.samples->data();
             py::array_t<double> out({count, data.rows(), data.columns()});
             without_gil(1, py::none(), [&, next = out.mutable_data()](const Run& run) {
               Sample sample;
               for (std::size_t k = 0; k < count; ++k) {
                 held.samples->fill(first + k, sample, run);
                 if (sample.values.size() != data.size()) throw InputError("they differ in size");
                 std::ranges::copy(sample.values, next + k * data.size());
               }
             });
             return out;
           })
      .def("apply", &applied)
      .def("influence", [](const HeldSamples& held, const Array& estimate, const Array& results) {
        const auto& own = dynamic_cast<const Replacements&>(*held.samples);
        const Numbers exposure(own.exposure().begin(), own.exposure().end());
        return py::make_tuple(
            to_table(own.influence(view(estimate), table_of(results)), view(estimate).size()),
            own.batch(), to_array(exposure), own.order_uses(view(estimate), table_of(results)));
      });
}

}  // namespace resampcore::core::bindings
