// The initial state, from formulas.
#include "setup/initial_state.hpp"

#include <cmath>

#include "setup/state_checks.hpp"
#include "setup/stretch.hpp"

namespace solenoid {
namespace {

/// The potential lies in the place of the cells' field, which is set after it.
constexpr int potential_variable = var::field;

bool has_any(const VectorFunction& vector) { return vector[0] || vector[1] || vector[2]; }

/// Calls `visit(index, position)` for the points of a block, working out few coordinates.
template <class Visit>
void for_each_position(const Block& block, Stagger stagger, Visit&& visit) {
  const Box box = block.points(stagger);
  std::vector<double> along_row(box.end[0]);
  for (Index i = 0; i < box.end[0]; ++i) along_row[i] = block.position({i, 0, 0}, stagger)[0];
  for_each_row(box, [&](Index3 at) {
    Vec3 position = block.position(at, stagger);
    for (; at[0] < box.end[0]; ++at[0]) {
      position[0] = along_row[at[0]];
      visit(at, position);
    }
  });
}

/// Of one face or edge.
constexpr int most_samples = 16;

/// How many of the finest edges lie along one of the block's.
int samples_on_edge(const Problem& problem, const Block& block) {
  int finer = 0;
  for (const BoxRequest& request : problem.refinement)
    finer = std::max(finer, request.level - block.nesting.level);
  return std::min(1 << finer, most_samples);
}

class InitialState {
 public:
  InitialState(const Config& config, const Communicator& communicator, State& state, Ghosts& ghosts)
      : initial_(config.initial),
        sound_speed_(config.problem.sound_speed),
        periodic_(ghosts.settings().periodic()),
        samples_(samples_on_edge(config.problem, state.block)),
        communicator_(communicator),
        state_(state),
        block_(state.block),
        ghosts_(ghosts),
        checks_(config, communicator, state) {}

  void set(bool compare_inflow_field, Mistakes& mistakes) {
    const bool has_field = set_field();
    communicator_.agree([&] {
      set_gas();
      checks_.check_inflows(has_field && compare_inflow_field);
      checks_.check_gravity();
      checks_.check_sound_speed();
    });
    checks_.report(mistakes);
  }

  void set_field_alone(Mistakes& mistakes) {
    set_field();
    checks_.report(mistakes);
  }

 private:
  /// Returns whether the field is finite.
  bool set_field() {
    std::string key = "initial.magnetic_field";
    communicator_.agree([&] { sample_faces(); });
    if (pole() != nullptr) pole()->continue_pole_faces();  // There a formula may be 0/0.
    if (!checks_.check_finite_field(key)) return false;
    // The curl adds none, and its rounding might hide some. A file has yet to add its part.
    if (has_any(initial_.magnetic_field) && initial_.file.empty()) checks_.check_divergence(key);
    if (has_any(initial_.vector_potential)) {
      add_potential();
      if (!checks_.check_finite_field("initial.vector_potential")) return false;
      key = has_any(initial_.magnetic_field) ? "initial" : "initial.vector_potential";
    }
    checks_.check_special_faces(ghosts_, key);
    return true;
  }

  /// Null unless the block lies at an end of an axis that has one.
  const Seam* pole() const {
    const Seam* seam = ghosts_.boundaries().seam();
    return seam != nullptr && !seam->is_sheared() ? seam : nullptr;
  }

  /// At the middle of a face or an edge; or, under boxes, at the middles of their finest ones, so
  /// that the levels' fluxes agree.
  double mean_over(const ScalarFunction& function, Stagger element, const Vec3& middle) const {
    if (samples_ == 1 || !function) return function(middle, state_.time);
    const Grid& grid = block_.grid;
    Box points{{}, {1, 1, 1}};
    for (int d = 0; d < 3; ++d) {
      if (!is_staggered(element, d) && grid.active(d) && function.varies_along[d])
        points.end[d] = samples_;
    }
    while (points.count() > most_samples) {
      for (Index& count : points.end) count = std::max<Index>(1, count / 2);
    }
    double sum = 0;
    for_each(points, [&](const Index3& n) {
      Vec3 x = middle;
      for (int d = 0; d < 3; ++d) x[d] += ((n[d] + 0.5) / points.end[d] - 0.5) * grid.spacing(d);
      const bool grows_with_r = grid.cylindrical() && element == on_face(1);
      sum += function(x, state_.time) * (grows_with_r ? x[0] / middle[0] : 1);
    });
    return sum / points.count();
  }

  void sample_faces() {
    for (int d = 0; d < 3; ++d) {
      for_each_position(block_, on_face(d), [&](const Index3& at, const Vec3& position) {
        state_.faces(d, at) = mean_over(initial_.magnetic_field[d], on_face(d), position);
      });
    }
  }

