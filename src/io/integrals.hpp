// The sums and extremes over a block that every row of the history has.
#pragma once

#include "grid/state.hpp"
#include "parallel/exact_sum.hpp"

namespace solenoid {

// The places of a row's sums. Those of the tracers follow.
namespace integral {
constexpr int mass = 0;
constexpr int momentum = 1;
constexpr int kinetic = 4;
constexpr int magnetic = 5;
constexpr int thermal = 6;
constexpr int energy = 7;
constexpr int potential = 8;
constexpr int count = 9;
}  // namespace integral

// The places of its maxima; a minimum is the maximum of the negative.
namespace extreme {
constexpr int divergence = 0;  ///< In size; times the cell's least width, unless all are alike.
constexpr int field_squared = 1;
constexpr int density = 2;
constexpr int pressure = 3;
constexpr int count = 4;
}  // namespace extreme

struct Potentials {
  const Array* total;
  const Array* own;  ///< The part that is the gas's own, which counts each pair of cells twice.
};

/// Adds to the sums, and raises the maxima. Along phi the momentum is the angular one about z, in a
/// frame at rest. Either potential may be null.
void integrate_block(const State& state, const Potentials& potentials, std::span<ExactSum> sums,
                     std::span<double> maxima);

}  // namespace solenoid
