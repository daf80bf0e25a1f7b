#pragma once

#include <string>
#include <vector>

namespace resampcore {

// Fortran-convention BLAS and LAPACK routines with 32-bit integers. They are called from several
// threads at once, and must not start threads of their own.
struct BlasRoutines {
  void (*dgemm)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*,
                double*, int*) = nullptr;
  void (*dsyr2k)(char*, char*, int*, int*, double*, double*, int*, double*, int*, double*, double*,
                 int*) = nullptr;
  void (*dlatrd)(char*, int*, int*, double*, int*, double*, double*, double*, int*) = nullptr;
};

// Routes the heavy linear algebra to `routines`; Eigen stands in for those that are null.
// Neither this nor use_instruction_set may be called while a computation runs.
void use_blas(const BlasRoutines& routines);

// The builds of the vector kernels that this processor can run, the widest (the default) last.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);

}  // namespace resampcore
