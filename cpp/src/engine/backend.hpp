#pragma once

#include <string>
#include <vector>

namespace resampcore::core {

// BLAS's matrix product, in Fortran's convention with 32-bit integers.
using Dgemm = void(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*,
                   double*, int*);

// Routes matrix products to `routine`, or back to Eigen if it is null. It is called from several
// threads at once, and must not start threads of its own. Neither this function nor
// use_instruction_set may be called while a computation runs.
void use_dgemm(Dgemm* routine);

// The builds of the vector kernels that this processor can run, the widest (the default) last.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);

}  // namespace resampcore::core
