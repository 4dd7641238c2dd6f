#include "scheme/instruction_set.hpp"

#include <fmt/format.h>
#include <strings.h>

#include <cstdlib>

#include "physics/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/instruction_set.cpp"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

std::int64_t own_target() { return HWY_TARGET; }
int own_lanes() { return lanes; }

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(own_target);
HWY_EXPORT(own_lanes);

namespace {

const char* name_of(std::int64_t target) {
  if (target == HWY_AVX3) return "AVX-512";
  if (target == HWY_AVX2) return "AVX2";
  if (target == HWY_SCALAR) return "portable";
  return "NEON";  // With or without AES: see src/simd/CMakeLists.txt.
}

/// Highway numbers its targets by bits, the best one lowest.
std::int64_t wanted_target() {
  std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  if (targets.empty()) targets = {HWY_STATIC_TARGET};  // Highway 1.0.3 knows no NEON without AES.
  const char* wanted = std::getenv("SOLENOID_SIMD");
  if (wanted == nullptr || *wanted == '\0') return targets.front();
  std::string names;
  for (const std::int64_t target : targets) {
    if (strcasecmp(wanted, name_of(target)) == 0) return target;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", name_of(target));
  }
  throw InputError(fmt::format("SOLENOID_SIMD is '{}', but this processor has {}", wanted, names));
}

}  // namespace

void agree_on_instruction_set(const Communicator& communicator) {
  std::int64_t own = 0;
  communicator.agree([&] { own = wanted_target(); });
  const auto common = static_cast<std::int64_t>(communicator.max(static_cast<double>(own)));
  hwy::DisableTargets(common - 1);
}

std::string instruction_set() { return name_of(HWY_DYNAMIC_DISPATCH(own_target)()); }

int simd_lanes() { return HWY_DYNAMIC_DISPATCH(own_lanes)(); }

}  // namespace solenoid
#endif
