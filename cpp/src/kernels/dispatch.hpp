#pragma once

#include <string>
#include <vector>

namespace resampcore::core {

// The builds of the vector kernels that this processor can run, the widest (the default) last.
std::vector<std::string> instruction_sets();
std::string instruction_set();
// Not while a computation runs.
void use_instruction_set(const std::string& name);

}  // namespace resampcore::core