  /// The potential on the edge at an index, whose middle is `position`. The thin faces beside a
  /// pole would magnify the error of that one point, so curved grids take Gauss's two.
  double potential_on_edge(int e, const Index3& at, const Vec3& position) const {
    const ScalarFunction& potential = initial_.vector_potential[e];
    const Grid& grid = block_.grid;
    if (samples_ > 1 && grid.active(e)) return mean_over(potential, on_edge(e), position);
    if (!potential || grid.cartesian()) return potential(position, state_.time);
    if (state_.metric.length(e, at) == 0) return 0;  // A formula may be 0/0 there.
    if (grid.cylindrical() || !grid.active(e) || !potential.varies_along[e])
      return potential(position, state_.time);
    const double way = grid.width(e, block_.offset[e] + at[e]) / std::sqrt(12.0);
    Vec3 before = position, after = position;
    before[e] -= way;
    after[e] += way;
    return 0.5 * (potential(before, state_.time) + potential(after, state_.time));
  }

  /// Returns the largest magnitude.
  double sample_edges() {
    double largest = 0;
    for (int e = 0; e < 3; ++e) {
      for_each_position(block_, on_edge(e), [&](const Index3& at, const Vec3& position) {
        const double value = potential_on_edge(e, at, position);
        state_.cells(potential_variable + e, at) = value;
        if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
      });
    }
    return largest;
  }

  void add_potential() {
    double largest = 0;
    communicator_.agree([&] { largest = sample_edges(); });
    largest = communicator_.max(largest);
    communicator_.agree([&] { close_periodic_edges(1e-13 * largest); });
    if (pole() != nullptr) pole()->match_edges(state_.cells, potential_variable);
    add_curl(state_, state_.cells, potential_variable, block_.grid.cylindrical() ? -1 : 1,
             state_.faces);
    for (int e = 0; e < 3; ++e) {
      for_each(block_.points(on_edge(e)),
               [&](const Index3& at) { state_.cells(potential_variable + e, at) = 0; });
    }
  }

  /// Where the potential is periodic but for rounding, gives the upper edges the values of the
  /// lower. Otherwise that rounding, divided by the cell's width, would become divergence.
  void close_periodic_edges(double rounding) {
    for (int e = 0; e < 3; ++e) {
      for (int d = 0; d < 3; ++d) {
        if (d == e || !wraps_above(d)) continue;
        const Index last = block_.cells[d];
        for_each(block_.points(on_edge(e)).with(d, last, last + 1), [&](const Index3& at) {
          state_.cells(potential_variable + e, at) = wrapped_potential(e, at, rounding);
        });
      }
    }
  }

  bool wraps_above(int d) const {
    return periodic_[d] && block_.grid.active(d) && block_.at_grid_edge(d, 1);
  }

  double wrapped_potential(int component, const Index3& at, double rounding) const {
    Vec3 position = block_.position(at, on_edge(component));
    double value = potential_on_edge(component, at, position);
    for (int d = 0; d < 3; ++d) {
      if (!wraps_above(d) || at[d] != block_.cells[d]) continue;
      Vec3 opposite = position;
      opposite[d] = block_.grid.lower[d];
      const double there = potential_on_edge(component, at, opposite);
      if (std::abs(there - value) <= rounding) {
        position = opposite;
        value = there;
      }
    }
    return value;
  }

  void set_gas() {
    const double time = state_.time;
    for_each_position(block_, at_centre, [&](const Index3& at, const Vec3& x) {
      const Primitive w{initial_.density(x, time), evaluate(initial_.velocity, x, time),
                        initial_.pressure(x, time), state_.centre_field(at)};
      checks_.inspect_gas(at, w, true);
      Conserved q = to_conserved(w, state_.gas);
      if (state_.gas.is_local) q.energy = std::pow(sound_speed_(x, 0), 2);
      state_.set(at, q);
      for (int n = 0; n < state_.tracers.variables(); ++n) {
        const double concentration =
            n < std::ssize(initial_.tracers) ? initial_.tracers[n](x, time) : 0.0;
        checks_.inspect_tracer(at, n, concentration);
        state_.tracers(n, at) = w.density * concentration;
      }
    });
  }

