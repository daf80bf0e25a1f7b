#pragma once

#include <string>

namespace resampcore {

// How the library was built, and what it uses on this machine.
struct Config {
  std::string version, compiler;
  std::string blas;             // "Eigen", "OpenBLAS", "system", or "caller's" after use_dgemm
  std::string instruction_set;  // of the vector kernels: "baseline", "avx2" or "avx512"
  bool openmp = false;
  int threads = 1;  // that a call uses unless it is given `workers`
};

Config config();

// BLAS's matrix product, in Fortran's convention with 32-bit integers.
using Dgemm = void(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*,
                   double*, int*);

// Routes matrix products to `routine`, or to Eigen if it is null. Several threads call it at once,
// and it must not start threads of its own. No computation may be running.
void use_dgemm(Dgemm* routine);

}  // namespace resampcore
