// The marches of the scheme as printed.
#include "scheme/workspace.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/marches/ryu98.cpp"
#include <hwy/foreach_target.h>

#include "scheme/marches/choose-inl.hpp"

namespace solenoid::HWY_NAMESPACE {

template void march_through(const Sweep&, const Method<false, true>&);
template void march_through(const Sweep&, const Method<true, true>&);

}  // namespace solenoid::HWY_NAMESPACE
