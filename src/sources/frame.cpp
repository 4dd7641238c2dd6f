// Every few steps all gas gets one Galilean boost, which is an exact symmetry of the equations.
// It stops the tracer's centre of mass, but for a slow drift back to where that began.
#include "sources/frame.hpp"

#include <algorithm>
#include <string>

#include "physics/errors.hpp"
#include "sources/accelerate.hpp"

namespace solenoid {
namespace {

constexpr Index steps_between_boosts = 4;
constexpr double steps_to_return = 8;
/// Limits the drift to a quarter of a cell per step, should the centre jump.
constexpr double largest_cells_to_return = 2;
/// With less than this share of the tracer's largest mass left, the frame coasts.
constexpr double least_share_to_follow = 1e-6;

/// The places in State::memory["frame"].
namespace remembered {
constexpr int home = 0;  ///< Where the centre of mass was first seen.
constexpr int largest_mass = 3;
constexpr int usual_step = 4;  ///< Unlike dt, it hardly falls when a step is cut short.
constexpr int count = 5;
}  // namespace remembered

struct CentreOfMass {
  double mass = 0;
  Vec3 position{};
  Vec3 velocity{};
};

class FollowingFrame final : public Source {
 public:
  FollowingFrame(const FrameSettings& settings, const SourceContext& context)
      : settings_(settings),
        periodic_(context.ghosts.settings().periodic()),
        state_(context.state),
        states_(context.states),
        communicator_(context.communicator),
        energy_(context.ledger["frame_energy"]) {
    state_.memory["frame"].resize(remembered::count);
  }

  bool spans_boxes() const override { return true; }

  bool changes_cells(Half half, Index step) const override {
    return half == Half::second && step % steps_between_boosts == 0;
  }

  void apply(Half half, double /*time*/, double dt) override {
    std::vector<double>& memory = state_.memory["frame"];
    memory.resize(remembered::count);
    const bool due = state_.step % steps_between_boosts == 0;
    if (half == Half::first) {
      if (due && memory[remembered::largest_mass] == 0) find_home(memory);
      return;
    }
    memory[remembered::usual_step] = std::max(dt, 0.9 * memory[remembered::usual_step]);
    if (due && memory[remembered::largest_mass] > 0) follow(memory);
  }

 private:
  void find_home(std::vector<double>& memory) const {
    const CentreOfMass centre = centre_of_mass();
    if (!(centre.mass > 0)) return;
    memory[remembered::largest_mass] = centre.mass;
    std::ranges::copy(centre.position, &memory[remembered::home]);
  }

  void follow(std::vector<double>& memory) {
    const CentreOfMass centre = centre_of_mass();
    double& largest_mass = memory[remembered::largest_mass];
    if (!(centre.mass > least_share_to_follow * largest_mass)) return;
    largest_mass = std::max(largest_mass, centre.mass);
    Vec3 change{};
    for (int d = 0; d < 3; ++d) {
      if (!settings_.axes[d]) continue;
      change[d] = centre.velocity[d];
      if (periodic_[d]) continue;  // Gas that wraps round has no one position.
      const double farthest = largest_cells_to_return * state_.block.grid.spacing(d);
      const double astray =
          std::clamp(centre.position[d] - memory[remembered::home + d], -farthest, farthest);
      change[d] += astray / (steps_to_return * memory[remembered::usual_step]);
    }
    boost(change);
  }

  void add_moments(const State& state, std::array<ExactSum, 7>& sums) const {
    for_each(state.block.interior(), [&](const Index3& at) {
      const double tracer = state.tracers(settings_.tracer, at);
      if (tracer == 0 || !state.counts(at)) return;
      const double mass = tracer * state.metric.volume(at);
      const double share = mass / state.cells(var::density, at);
      sums[6].add(mass);
      for (int d = 0; d < 3; ++d) {
        if (!settings_.axes[d]) continue;
        sums[d].add(mass * state.block.centre(d, at[d]));
        sums[3 + d].add(share * state.cells(var::momentum + d, at));
      }
    });
  }

  CentreOfMass centre_of_mass() const {
    std::array<ExactSum, 7> sums;  // Moment, momentum and mass.
    for (const State* state : states_) add_moments(*state, sums);
    sum_over_ranks(communicator_, sums);
    CentreOfMass centre{sums[6].value()};
    for (int d = 0; d < 3; ++d) {
      centre.position[d] = sums[d].value() / centre.mass;
      centre.velocity[d] = sums[3 + d].value() / centre.mass;
    }
    return centre;
  }

  /// Adds to the frame's velocity, and takes as much from that of the gas.
  void boost(const Vec3& change) {
    const Vec3 opposite{-change[0], -change[1], -change[2]};
    for (State* state : states_) {
      for_each(state->block.interior(), [&](const Index3& at) {
        energy_.add(accelerate(*state, at, opposite) * state->counted_volume(at));
      });
    }
    for (int d = 0; d < 3; ++d) state_.frame.velocity[d] += change[d];
  }

  FrameSettings settings_;
  std::array<bool, 3> periodic_;
  State& state_;
  const std::vector<State*>& states_;
  const Communicator& communicator_;
  ExactSum& energy_;
};

/// An inflow over the whole side hides the side's own kind.
bool lets_gas_through(const Boundary& boundary) {
  return boundary.kind == BoundaryKind::periodic || boundary.kind == BoundaryKind::outflow ||
         boundary.kind == BoundaryKind::oblique || (boundary.inflow && !boundary.inflow->where);
}

}  // namespace

std::array<bool, 3> free_axes(const Grid& grid, const BoundarySettings& boundaries) {
  std::array<bool, 3> axes{};
  for (int d = 0; d < 3; ++d) {
    axes[d] = grid.active(d) &&
              (grid.cartesian() || (!grid.spherical() && d == 3 - grid.azimuth())) &&
              std::ranges::all_of(boundaries.sides[d], lets_gas_through);
  }
  return axes;
}

SourceFactory frame_source(const FrameSettings& settings) {
  return [settings](const SourceContext& context) -> std::unique_ptr<Source> {
    if (context.state.block.nesting.level > 0) return nullptr;
    const Grid& grid = context.state.block.grid;
    if (settings.tracer < 0 || settings.tracer >= context.state.tracers.variables()) {
      throw InputError("frame.follow: there is no such tracer");
    }
    const std::array<bool, 3> free = free_axes(grid, context.ghosts.settings());
    for (int d = 0; d < 3; ++d) {
      if (settings.axes[d] && !free[d]) {
        throw InputError(std::string("frame.axes: the frame cannot move along ") +
                         grid.axis_name(d) + ", which has a wall or only one cell, or is a radius");
      }
    }
    return std::make_unique<FollowingFrame>(settings, context);
  };
}

}  // namespace solenoid
