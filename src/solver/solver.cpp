#include "solver/solver.hpp"

#include "scheme/instruction_set.hpp"
#include "solver/nest/nest.hpp"

namespace solenoid {

Solver::Solver(const Communicator& communicator, Problem problem) : commons_{std::move(problem)} {
  Problem& own = commons_.problem;
  const Ranks ranks = choose_ranks(own.grid, communicator.size(), own.ranks);
  agree_on_instruction_set(communicator);
  for (auto& pair : own.boundaries.sides) {
    for (Boundary& side : pair) {
      if (side.inflow) side.inflow->sound_speed = own.sound_speed;
    }
  }
  if (own.gas.isothermal()) ledger()["isothermal_energy"] = {};
  const Block whole{own.grid, {}, own.grid.cells, simd_lanes()};
  auto base = std::make_unique<Patch>(communicator, commons_, whole, ranks, own.boundaries);
  base_ = base.get();
  nest_ = std::make_unique<Nest>(commons_, std::move(base));
}

Solver::~Solver() = default;

std::span<const NestedBox> Solver::boxes() const { return nest_->boxes().subspan(1); }

std::vector<const Patch*> Solver::patches() const {
  std::vector<const Patch*> own;
  for (const NestedBox& box : nest_->boxes()) {
    if (box.patch) own.push_back(box.patch.get());
  }
  return own;
}

void Solver::set_floors(double density, double pressure) {
  commons_.problem.scheme.density_floor = density;
  commons_.problem.scheme.pressure_floor = pressure;
}

void Solver::start_boxes(const std::function<void(Patch&)>& fill, const VectorFunction& gravity) {
  nest_->start(fill, gravity);
}

void Solver::restore_boxes(const Layout& layout) { nest_->restore(layout); }

void Solver::renew_boxes() { nest_->renew(); }

double Solver::begin() {
  nest_->begin();
  // Isothermal gas has no energy equation, so the history finds the heat that it has exchanged as
  // what the budget leaves over. This is the starting point for that.
  if (problem().gas.isothermal() && state().step == 0) {
    ExactSum& heat = ledger()["isothermal_energy"] = {};
    for (const State* own : commons_.states) {
      for_each(own->block.interior(), [&](const Index3& at) {
        const Conserved q = own->conserved(at);
        heat.add(-(kinetic_energy(q) + magnetic_energy(q)) * own->counted_volume(at));
      });
    }
  }
  return nest_->rate();
}

double Solver::step(double dt, double time_after) { return nest_->step(dt, time_after); }

const std::string& Solver::lack_of_memory() const { return nest_->lack_of_memory(); }

double Solver::cell_updates() const { return nest_->cell_updates(); }

}  // namespace solenoid
