// Whether MPI has joined the processes that were launched together.
#pragma once

#include "parallel/communicator.hpp"

namespace solenoid {

/// Throws InputError if this is one of several tasks, each of which takes itself for the only rank.
void refuse_unjoined_tasks(const Communicator& world);

}  // namespace solenoid
