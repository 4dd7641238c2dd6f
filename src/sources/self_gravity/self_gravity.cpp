#include "sources/self_gravity/self_gravity.hpp"

#include <cmath>
#include <numbers>

#include "sources/gravity_field.hpp"
#include "sources/self_gravity/pull.hpp"

namespace solenoid {
namespace {

/// Cold gas collapses at the rate sqrt(4 pi G rho), however weak its pull is so far. With so many
/// steps to that, at a Courant number of 1, the rate is right to 0.7%.
constexpr double steps_to_collapse = 2.5;

/// The gas behind an accretion shock is bound by the energy that it got while it was cold, in cells
/// many scale heights tall. So those too must conserve the total.
constexpr int tallest_to_conserve = 64;

Box in_grid(const Block& block) { return block.interior().moved(block.offset); }

/// By rank, in the order of a Topology.
std::vector<Box> blocks_of_ranks(const Block& own, const Ranks& ranks) {
  Block whole = own;
  whole.offset = own.whole().begin;
  whole.cells = minus(own.whole().end, whole.offset);
  std::vector<Box> blocks;
  for_each({{}, {ranks[0], ranks[1], ranks[2]}}, [&](const Index3& at) {
    const Ranks place{static_cast<int>(at[0]), static_cast<int>(at[1]), static_cast<int>(at[2])};
    blocks.push_back(in_grid(block_at(whole, ranks, place)));
  });
  return blocks;
}

std::array<Ends, 3> ends_of(const Block& block, const std::array<bool, 3>& periodic) {
  std::array<Ends, 3> ends{};
  for (const int d : block.grid.active_axes()) {
    if (!periodic[d]) ends[d] = block.nesting.level > 0 ? Ends::fixed : Ends::isolated;
  }
  return ends;
}

}  // namespace

SelfGravity::SelfGravity(double G, const SourceContext& context)
    : four_pi_G_(4 * std::numbers::pi * G),
      state_(context.state),
      ghosts_(context.ghosts),
      communicator_(context.communicator),
      for_sweeps_(context.gravity),
      energy_(context.ledger["gravity_energy"]),
      is_periodic_base_(state_.block.nesting.level == 0 &&
                        ends_of(state_.block, ghosts_.settings().periodic())[0] != Ends::isolated),
      poisson_(communicator_, state_.block.grid,
               blocks_of_ranks(state_.block, ghosts_.topology().ranks()),
               ends_of(state_.block, ghosts_.settings().periodic())),
      potential_(state_.block, 1),
      earlier_(state_.block, 1) {
  const Block& block = state_.block;
  for (const int d : block.grid.active_axes()) table_.drops[d] = Array(block, drop::count);
  table_.tallest = tallest_to_conserve;
  if (block.nesting.level == 0) return;
  for (const Box& layer :
       edge_layers(block.grid, block.whole(), in_grid(block), ghosts_.settings().periodic()))
    surroundings_.edge.emplace_back(layer);
}

double SelfGravity::mean_of(ExactSum sum) const {
  sum_over_ranks(communicator_, {&sum, 1});
  return sum.value() / state_.block.grid.cell_count();
}

void SelfGravity::find_potential() {
  if (is_periodic_base_) {
    ExactSum sum;
    sum_cells(state_, var::density, 1, {&sum, 1});
    surroundings_.means.density = mean_of(sum);
  }
  write_source();
  poisson_.solve();
  read_solution();
}

void SelfGravity::write_source() {
  const Block& block = state_.block;
  double* const source = poisson_.values();
  double* next = source;
  const double factor = four_pi_G_, mean = surroundings_.means.density;
  for_each(block.interior(),
           [&](const Index3& at) { *next++ = factor * (state_.cells(var::density, at) - mean); });
  // The known neighbour of a cell on the edge goes to the right-hand side.
  const Box cells = in_grid(block);
  for (const OnBox<double>& layer : surroundings_.edge) {
    for (const int d : block.grid.active_axes()) {
      const double weight = std::pow(block.grid.spacing(d), -2);
      for (const Index inward : {-1, 1}) {
        for_each(intersection(layer.box.moved(unit(d, inward)), cells), [&](const Index3& at) {
          source[cells.place(at)] -= weight * layer(shifted(at, d, -inward));
        });
      }
    }
  }
}

void SelfGravity::read_solution() {
  const Block& block = state_.block;
  const double* next = poisson_.values();
  for_each(with_layer(block.interior(), block.grid),
           [&](const Index3& at) { potential_(0, at) = *next++; });
  for (const OnBox<double>& layer : surroundings_.edge)
    for_each(layer.box, [&](const Index3& at) { potential_(0, block.local(at)) = layer(at); });
}

void SelfGravity::before_sweeps() {
  const Block& block = state_.block;
  const GravityTable* external = for_sweeps_ == &table_ ? nullptr : for_sweeps_;
  find_drops(block, potential_, external, table_);
  if (is_periodic_base_) {
    ExactSum sum;
    sum_pressure(state_, sum);
    surroundings_.means.pressure = mean_of(sum);
  }
  for (const int d : block.grid.active_axes()) {
    ghosts_.halo().exchange({{&table_.drops[d], 0, drop::count}},
                            {d, ghost_layers, ghost_layers, block.interior()});
    for (int side = 0; side < 2; ++side) {
      if (ghosts_.boundaries().physical(d, side) != nullptr)
        continue_beyond_side(d, side, external);
    }
    const bool has_more = external != nullptr && external->drops[d].variables() > 0;
    table_.has_floor[d] = can_hold(d) && (!has_more || external->has_floor[d]);
  }
  table_.has_drag = external != nullptr;  // A star may move, and must not be slowed.
  for_sweeps_ = &table_;
  const bool has_boxes = state_.counted.variables() > 0;
  impulse_.reset();
  if (is_periodic_base_ && external == nullptr && !state_.rotation.any() && !has_boxes)
    sum_cells(state_, var::momentum, -1, impulse_.emplace());
}

/// Nearly uniform gas has small drops, however cold it is. If its Jeans length is under two cells,
/// the waves would yet be wrong to take it for an atmosphere: it must fall freely.
bool SelfGravity::can_hold(int axis) const {
  const Means& means = surroundings_.means;
  const double wavenumber = std::numbers::pi / state_.block.grid.spacing(axis);
  return four_pi_G_ * means.density * means.density <= wavenumber * wavenumber * means.pressure;
}

void SelfGravity::after_sweeps() {
  if (impulse_) sum_cells(state_, var::momentum, 1, *impulse_);
}

/// The gas's own pull goes on in a line. But for a rim, the side then has its say on the sum.
void SelfGravity::continue_beyond_side(int axis, int side, const GravityTable* external) {
  const Block& block = state_.block;
  const Boundaries& boundaries = ghosts_.boundaries();
  const Index outward = 2 * side - 1;
  const bool has_more = external != nullptr && external->drops[axis].variables() > 0;
  Array& drops = table_.drops[axis];
  const auto set = [&](int which, const Index3& at, double own) {
    drops(which, at) = own + (has_more ? external->drops[axis](which, at) : 0);
  };
  for_each(block.interior().layer(axis, side * (block.cells[axis] - 1)), [&](const Index3& last) {
    const auto phi = [&](Index n) { return potential_(0, shifted(last, axis, outward * n)); };
    const double outer = outward * (phi(0) - phi(1)), slope = outer - outward * (phi(-1) - phi(0));
    for (Index n = 0; n < ghost_layers; ++n) {
      const Index3 ghost = shifted(last, axis, outward * (n + 1));
      set(drop::face, shifted(ghost, axis, 1 - side), outer + n * slope);
      set(drop::cell, ghost, outer + (n + 0.5) * slope);
    }
    if (boundaries.physical(axis, side)->kind != BoundaryKind::rim)
      continue_drops(boundaries, axis, side, last, drops);
  });
}

void SelfGravity::apply(Half half, double /*time*/, double dt) {
  if (half == Half::first) return;
  std::swap(potential_, earlier_);
  find_potential();
  Kick kick{earlier_, potential_, 0.5 * dt};
  // Gas cannot pull itself along. But the sweeps weigh a density that is on its way from one solve
  // to the next, which leaves a net impulse of the size of the truncation error.
  if (impulse_) {
    sum_impulse(state_, kick, *impulse_);
    sum_over_ranks(communicator_, *impulse_);
    const Grid& grid = state_.block.grid;
    for (const int d : grid.active_axes())
      kick.boost[d] = -(*impulse_)[d].value() / (surroundings_.means.density * grid.cell_count());
  }
  give_kick(state_, kick, energy_);
}

/// As in an external field, gas falls from rest by at most an eighth of a cell in a step.
double SelfGravity::rate() {
  const Strongest strongest = find_strongest(state_, potential_);
  return std::max(2 * std::sqrt(strongest.pull),
                  steps_to_collapse * std::sqrt(four_pi_G_ * strongest.density));
}

const Array* SelfGravity::potential_with(const Array* external) const {
  if (external == nullptr) return &potential_;
  if (total_.variables() == 0) total_ = Array(state_.block, 1);
  for_each(state_.block.interior(),
           [&](const Index3& at) { total_(0, at) = potential_(0, at) + (*external)(0, at); });
  return &total_;
}

std::vector<Box> edge_layers(const Grid& grid, const Box& whole, const Box& block,
                             const std::array<bool, 3>& periodic) {
  std::vector<Box> layers;
  const Box around = with_layer(block, grid);
  for (const int d : grid.active_axes()) {
    if (periodic[d]) continue;
    if (block.begin[d] == whole.begin[d]) layers.push_back(around.layer(d, whole.begin[d] - 1));
    if (block.end[d] == whole.end[d]) layers.push_back(around.layer(d, whole.end[d]));
  }
  return layers;
}

SourceFactory self_gravity_source(double G) {
  return [G](const SourceContext& context) { return std::make_unique<SelfGravity>(G, context); };
}

// The table, three potentials, and the gain. The transforms have two arrays, in which isolated
// lines are padded along two axes, and at first two more for the Green's function.
std::size_t self_gravity_bytes_per_cell(const Grid& grid, bool isolated) {
  return (grid.active_axes().size() * drop::count + 4 + (isolated ? 10 : 2)) * sizeof(double);
}

}  // namespace solenoid
