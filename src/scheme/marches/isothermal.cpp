// The marches of isothermal gas with a field.
#include "scheme/workspace.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/marches/isothermal.cpp"
#include <hwy/foreach_target.h>

#include "scheme/marches/choose-inl.hpp"

namespace solenoid::HWY_NAMESPACE {

template void march_through(const Sweep&, const Method<true, false>&);

}  // namespace solenoid::HWY_NAMESPACE
