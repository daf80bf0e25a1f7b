#include "convert.hpp"
#include "resampcore/errors.hpp"

void resampcore::core::bindings::set_python_error(std::exception_ptr thrown) {
  const auto own = [](const char* name) {
    return py::module_::import("resampcore.errors").attr(name);
  };
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const InputError& error) {
    py::set_error(own("InputError"), error.what());
  } catch (const FitError& error) {
    py::set_error(own("FitError"), error.what());
  } catch (const std::bad_alloc&) {
    py::set_error(PyExc_MemoryError, "out of memory");
  } catch (const std::length_error&) {
    py::set_error(PyExc_MemoryError, "out of memory");
  }
}

PYBIND11_MODULE(_core, module) {
  namespace bindings = resampcore::core::bindings;
  pybind11::register_local_exception_translator([](std::exception_ptr thrown) {
    if (thrown) bindings::set_python_error(std::move(thrown));
  });
  bindings::bind_backend(module);
  bindings::bind_level(module);
  bindings::bind_places(module);
  bindings::bind_covariance(module);
  bindings::bind_kriging(module);
  bindings::bind_transforms(module);
  bindings::bind_areas(module);
  bindings::bind_observations(module);
  bindings::bind_predictive(module);
  bindings::bind_joint_survey(module);
  bindings::bind_ensemble(module);
  bindings::bind_job(module);
  bindings::bind_neighbours(module);
  bindings::bind_intervals(module);
  bindings::bind_statistics(module);
  bindings::bind_samples(module);
  bindings::bind_variogram(module);
  bindings::bind_cython_api(module);
  bindings::bind_text(module);
}
