// Self-gravity's passes over a block. A `potential` has one layer of ghosts.
#pragma once

#include "grid/state.hpp"
#include "parallel/exact_sum.hpp"
#include "scheme/gravity_table.hpp"

namespace solenoid {

/// Adds `factor` times the values of some variables, from the `first` on, to one sum for each.
void sum_cells(const State& state, int first, double factor, std::span<ExactSum> sums);

void sum_pressure(const State& state, ExactSum& sum);

/// Gives the block's own cells the potential's drops, and those of an `external` table if any.
void find_drops(const Block& block, const Array& potential, const GravityTable* external,
                GravityTable& table);

/// A change of velocity: `duration` times the rise of the acceleration from one potential to
/// another, and a uniform `boost`.
struct Kick {
  const Array &before, &after;
  double duration;
  Vec3 boost{};
};

/// Adds the momentum per volume that a kick would give the cells, to one sum for each axis.
void sum_impulse(const State& state, const Kick& kick, std::span<ExactSum> sums);

/// Gives it, and enters the kinetic energy that it adds.
void give_kick(State& state, const Kick& kick, ExactSum& energy);

struct Strongest {
  double pull;  ///< Acceleration over cell width.
  double density;
};
Strongest find_strongest(const State& state, const Array& potential);

}  // namespace solenoid
