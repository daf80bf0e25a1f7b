#pragma once

#include "resampcore/config.hpp"

namespace resampcore::core {

// Null for Eigen's own product.
Dgemm*& active_dgemm();
std::string blas_name();

// Holds a linked OpenBLAS at one thread, from the first of any concurrent calls to the last. Its
// own threads would oversubscribe the cores, and their number would change the rounding.
class OneBlasThread {
 public:
  OneBlasThread();
  ~OneBlasThread();
  OneBlasThread(const OneBlasThread&) = delete;
  OneBlasThread& operator=(const OneBlasThread&) = delete;
};

}  // namespace resampcore::core
