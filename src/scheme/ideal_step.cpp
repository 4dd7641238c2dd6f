#include "scheme/ideal_step.hpp"

#include "scheme/orbit.hpp"
#include "scheme/seams.hpp"
#include "scheme/stages.hpp"

namespace solenoid {

namespace {

void add_sweeps(Workspace& work, std::vector<Stage>& step) {
  const Grid& grid = work.state.block.grid;
  const std::array<int, 3> order = sweep_order(work.state.step, grid);
  for (const int axis : order) {
    if (grid.active(axis)) step.push_back(sweep(work, axis, order));
  }
}

std::vector<Stage> step_with_field(Workspace& work, bool with_rate) {
  std::vector<Stage> step;
  if (work.scheme.name != SchemeName::ryu98)
    step = {fill_flow_ghosts(work), find_compression_and_ripple(work)};
  add_sweeps(work, step);  // Equation 5.
  for (const int axis : work.state.block.grid.active_axes())
    step.push_back(reconcile_emf(work, axis));
  step.push_back(advance_field(work, with_rate));  // Equations 15 to 17, then 3 and 4.
  return step;
}

std::vector<Stage> step_without_field(Workspace& work, bool with_rate) {
  std::vector<Stage> step{fill_flow_ghosts(work), find_compression(work)};
  add_sweeps(work, step);
  step[2].stencil = 1;  // It may change a slab once those beside it have their compression.
  if (with_rate) step.push_back(find_rate(work));
  return step;
}

}  // namespace

double IdealStep::advance(double dt, bool with_rate) {
  work_.dt = dt;
  work_.rate = 0;
  work_.ghosts.boundaries().update_inflows(work_.state.time);
  clear_planes();
  const State& state = work_.state;
  const bool ends_with_stages = !state.orbit && !work_.ghosts.settings().has_seam(state.block.grid);
  const auto list = work_.magnetised ? step_with_field : step_without_field;
  // Like a sweep, the orbital flow takes turns at being the first and the last.
  const auto on_orbit = [&](auto&& act) {
    if (state.orbit) work_.timers.time(Phase::sources, act);
  };
  on_orbit([&] {
    add_orbit(work_, -1);
    if (state.step % 2 == 0) follow_orbit(work_);
  });
  run_stages(list(work_, with_rate && ends_with_stages), state.block, work_.ghosts.topology(),
             thickness_);
  work_.timers.time(Phase::emf, [&] { close_seam(work_); });
  if (work_.magnetised) copy_emf_to_planes();
  on_orbit([&] {
    if (state.step % 2 == 1) follow_orbit(work_);
    add_orbit(work_, 1);
  });
  if (with_rate && !ends_with_stages) return rate();
  return std::max({work_.rate, draining_rate(), rotation_rate_});
}

void IdealStep::begin(bool magnetised) {
  work_.magnetised = magnetised;
  find_orbit(work_.state, work_.ghosts.topology().communicator());
  for (int d = 0; d < 3; ++d) work_.pencils[d] = {work_.state, work_.ghosts.settings(), d};
  rotation_rate_ = rotation_rate(work_.state);
}

bool IdealStep::sees_field() const {
  const State& state = work_.state;
  bool found = work_.scheme.name == SchemeName::ryu98 || work_.ghosts.settings().admits_field() ||
               kernel_stand_in != nullptr;
  for (int d = 0; d < 3 && !found; ++d) {
    for_each(state.block.points(on_face(d)),
             [&](const Index3& at) { found = found || state.faces(d, at) != 0; });
  }
  return found;
}

std::array<int, 3> sweep_order(Index step, const Grid& grid) {
  std::array<int, 3> order = step % 2 == 0 ? std::array{0, 1, 2} : std::array{2, 1, 0};
  if (grid.active(2)) {
    for (int& axis : order) axis = static_cast<int>((axis + step / 2) % 3);
  }
  return order;
}

IdealStep::IdealStep(State& state, Ghosts& ghosts, const SchemeSettings& scheme, Ledger& ledger,
                     Timers& timers, std::optional<Index> thickness)
    : work_{state,
            ghosts,
            scheme,
            ledger,
            timers,
            Array(state.block, sum::count),
            Array(state.block, scheme.name == SchemeName::ryu98 ? 0 : 3)},
      thickness_(ghosts.settings().any_oblique() || ghosts.settings().has_seam(state.block.grid)
                     ? std::ranges::max(state.block.grid.cells)
                     : thickness) {
  for (const char* name : {"fallbacks", "floors", "floor_mass", "floor_energy", "low_beta_energy"})
    ledger[name];
  if (scheme.follows_entropy) ledger["cold_gas_energy"];
  if (state.rotation.has_flow() && !state.gas.isothermal()) ledger["orbital_energy"];
  watch_only_sides();
}

void IdealStep::watch_only_sides() {
  const Block& block = work_.state.block;
  work_.planes.clear();
  for (int d = 0; d < 3; ++d) {
    for (int side = 0; side < 2; ++side) {
      const Boundary* boundary = work_.ghosts.boundaries().physical(d, side);
      if (boundary != nullptr &&
          (boundary->inflow || boundary->kind == BoundaryKind::shear_periodic))
        watch(d, block.interior().layer(d, side * block.cells[d]));
    }
  }
}

double IdealStep::rate() const {
  return std::max(
      {signal_rate(work_.state, work_.scheme, work_.magnetised), draining_rate(), rotation_rate_});
}

// The rate at which flow away from the axis would empty the rings nearest to it. Their outer faces
// are up to twice as large as their widths suggest, or thrice in a sphere, which the Courant
// condition does not know.
double IdealStep::draining_rate() const {
  const State& state = work_.state;
  const Block& block = state.block;
  constexpr Index rings = 4;
  double rate = 0;
  const auto drain = [&](int axis, Index from, Index to, double away) {
    if (block.grid.cartesian() || !block.grid.active(axis)) return;
    const Box box = block.interior().with(axis, std::max<Index>(0, from - block.offset[axis]),
                                          std::min(block.cells[axis], to - block.offset[axis]));
    for_each(box, [&](const Index3& at) {
      const double speed =
          away * state.cells(var::momentum + axis, at) / state.cells(var::density, at);
      const Weights weights = state.metric.weights(at_centre, axis, at);
      rate = std::max(rate, (away > 0 ? weights.upper : weights.lower) * speed);
    });
  };
  drain(0, 0, rings, 1);
  if (block.grid.spherical()) {
    drain(1, 0, rings, 1);
    drain(1, block.grid.cells[1] - rings, block.grid.cells[1], -1);
  }
  return rate;
}

const Plane& IdealStep::watch(int axis, const Box& faces) {
  for (Plane& plane : work_.planes) {
    if (plane.axis == axis && plane.face == faces.begin[axis])
      return plane = Plane(work_.state, axis, hull(plane.flux.box, faces));
  }
  return work_.planes.emplace_back(work_.state, axis, faces);
}

void IdealStep::clear_planes() {
  for (Plane& plane : work_.planes) std::ranges::fill(plane.flux.values, Conserved{});
}

void IdealStep::copy_emf_to_planes() {
  for (Plane& plane : work_.planes) {
    const Index ahead = (plane.axis == 0 ? 8 : 1) * work_.sums.stride(plane.axis == 1 ? 2 : 1);
    const Index3 end = plane.flux.box.end;
    for_each(plane.emf.box, [&](const Index3& at) {
      Vec3& emf = plane.emf(at);
#pragma GCC unroll 3
      for (int e = 0; e < 3; ++e) {
        if (e == plane.axis || at[e] >= end[e]) continue;
        const double& value = work_.sums(sum::emf + e, at);
        __builtin_prefetch(&value + ahead);
        emf[e] = value;
      }
    });
  }
}

}  // namespace solenoid
