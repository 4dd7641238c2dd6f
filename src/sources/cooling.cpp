#include "sources/cooling.hpp"

#include <algorithm>
#include <cmath>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

class Cooling final : public Source {
 public:
  Cooling(const CoolingSettings& settings, const SourceContext& context)
      : settings_(settings),
        curve_(settings, context.state.gas.gamma),
        state_(context.state),
        energy_(context.ledger["cooling_energy"]) {}

  void apply(Half /*half*/, double /*time*/, double dt) override {
    const Block& block = state_.block;
    const double heat_capacity = 1 / ((state_.gas.gamma - 1) * settings_.temperature_unit);
    for_each(block.interior(), [&](const Index3& at) {
      const Conserved q = state_.conserved(at);
      const double before = temperature(pressure(q, state_.gas), q.density);
      const double after = curve_.evolve(before, q.density, 0.5 * dt);
      double& energy = state_.cells(var::energy, at);
      energy += heat_capacity * q.density * (after - before);
      energy_.add((energy - q.energy) * state_.metric.volume(at));
    });
  }

  /// Cooling sets no limit. But the sweeps see the gas after half a step of heating, and their
  /// Courant number must hold for that gas. This is the plain signal rate wherever gas is in
  /// equilibrium, however stiff, or cools.
  double rate() override {
    if (settings_.heating == 0) return 0;
    const Grid& grid = state_.block.grid;
    const double gamma = state_.gas.gamma;
    double width = HUGE_VAL;
    for (int d = 0; d < 3; ++d) width = grid.active(d) ? std::min(width, grid.spacing(d)) : width;
    // In a step shorter than its inverse, heating adds less than this to any signal rate.
    const double headroom =
        std::cbrt(0.5 * gamma * (gamma - 1) * settings_.heating / width / width);

    double largest = 0;
    for_each(state_.block.interior(), [&](const Index3& at) {
      Primitive w = state_.primitive(at);
      const double unit_pressure = w.density / settings_.temperature_unit;
      const double now = signal_rate(w, state_.gas, grid);
      largest = std::max(largest, now);
      const double half_step = 0.5 / now;
      const double most_gained = (gamma - 1) * settings_.heating * w.density * half_step;
      if (!(most_gained > negligible_heating * w.pressure)) return;
      w.pressure =
          unit_pressure * curve_.evolve(temperature(w.pressure, w.density), w.density, half_step);
      largest = std::max(largest, std::min(signal_rate(w, state_.gas, grid), now + headroom));
    });
    return largest;
  }

 private:
  static constexpr double negligible_heating = 0.05;

  double temperature(double gas_pressure, double density) const {
    return settings_.temperature_unit * gas_pressure / density;
  }

  CoolingSettings settings_;
  CoolingCurve curve_;
  State& state_;
  ExactSum& energy_;
};

}  // namespace

SourceFactory cooling_source(const CoolingSettings& settings) {
  return [settings](const SourceContext& context) {
    if (context.state.gas.isothermal()) {
      throw InputError("physics.cooling: isothermal gas cannot cool");
    }
    if (!(settings.temperature_floor > 0)) {
      throw InputError("physics.cooling.temperature_floor: must be positive");
    }
    return std::make_unique<Cooling>(settings, context);
  };
}

}  // namespace solenoid
