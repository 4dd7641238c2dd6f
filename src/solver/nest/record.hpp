// A cell as it travels between boxes: with all its faces, so that none needs an owner.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// The places in a record. Those before the faces are as in State::cells.
namespace record {
constexpr int lower_face = var::field;
constexpr int upper_face = lower_face + 3;
constexpr int tracer = upper_face + 3;
// The same places, once they hold what is interpolated. Tracers are then concentrations.
constexpr int velocity = var::momentum;
constexpr int pressure = var::energy;

inline Index width(int tracers) { return tracer + tracers; }
}  // namespace record

/// So many values for each index of a box.
struct Records {
  Records() = default;
  Records(const Box& range, Index each) : box(range), width(each), values(range.count() * each) {}

  double* operator()(const Index3& at) { return &values[width * box.place(at)]; }
  const double* operator()(const Index3& at) const { return &values[width * box.place(at)]; }

  Box box;
  Index width = 0;
  std::vector<double> values;
};

inline void read_record(const State& state, const Index3& at, double* values) {
  const double* cell = state.cells.cell(at);
  for (int v = 0; v < var::field; ++v) values[v] = cell[v * state.cells.lanes()];
  for (int d = 0; d < 3; ++d) {
    values[record::lower_face + d] = state.faces(d, at);
    values[record::upper_face + d] = state.upper_face(d, at);
  }
  for (int t = 0; t < state.tracers.variables(); ++t)
    values[record::tracer + t] = state.tracers(t, at);
}

inline Conserved conserved_in(const double* values) {
  Conserved q{values[var::density], {}, values[var::energy], {}};
  for (int d = 0; d < 3; ++d) {
    q.momentum[d] = values[var::momentum + d];
    q.field[d] = 0.5 * (values[record::lower_face + d] + values[record::upper_face + d]);
  }
  return q;
}

/// Sets a cell, but for the sound speed that isothermal gas keeps in the place of the energy.
inline void set_cell(State& state, const Index3& at, Conserved q) {
  if (state.gas.isothermal()) q.energy = state.cells(var::energy, at);
  state.set(at, q);
}

/// The cell may be a ghost of the first layer, which then sets the faces that it shares.
inline void write_record(State& state, const Index3& at, const double* values, bool magnetised) {
  set_cell(state, at, conserved_in(values));
  for (int d = 0; d < 3 && magnetised; ++d) {
    state.faces(d, at) = values[record::lower_face + d];
    if (state.block.grid.active(d))
      state.faces(d, shifted(at, d, 1)) = values[record::upper_face + d];
  }
  for (int t = 0; t < state.tracers.variables(); ++t)
    state.tracers(t, at) = values[record::tracer + t];
}

}  // namespace solenoid
