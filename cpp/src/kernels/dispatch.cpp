#include "kernels/dispatch.hpp"

#include <utility>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

extern const Kernels kernels_baseline, kernels_avx2, kernels_avx512;

namespace {

std::vector<std::pair<std::string, const Kernels*>> runnable() {
  std::vector<std::pair<std::string, const Kernels*>> builds{{"baseline", &kernels_baseline}};
#ifdef RESAMPCORE_X86_KERNELS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    builds.emplace_back("avx2", &kernels_avx2);
  }
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    builds.emplace_back("avx512", &kernels_avx512);
  }
#endif
  return builds;
}

const Kernels*& active() {
  static const Kernels* table = runnable().back().second;
  return table;
}

}  // namespace

const Kernels& kernels() { return *active(); }

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& build : runnable()) names.push_back(build.first);
  return names;
}

std::string instruction_set() {
  for (const auto& [name, table] : runnable()) {
    if (table == active()) return name;
  }
  return {};
}

void use_instruction_set(const std::string& name) {
  for (const auto& [candidate, table] : runnable()) {
    if (candidate == name) {
      active() = table;
      return;
    }
  }
  throw InputError("this processor cannot run the kernels built for '" + name + "'");
}

}  // namespace resampcore::core
