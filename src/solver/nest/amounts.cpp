#include "solver/nest/amounts.hpp"

#include "solver/nest/heat.hpp"
#include "solver/nest/record.hpp"

namespace solenoid {
namespace {

double integral(const State& state, const Box& cells, const auto& value) {
  double sum = 0;
  for_each(cells, [&](const Index3& at) { sum += state.metric.volume(at) * value(at); });
  return sum;
}

/// As far as it can, this keeps the concentrations between 0 and 1.
void add_tracer(State& state, const Box& cells, int tracer, double amount) {
  const auto room = [&](const Index3& at) { return room_for(state, at, tracer, amount); };
  const bool fits = integral(state, cells, room) > std::abs(amount);
  const auto weight = [&](const Index3& at) {
    return fits ? room(at) : state.cells(var::density, at);
  };
  const double share = amount / integral(state, cells, weight);
  for_each(cells, [&](const Index3& at) { state.tracers(tracer, at) += share * weight(at); });
}

}  // namespace

Conserved with_amounts(const State& state, const Index3& at, Conserved q, const double* amounts,
                       double factor) {
  const double gain = factor / state.metric.volume(at);
  q.density += gain * amounts[var::density];
  for (int d = 0; d < 3; ++d)
    q.momentum[d] += gain * amounts[var::momentum + d] / state.metric.scale_factor(d, at);
  if (!state.gas.isothermal()) q.energy += gain * amounts[var::energy];
  return q;
}

void share_among(const Box& cells, const double* amounts, const double* tracers, Commons& commons,
                 State& state) {
  const auto total = [&](const auto& value) {
    return integral(state, cells, [&](const Index3& at) { return value(state.conserved(at)); });
  };
  const double mass = total([](const Conserved& q) { return q.density; });
  const double energy = total([](const Conserved& q) { return q.energy; }) + amounts[var::energy];
  const double growth = std::max(amounts[var::density] / mass, least_share_left - 1);
  if (growth == least_share_left - 1) {
    commons.ledger["floors"].add(1);
    commons.ledger["floor_mass"].add(growth * mass - amounts[var::density]);
  }

  Vec3 push{};  // Around an axis, an angular velocity.
  for (int d = 0; d < 3; ++d) {
    const auto moment = [&](int variable, int power) {
      return integral(state, cells, [&](const Index3& at) {
        return state.cells(variable, at) * std::pow(state.metric.scale_factor(d, at), power);
      });
    };
    push[d] = (amounts[var::momentum + d] - growth * moment(var::momentum + d, 1)) /
              ((1 + growth) * moment(var::density, 2));
  }
  for_each(cells, [&](const Index3& at) {
    Primitive w = state.primitive(at);
    w.density *= 1 + growth, w.pressure *= 1 + growth;
    for (int d = 0; d < 3; ++d) w.velocity[d] += push[d] * state.metric.scale_factor(d, at);
    set_cell(state, at, to_conserved(w, state.gas));
  });
  for (int t = 0; t < state.tracers.variables(); ++t) {
    const double held =
        integral(state, cells, [&](const Index3& at) { return state.tracers(t, at); });
    for_each(cells, [&](const Index3& at) { state.tracers(t, at) *= 1 + growth; });
    add_tracer(state, cells, t, tracers[t] - growth * held);
  }
  if (state.gas.isothermal()) return;

  const double expected = total(thermal_energy), kinetic = total(kinetic_energy),
               magnetic = total(magnetic_energy);
  const Energies now{energy - kinetic - magnetic, kinetic, magnetic};
  const AddedHeat added =
      heat_to_add(now, expected, least_share_left, state.gas, commons.problem.scheme);
  if (added.entry != nullptr) commons.ledger[added.entry].add(added.energy);
  const double warming = (now.thermal + added.energy) / expected - 1;
  for_each(cells, [&](const Index3& at) {
    state.cells(var::energy, at) += warming * thermal_energy(state.conserved(at));
  });
}

}  // namespace solenoid
