// A solver that is ready to step: in the initial state, or in that of a checkpoint.
#pragma once

#include <memory>

#include "setup/config.hpp"

namespace solenoid {

/// A new solver in the state of a checkpoint, or in the initial state if the path is empty. Throws
/// InputError if the state does not fit the config. Collective.
std::unique_ptr<Solver> load_solver(const Communicator& communicator, const Config& config,
                                    const std::filesystem::path& checkpoint);

/// The largest of Solver::begin on any rank. Throws InputError unless a step can be taken.
double starting_rate(Solver& solver);

/// The time of the run's initial state, whatever the config of a later job says.
double start_time(const State& state);

}  // namespace solenoid
