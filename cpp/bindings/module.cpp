#include "convert.hpp"
#include "resampcore/errors.hpp"

namespace {

void raise_as(const char* name, const std::exception& error) {
  pybind11::set_error(pybind11::module_::import("resampcore.errors").attr(name), error.what());
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  using namespace resampcore;
  namespace bindings = core::bindings;
  pybind11::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      raise_as("InputError", error);
    } catch (const FitError& error) {
      raise_as("FitError", error);
    }
  });
  bindings::bind_backend(module);
  bindings::bind_level(module);
  bindings::bind_places(module);
  bindings::bind_covariance(module);
  bindings::bind_kriging(module);
  bindings::bind_transforms(module);
  bindings::bind_areas(module);
  bindings::bind_prediction(module);
  bindings::bind_neighbours(module);
  bindings::bind_intervals(module);
  bindings::bind_statistics(module);
  bindings::bind_samples(module);
  bindings::bind_variogram(module);
  bindings::bind_text(module);
}
