#include "linalg/blas.hpp"

#include <mutex>

#ifdef RESAMPCORE_BLAS
extern "C" resampcore::Dgemm dgemm_;
#endif
#ifdef RESAMPCORE_OPENBLAS
extern "C" int openblas_get_num_threads();
extern "C" void openblas_set_num_threads(int);
#endif

namespace resampcore::core {
namespace {

#ifdef RESAMPCORE_BLAS
constexpr Dgemm* kLinked = dgemm_;
#else
constexpr Dgemm* kLinked = nullptr;
#endif

#ifdef RESAMPCORE_OPENBLAS
constexpr const char* kLinkedName = "OpenBLAS";

void count_callers(int change) {
  static std::mutex mutex;
  static int callers = 0, own_threads = 1;
  const std::lock_guard lock(mutex);
  if (callers == 0) own_threads = openblas_get_num_threads();
  callers += change;
  if (own_threads > 1) openblas_set_num_threads(callers > 0 ? 1 : own_threads);
}
#else
constexpr const char* kLinkedName = "system";

void count_callers(int) {}
#endif

}  // namespace

Dgemm*& active_dgemm() {
  static Dgemm* routine = kLinked;
  return routine;
}

std::string blas_name() {
  if (active_dgemm() == nullptr) return "Eigen";
  return active_dgemm() == kLinked ? kLinkedName : "caller's";
}

OneBlasThread::OneBlasThread() { count_callers(1); }
OneBlasThread::~OneBlasThread() { count_callers(-1); }

}  // namespace resampcore::core
