// Work that only some of the ranks do, together.
#pragma once

#include <functional>

#include "parallel/communicator.hpp"

namespace solenoid {

/// Gives the ranks that are members a communicator of their own to work on. Collective. If the work
/// throws, which it must do on all members or none, then every rank does.
void among(const Communicator& communicator, bool member,
           const std::function<void(const Communicator& members)>& work);

}  // namespace solenoid
