#include "setup/floors.hpp"

#include <cmath>

#include "setup/state_checks.hpp"

namespace solenoid {
namespace {

constexpr double share_of_largest = 1e-12;
/// Keeps a floor clear of the thinnest gas where the state spans many decades.
constexpr double share_of_least = 1e-6;

struct Extremes {
  double least = HUGE_VAL;
  double largest = 0;

  /// `scale` is the size of the sum in which the value is held, and so rounded.
  void add(double value, double scale) {
    if (value > 0) least = std::min(least, value);
    largest = std::max(largest, scale);
  }

  double floor(const Communicator& communicator) const {
    const double by_largest = share_of_largest * communicator.max(largest);
    return std::min(by_largest, share_of_least * communicator.min(least));
  }
};

}  // namespace

Floors scaled_floors(const Solver& solver) {
  const State& state = solver.state();
  Extremes density;
  Extremes pressure;
  const auto add = [&](const Primitive& w) {
    density.add(w.density, w.density);
    pressure.add(w.pressure, w.pressure + 0.5 * (w.density * dot(w.velocity, w.velocity) +
                                                 dot(w.field, w.field)));
  };
  solver.communicator().agree([&] {
    for_each(state.block.interior(), [&](const Index3& at) { add(state.primitive(at)); });
    for_each_inflow_face(solver.problem().boundaries, state,
                         [&](const InflowFace& face) { add(face.gas); });
  });
  return {density.floor(solver.communicator()), pressure.floor(solver.communicator())};
}

void settle_floors(const Config& config, Solver& solver, const std::function<Floors()>& first) {
  std::vector<double>& remembered = solver.state().memory["default_floors"];
  if (remembered.size() != 2) {
    const Floors floors = first();
    remembered = {floors.density, floors.pressure};
  }
  const Floors& given = config.given_floors;
  solver.set_floors(given.density > 0 ? given.density : remembered[0],
                    given.pressure > 0 ? given.pressure : remembered[1]);
}

}  // namespace solenoid
