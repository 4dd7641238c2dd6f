#include "setup/state_checks.hpp"

#include <fmt/format.h>

#include <cmath>

#include "setup/text.hpp"
#include "sources/shared_faces.hpp"

namespace solenoid {
namespace {

/// What still counts as rounding, relative to the largest field.
constexpr double field_rounding = 1e-11;

/// An inflow's normal field may differ from the initial one by this share of the largest field: a
/// value at a point is not the mean over a face.
constexpr double inflow_mismatch = 0.25;

/// A field below this times the root of the pressure, such as the tail of a pulse, counts as none.
constexpr double negligible_field = 1e-5;

bool is_finite_vector(const Vec3& v) { return std::isfinite(dot(v, v)); }

/// Where the key was written, or else the nearest key above it.
Place place_of(const Config& config, std::string key) {
  while (!key.empty() && !config.places.contains(key)) {
    const std::size_t last = key.find_last_of(".[");
    key.resize(last == std::string::npos ? 0 : last);
  }
  return config.places.contains(key) ? config.places.at(key) : Place{};
}

/// A point of the grid, in the frame in which the problem is posed.
Vec3 posed_position(const State& state, const Index3& at, Stagger stagger) {
  Vec3 position = state.block.position(at, stagger);
  for (int d = 0; d < 3; ++d) position[d] += state.frame.offset[d];
  return position;
}

}  // namespace

void for_each_inflow_face(const BoundarySettings& boundaries, const State& state,
                          const std::function<void(const InflowFace&)>& visit) {
  const Gas& gas = state.gas;
  const double time = state.time;
  for (int d = 0; d < 3; ++d) {
    for (int side = 0; side < 2; ++side) {
      const std::optional<Inflow>& given = boundaries.sides[d][side].inflow;
      if (!given || !state.block.grid.active(d) || !state.block.at_grid_edge(d, side)) continue;
      const Inflow& inflow = *given;
      for_each(side_faces(state.block, d, side), [&](const Index3& at) {
        const Vec3 x = posed_position(state, at, on_face(d));
        if (inflow.where && inflow.where(x, time) == 0) return;
        Primitive w{inflow.density(x, time), evaluate(inflow.velocity, x, time), 0,
                    evaluate(inflow.field, x, time)};
        const double sound = gas.is_local ? inflow.sound_speed(x, 0) : gas.sound_speed;
        w.pressure = gas.isothermal() ? w.density * sound * sound : inflow.pressure(x, time);
        visit({inflow, d, side, at, x, w});
      });
    }
  }
}

StateChecks::StateChecks(const Config& config, const Communicator& communicator, State& state)
    : config_(config), communicator_(communicator), state_(state), block_(state.block) {}

/// The key from which a quantity of the initial state came.
std::string StateChecks::initial_key(const std::string& quantity) const {
  const std::string key = "initial." + quantity;
  return config_.initial.file.empty() || config_.places.contains(key) ? key : "initial.file";
}

template <class Describe>
void StateChecks::note(const std::string& key, const char* kind, const Index3& at,
                       Describe describe) {
  double order = 0;
  for (int d = 2; d >= 0; --d)
    order = order * (block_.grid.cells[d] + 1) + (block_.offset[d] + at[d]);
  const auto [entry, is_new] = findings_.try_emplace({key, kind});
  if (is_new || order < entry->second.order) entry->second = {order, describe()};
}

std::string StateChecks::place(const Index3& at, Stagger stagger) const {
  const Vec3 position = block_.position(at, stagger);
  std::vector<std::string> coordinates(block_.grid.dimensions);
  for (int d = 0; d < block_.grid.dimensions; ++d) {
    coordinates[d] = fmt::format("{} = {:.6g}", block_.grid.axis_name(d), position[d]);
  }
  return joined(coordinates, ", ");
}

void StateChecks::inspect_positive(const std::string& section, const char* quantity, double value,
                                   double floor, const Index3& at, Stagger stagger) {
  if (value > floor && std::isfinite(value)) return;
  note(section == "initial" ? initial_key(quantity) : section + "." + quantity, quantity, at, [&] {
    if (!std::isfinite(value))
      return fmt::format("the {} is not finite at {}", quantity, place(at, stagger));
    const std::string fact =
        fmt::format("the {} is {:.6g} at {}", quantity, value, place(at, stagger));
    if (value <= 0) return fact + ", but must be positive";
    return fmt::format(
        "{}, which is not above scheme.{}_floor, {:g}; lower that floor, or leave it out", fact,
        quantity, floor);
  });
}

void StateChecks::inspect_gas(const Index3& at, const Primitive& w, bool above_floors) {
  static const std::string section = "initial";
  const Floors floors = above_floors ? config_.given_floors : Floors{};
  inspect_positive(section, "density", w.density, floors.density, at, at_centre);
  if (!state_.gas.isothermal()) {
    inspect_positive(section, "pressure", w.pressure, floors.pressure, at, at_centre);
  }
  if (!is_finite_vector(w.velocity)) {
    note(initial_key("velocity"), "velocity", at,
         [&] { return "the velocity is not finite at " + place(at, at_centre); });
  }
}

void StateChecks::inspect_tracer(const Index3& at, int tracer, double concentration) {
  if (std::isfinite(concentration)) return;
  note(config_.initial.file.empty() ? "tracers." + config_.tracer_names[tracer] : "initial.file",
       "tracer", at,
       [&] { return "a tracer's concentration is not finite at " + place(at, at_centre); });
}

bool StateChecks::check_finite_field(const std::string& key) {
  double largest = 0;
  for (int d = 0; d < 3; ++d) {
    for_each(block_.points(on_face(d)), [&](const Index3& at) {
      const double value = state_.faces(d, at);
      largest = std::max(largest, std::abs(value));
      if (std::isfinite(value * value)) return;
      largest = std::numeric_limits<double>::infinity();
      note(key, block_.grid.axis_name(d), at, [&] {
        return fmt::format("the field along {} is not finite at {}", block_.grid.axis_name(d),
                           place(at, on_face(d)));
      });
    });
  }
  largest_field_ = communicator_.max(largest);
  return std::isfinite(largest_field_);
}

void StateChecks::check_divergence(const std::string& key, const char* circumstance) {
  for_each(block_.interior(), [&](const Index3& at) {
    const double divergence = state_.divergence(at);
    const double fineness = std::ranges::max(state_.metric.inverse_widths(at));
    if (std::abs(divergence) <= field_rounding * largest_field_ * fineness) return;
    note(key, "divergence", at, [&] {
      return fmt::format(
          "the field has divergence {}: div B = {:.3g} at {}; give it by "
          "initial.vector_potential, whose curl has none",
          circumstance, divergence, place(at, at_centre));
    });
  });
}

// With symmetry about the axis, no field can cross it.
void StateChecks::check_axis(const std::string& key) {
  const Grid& grid = block_.grid;
  if (grid.cartesian() || grid.active(grid.azimuth())) return;
  for (int d = 0; d <= grid.meridian(); ++d) {
    for (int side = 0; side < 2 && grid.active(d); ++side) {
      for_each(side_faces(block_, d, side), [&](const Index3& at) {
        if (state_.metric.area(d, at) != 0) return;
        double& field = state_.faces(d, at);
        if (std::abs(field) > field_rounding * largest_field_) {
          note(key, "axis", at, [&] {
            return fmt::format("the {} must be 0 on the axis, but is {:.6g} at {}",
                               d == 0 ? "radial field" : "field along theta", field,
                               place(at, on_face(d)));
          });
        }
        field = 0;
      });
    }
  }
}

// Once the sides have slid, or in a file, their faces can agree only to the scheme's order.
void StateChecks::check_sheared_sides(Seam& seam, const std::string& key) {
  const bool is_exact = state_.time == 0 && config_.initial.file.empty();
  const double allowed = (is_exact ? field_rounding : inflow_mismatch) * largest_field_;
  std::map<Index3, double> means;
  seam.shear_until(state_.time);
  seam.match(1, block_.interior(), [&](int /*side*/, const Index3& at, int /*n*/) -> double& {
    return means.try_emplace(at, state_.faces(0, at)).first->second;
  });
  for (const auto& entry : means) {
    const Index3& at = entry.first;
    const double here = state_.faces(0, at), opposite = 2 * entry.second - here;
    if (std::abs(here - opposite) <= allowed) continue;
    note(key, "sheared", at, [&] {
      return fmt::format(
          "the face field along x differs across the shear_periodic sides at t = {}: it is {:.12g} "
          "at {}, but {:.12g} on the opposite side",
          state_.time, here, place(at, on_face(0)), opposite);
    });
  }
}

void StateChecks::check_special_faces(Ghosts& ghosts, const std::string& key) {
  check_axis(key);
  if (Seam* seam = ghosts.boundaries().seam()) {
    seam->continue_pole_faces();
    if (seam->is_sheared() && state_.step == 0) check_sheared_sides(*seam, key);
  }
  for (int d = 0; d < 3 && config_.has_frame; ++d) {
    for (int side = 0; side < 2; ++side) {
      const Boundary* wall = ghosts.boundaries().physical(d, side);
      if (wall == nullptr || wall->inflow || !is_conducting(wall->kind)) continue;
      for_each(side_faces(block_, d, side), [&](const Index3& at) {
        if (std::abs(state_.faces(d, at)) <= field_rounding * largest_field_) return;
        note("frame", "wall", at, [&] {
          return "a frame cannot be used with a field through a conducting wall, whose feet it "
                 "would drag along; there is one at " +
                 place(at, on_face(d));
        });
      });
    }
  }
  share_and_compare_faces(state_, ghosts, [&](int d, const Index3& at, double here) {
    if (std::abs(here - state_.faces(d, at)) <= field_rounding * largest_field_) return;
    note(key, "periodic", at, [&] {
      return fmt::format(
          "the face field along {} differs across the periodic edge: it is {:.12g} at {}, but "
          "{:.12g} on the opposite side; make it periodic, or choose other boundaries",
          block_.grid.axis_name(d), here, place(at, on_face(d)), state_.faces(d, at));
    });
  });
}

void StateChecks::inspect_inflow(const InflowFace& face, bool with_field) {
  const char* axis = block_.grid.axis_name(face.axis);
  const std::string key = fmt::format("boundaries.{}[{}].inflow", axis, face.side);
  const Stagger stagger = on_face(face.axis);
  const Index3& at = face.at;
  const Primitive& w = face.gas;
  inspect_positive(key, "density", w.density, config_.given_floors.density, at, stagger);
  if (!state_.gas.isothermal())
    inspect_positive(key, "pressure", w.pressure, config_.given_floors.pressure, at, stagger);
  bool finite = is_finite_vector(w.field) && is_finite_vector(w.velocity);
  for (const ScalarFunction& tracer : face.inflow.tracers)
    finite = finite && std::isfinite(tracer(face.position, state_.time));
  if (!finite) {
    note(key, "finite", at, [&] {
      return "the velocity, the field or a tracer is not finite at " + place(at, stagger);
    });
  }
  const double inside = state_.faces(face.axis, at);
  const double scale = std::max(
      {largest_field_, std::sqrt(dot(w.field, w.field)), negligible_field * std::sqrt(w.pressure)});
  if (with_field && std::abs(w.field[face.axis] - inside) > inflow_mismatch * scale) {
    note(key + ".magnetic_field", "normal", at, [&] {
      return fmt::format(
          "the field along {} is {:.6g} at {}, but the {} field there is {:.6g}; a jump in "
          "the normal field is divergence",
          axis, w.field[face.axis], place(at, stagger),
          state_.step == 0 ? "initial" : "checkpoint's", inside);
    });
  }
}

void StateChecks::check_inflows(bool with_field) {
  if (block_.nesting.level > 0) return;
  for_each_inflow_face(config_.problem.boundaries, state_,
                       [&](const InflowFace& face) { inspect_inflow(face, with_field); });
}

void StateChecks::check_gravity() {
  const VectorFunction& gravity = config_.gravity.acceleration;
  if (!config_.gravity) return;
  for_each(block_.interior(), [&](const Index3& at) {
    if (is_finite_vector(evaluate(gravity, posed_position(state_, at, at_centre), state_.time)))
      return;
    note("physics.gravity", "finite", at,
         [&] { return "the acceleration is not finite at " + place(at, at_centre); });
  });
}

void StateChecks::check_sound_speed() {
  if (!state_.gas.is_local) return;
  const auto inspect = [&](const Index3& at, const Index3& nearest, const char* region) {
    const double speed = config_.problem.sound_speed(block_.position(at), 0);
    if (speed > 0 && std::isnormal(speed * speed)) return;
    note("physics.sound_speed", "positive", nearest, [&] {
      return fmt::format("must be positive and finite, but is {:.6g} at {}{}",
                         std::isnan(speed) ? std::abs(speed) : speed, place(at, at_centre), region);
    });
  };
  for_each(block_.interior(), [&](const Index3& at) { inspect(at, at, ""); });
  for_each_inflow_face(config_.problem.boundaries, state_, [&](const InflowFace& face) {
    for (Index n = 0; n < ghost_layers; ++n) {
      inspect(shifted(face.at, face.axis, face.side == 0 ? -1 - n : n), face.at,
              ", in the ghost cells of an inflow");
    }
  });
}

void StateChecks::report(Mistakes& mistakes) const {
  constexpr double none = std::numeric_limits<double>::infinity();
  auto left = findings_;
  // Each round settles one key and kind: the first that is left on the lowest rank that has any.
  for (;;) {
    const double proposer = communicator_.min(left.empty() ? none : communicator_.rank());
    if (proposer == none) return;
    std::pair<std::string, std::string> subject;
    if (!left.empty()) subject = left.begin()->first;
    communicator_.broadcast(subject.first, static_cast<int>(proposer));
    communicator_.broadcast(subject.second, static_cast<int>(proposer));
    Finding own = left.contains(subject) ? left[subject] : Finding{none, ""};
    left.erase(subject);
    const bool is_first = communicator_.min(own.order) == own.order;
    communicator_.broadcast(
        own.text, static_cast<int>(communicator_.min(is_first ? communicator_.rank() : none)));
    mistakes.add(place_of(config_, subject.first), subject.first, own.text);
  }
}

}  // namespace solenoid
