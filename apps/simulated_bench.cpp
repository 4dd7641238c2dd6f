// `solenoid bench --json` for SimGrid's smpirun, started by scripts/scaling. The step and its
// messages are the product's, but each kernel only lets the simulated time pass that it would take.
//
// usage: simulated_bench.so NAME=VALUE...
//   steps, noise, seed   see scripts/scaling --help
//   cells                once for each axis of the grid
//   a phase's name       the seconds that it takes for each cell

#include <cmath>
#include <cstdio>
#include <numbers>
#include <numeric>
#include <string>

#include "physics/errors.hpp"
#include "physics/random.hpp"
#include "run/commands.hpp"
#include "scheme/kernel.hpp"

// From <simgrid/actor.h>, which also declares a class State that clang-tidy takes for ours.
extern "C" void sg_actor_sleep_for(double seconds);

namespace solenoid {
namespace {

struct Costs {
  std::array<double, phase_count> per_cell{};
  double noise = 0;
  std::uint64_t seed = 0;
};

Costs costs;  // All ranks share it, and set it alike.

/// The time that a rank's work takes in a step, over the usual. It is log-normal with mean 1.
double slowness(int rank, Index step) {
  const auto uniform = [&](int n) {
    const std::uint64_t bits = split_mix(split_mix(costs.seed, rank), 2 * step + n);
    return std::ldexp(static_cast<double>((bits >> 11) + 1), -53);
  };
  const double normal =
      std::sqrt(-2 * std::log(uniform(0))) * std::cos(2 * std::numbers::pi * uniform(1));
  return std::exp(costs.noise * (normal - costs.noise / 2));
}

/// The copying of ghosts takes no simulated time where it is done, so each kernel pays a share.
void charge(Workspace& work, Phase phase, const Box& cells) {
  const auto cost = [](Phase of) { return costs.per_cell[static_cast<int>(of)]; };
  const double kernels = std::reduce(costs.per_cell.begin(), costs.per_cell.end()) -
                         cost(Phase::ghosts) - cost(Phase::emf);
  const int rank = work.ghosts.topology().communicator().rank();
  const double amount = cells.count() * slowness(rank, work.state.step);
  double total = 0;
  for (const Phase charged : {phase, Phase::ghosts, Phase::emf}) {
    const double seconds = amount * cost(charged) * (charged == phase ? 1 : cost(phase) / kernels);
    work.timers.seconds[static_cast<int>(charged)] += seconds;
    total += seconds;
  }
  sg_actor_sleep_for(total);
}

void read_word(const std::string& word, BenchOptions& options) {
  const std::string name = word.substr(0, word.find('='));
  const std::string value = word.substr(word.find('=') + 1);
  const auto phase = std::ranges::find(phase_names, name);
  if (phase != phase_names.end()) {
    costs.per_cell[phase - phase_names.begin()] = std::stod(value);
  } else if (name == "cells") {
    options.cells.push_back(std::stoll(value));
  } else if (name == "steps") {
    options.steps = std::stoi(value);
  } else if (name == "noise") {
    costs.noise = std::stod(value);
  } else if (name == "seed") {
    costs.seed = std::stoull(value);
  } else {
    throw InputError("this build has no phase named " + name);
  }
}

}  // namespace
}  // namespace solenoid

int main(int argc, char** argv) try {
  const solenoid::MpiSession mpi;
  solenoid::BenchOptions options;
  options.json = true;
  options.cells.clear();
  for (int n = 1; n < argc; ++n) solenoid::read_word(argv[n], options);
  solenoid::kernel_stand_in = solenoid::charge;
  return solenoid::bench(solenoid::Communicator::world(), options);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
