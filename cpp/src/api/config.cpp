#include "resampcore/config.hpp"

#include "engine/run.hpp"
#include "kernels/dispatch.hpp"
#include "linalg/blas.hpp"

namespace resampcore {

Config config() {
  return {RESAMPCORE_VERSION,      RESAMPCORE_COMPILER, core::blas_name(),
          core::instruction_set(), core::has_openmp(),  core::available_threads()};
}

void use_dgemm(Dgemm* routine) { core::active_dgemm() = routine; }

}  // namespace resampcore
