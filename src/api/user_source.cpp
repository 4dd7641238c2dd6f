#include "user_source.hpp"

#include <fmt/format.h>

#include <limits>

#include "conversions.hpp"
#include "physics/errors.hpp"

namespace solenoid::api {
namespace {

ExactSum& new_ledger_entry(const SourceContext& context, const std::string& name) {
  const auto [entry, is_new] = context.ledger.try_emplace(name);
  if (!is_new && context.state.block.nesting.level == 0) {
    throw InputError(fmt::format("the history has a column {} already: rename your source", name));
  }
  return entry->second;
}

/// Takes each half of a step by the midpoint rule, cell by cell.
class UserSource final : public Source {
 public:
  UserSource(UserSourceSettings settings, const SourceContext& context)
      : settings_(std::move(settings)),
        state_(context.state),
        geometry_(state_.block.grid.geometry),
        mass_(new_ledger_entry(context, settings_.name + "_mass")),
        energy_(new_ledger_entry(context, settings_.name + "_energy")),
        concentrations_(state_.tracers.variables()) {}

  void apply(Half half, double time, double dt) override {
    const double start = half == Half::first ? time : time + 0.5 * dt;
    for_each(state_.block.interior(), [&](const Index3& at) { advance(at, start, 0.5 * dt); });
  }

  double rate() override {
    if (!settings_.longest_step) return 0;
    double largest = 0;
    for_each(state_.block.interior(), [&](const Index3& at) {
      load_concentrations(at);
      const double step = settings_.longest_step(view(at, state_.time, state_.conserved(at)));
      largest = step > 0 ? std::max(largest, settings_.cfl / step)
                         : std::numeric_limits<double>::infinity();
    });
    return largest;
  }

 private:
  void advance(const Index3& at, double time, double duration) {
    load_concentrations(at);
    const Conserved before = state_.conserved(at);
    const Conserved middle = moved(before, settings_.rates(view(at, time, before)), 0.5 * duration);
    require_positive(at, time, before, middle);
    const Conserved after =
        moved(before, settings_.rates(view(at, time + 0.5 * duration, middle)), duration);
    require_positive(at, time, before, after);

    state_.set(at, after);
    const double growth = after.density / before.density;
    for (int t = 0; t < state_.tracers.variables(); ++t) state_.tracers(t, at) *= growth;
    const double volume = state_.counted_volume(at);
    mass_.add(volume * (after.density - before.density));
    energy_.add(volume * (state_.gas.isothermal() ? kinetic_energy(after) - kinetic_energy(before)
                                                  : after.energy - before.energy));
  }

  Conserved moved(const Conserved& q, const v1::Rates& rates, double duration) const {
    const Vec3 force = to_grid_order(rates.force, geometry_);
    Conserved result = q;
    result.density += duration * rates.mass;
    for (int d = 0; d < 3; ++d) {
      result.momentum[d] += duration * (force[d] - rates.mass * state_.frame.velocity[d]);
    }
    if (!state_.gas.isothermal()) {
      result.energy += duration * rates.heating + (kinetic_energy(result) - kinetic_energy(q));
    }
    return result;
  }

  void load_concentrations(const Index3& at) {
    for (int t = 0; t < state_.tracers.variables(); ++t) {
      concentrations_[t] = state_.tracers(t, at) / state_.cells(var::density, at);
    }
  }

  /// The cell in the frame in which the problem is posed.
  v1::Cell view(const Index3& at, double time, const Conserved& q) const {
    Vec3 position = state_.block.position(at);
    Primitive w = to_primitive(q, state_.gas);
    for (int d = 0; d < 3; ++d) {
      position[d] += state_.frame.offset[d];
      w.velocity[d] += state_.frame.velocity[d];
    }
    return to_cell(position, time, w, concentrations_.data(), geometry_);
  }

  /// A state that was bad already, or is not finite, is left for the run loop to retry or report.
  void require_positive(const Index3& at, double time, const Conserved& before,
                        const Conserved& after) const {
    const auto is_empty = [&](const Conserved& q) {
      return q.density <= 0 || pressure(q, state_.gas) <= 0;
    };
    if (!is_empty(after) || is_empty(before)) return;
    const v1::Vector x = view(at, time, before).position;
    throw RunError(fmt::format(
        "the source '{}' took all the {} from the cell at ({:g}, {:g}, {:g}) at t = {:g}; "
        "if it is stiff, give it a longest_step",
        settings_.name, after.density <= 0 ? "mass" : "heat", x.x, x.y, x.z, time));
  }

  UserSourceSettings settings_;
  State& state_;
  Geometry geometry_;
  ExactSum& mass_;
  ExactSum& energy_;
  std::vector<double> concentrations_;
};

}  // namespace

SourceFactory user_source(UserSourceSettings settings) {
  return [settings = std::move(settings)](const SourceContext& context) {
    return std::make_unique<UserSource>(settings, context);
  };
}

}  // namespace solenoid::api