  const InitialSettings& initial_;
  const ScalarFunction& sound_speed_;
  std::array<bool, 3> periodic_;
  int samples_;
  const Communicator& communicator_;
  State& state_;
  const Block& block_;
  Ghosts& ghosts_;
  StateChecks checks_;
};

/// The key that answers for the field of a state from a file.
std::string field_key(const InitialSettings& initial) {
  if (has_any(initial.magnetic_field)) return "initial.magnetic_field";
  return has_any(initial.vector_potential) ? "initial.vector_potential" : "initial.file";
}

/// The checks of what acts on the state, and then the verdict on all.
void conclude_checks(StateChecks& checks, const Communicator& communicator, bool inflow_field) {
  communicator.agree([&] {
    checks.check_inflows(inflow_field);
    checks.check_gravity();
    checks.check_sound_speed();
  });
  Mistakes mistakes;
  checks.report(mistakes);
  mistakes.throw_if_any();
}

}  // namespace

void set_initial_state(const Config& config, Solver& solver) {
  Mistakes mistakes;
  InitialState(config, solver.communicator(), solver.state(), solver.ghosts()).set(true, mistakes);
  mistakes.throw_if_any();
}

void set_initial_boxes(const Config& config, Solver& solver) {
  if (!config.initial.file.empty()) return solver.renew_boxes();
  const auto fill = [&](Patch& patch) {
    Mistakes mistakes;
    InitialState(config, patch.communicator(), patch.state(), patch.ghosts()).set(false, mistakes);
    mistakes.throw_if_any();
  };
  solver.start_boxes(fill, config.gravity.acceleration);
}

void set_initial_field(const Config& config, Solver& solver) {
  Mistakes mistakes;
  InitialState(config, solver.communicator(), solver.state(), solver.ghosts())
      .set_field_alone(mistakes);
  mistakes.throw_if_any();
}

void check_initial_state(const Config& config, Solver& solver) {
  State& state = solver.state();
  const std::string key = field_key(config.initial);
  StateChecks checks(config, solver.communicator(), state);
  const bool has_field = checks.check_finite_field(key);
  if (has_field) {
    checks.check_divergence(key, key == "initial.file"
                                     ? "on this grid"
                                     : "once these formulas replace the file's components");
    checks.check_special_faces(solver.ghosts(), key);
  }
  for_each(state.block.interior(), [&](const Index3& at) {
    Conserved q = state.conserved(at);
    Primitive w = to_primitive(q, state.gas);
    if (!(q.density > 0) || !has_field)
      w = {q.density, {}, 1, {}};  // The rest would follow from it.
    checks.inspect_gas(at, w, false);
    for (int n = 0; n < state.tracers.variables(); ++n)
      checks.inspect_tracer(at, n, state.tracers(n, at));
    const double magnetic_before = magnetic_energy(q);
    q.field = state.centre_field(at);
    if (!state.gas.isothermal()) q.energy += magnetic_energy(q) - magnetic_before;
    if (state.gas.is_local)
      q.energy = std::pow(config.problem.sound_speed(state.block.position(at), 0), 2);
    state.set(at, q);
  });
  conclude_checks(checks, solver.communicator(), has_field);
}

void check_resumed_state(const Config& config, Solver& solver, bool compare_inflow_field) {
  State& state = solver.state();
  StateChecks checks(config, solver.communicator(), state);
  const bool has_field = checks.check_finite_field("the checkpoint");
  if (has_field) checks.check_special_faces(solver.ghosts(), "boundaries");
  for_each(state.block.interior(),
           [&](const Index3& at) {  // A new seam may have lost its rounding.
             const Vec3 field = state.centre_field(at);
             for (int d = 0; d < 3; ++d) state.cells(var::field + d, at) = field[d];
           });
  conclude_checks(checks, solver.communicator(), has_field && compare_inflow_field);
}

void try_initial_state(Config config, bool whole, Mistakes& mistakes) {
  Problem& problem = config.problem;
  problem.refinement.clear();
  constexpr Index most_values = 1 << 22;
  Index3 cells = problem.grid.cells;
  while (cells[0] * cells[1] * cells[2] > most_values / (var::count + problem.tracer_count)) {
    Index& longest = *std::max_element(cells.begin(), cells.end());
    if (longest < 2 * ghost_layers) return;
    longest /= 2;
  }
  problem.grid = with_cells(problem.grid, cells);
  const ScalarFunction harmless{[](const Vec3&, double) { return 1e100; }, false};
  if (!config.initial.density) config.initial.density = harmless;
  if (!config.initial.pressure) config.initial.pressure = harmless;

  BoundarySettings plain;
  for (int d = 0; d < 3; ++d) {
    const std::array<Boundary, 2>& sides = problem.boundaries.sides[d];
    if (sides[0].kind != BoundaryKind::periodic || sides[1].kind != BoundaryKind::periodic) {
      plain.sides[d][0].kind = plain.sides[d][1].kind = BoundaryKind::outflow;
    }
    for (int side = 0; side < 2; ++side) {
      if (sides[side].kind == BoundaryKind::axis) plain.sides[d][side].kind = BoundaryKind::axis;
    }
  }
  const Ranks one{1, 1, 1};
  Topology topology(Communicator::self(), one, plain.periodic());
  if (plain.has_seam(problem.grid)) topology.form_rings(problem.grid);
  State state(block_at(problem.grid, one, {}, 1), problem.gas, problem.tracer_count);
  state.time = config.time.start;
  Ghosts ghosts(topology, plain, state);
  InitialState(config, topology.communicator(), state, ghosts).set(whole, mistakes);
}

}  // namespace solenoid
