#include "run/open_sides.hpp"

#include <fmt/format.h>

namespace solenoid {
namespace {

/// The count serves only a warning, and a pass over the sides misses the cache.
constexpr Index steps_between_samples = 4;

constexpr const char* first_mass_entry = "/first_mass";

struct OpenSide {
  int axis;
  int side;

  std::string entry() const { return fmt::format("/entered_{}_{}", axis, side); }
};

std::vector<OpenSide> open_sides(const Grid& grid, const BoundarySettings& boundaries) {
  std::vector<OpenSide> sides;
  for (int d = 0; d < 3; ++d) {
    for (int side = 0; side < 2; ++side) {
      const Boundary& boundary = boundaries.sides[d][side];
      const bool covered = boundary.inflow && !boundary.inflow->where;
      if (grid.active(d) && boundary.kind == BoundaryKind::outflow && !boundary.diode && !covered) {
        sides.push_back({d, side});
      }
    }
  }
  return sides;
}

class OpenSideCounter final : public Source {
 public:
  explicit OpenSideCounter(const SourceContext& context)
      : state_(context.state),
        boundaries_(context.ghosts.boundaries()),
        ledger_(context.ledger),
        sides_(open_sides(state_.block.grid, boundaries_.settings())) {
    ledger_[first_mass_entry] = {};
    for (const OpenSide& side : sides_) ledger_[side.entry()] = {};
  }

  bool changes_cells(Half /*half*/, Index /*step*/) const override { return false; }

  void apply(Half half, double /*time*/, double dt) override {
    if (half == Half::second || state_.step % steps_between_samples != 0) return;
    if (state_.step == 0) weigh(ledger_[first_mass_entry]);
    for (const OpenSide& side : sides_) {
      if (state_.block.at_grid_edge(side.axis, side.side)) count(side, steps_between_samples * dt);
    }
  }

 private:
  void weigh(ExactSum& mass) const {
    for_each(state_.block.interior(), [&](const Index3& at) {
      mass.add(state_.cells(var::density, at) * state_.metric.volume(at));
    });
  }

  /// With no gradient across the side, the flux through it is the momentum of the cell beside it.
  void count(const OpenSide& open, double duration) {
    const Block& block = state_.block;
    const int axis = open.axis;
    const Index inward = open.side == 0 ? 1 : -1;
    const Index layer = open.side == 0 ? 0 : block.cells[axis] - 1;
    ExactSum& entered = ledger_[open.entry()];
    for_each(block.interior().with(axis, layer, layer + 1), [&](const Index3& at) {
      if (boundaries_.prescribes(axis, open.side, at)) return;
      const double area = state_.metric.area(axis, shifted(at, axis, open.side));
      entered.add(inward * duration * area * state_.cells(var::momentum + axis, at));
    });
  }

  const State& state_;
  const Boundaries& boundaries_;
  Ledger& ledger_;
  std::vector<OpenSide> sides_;
};

}  // namespace

SourceFactory open_side_counter() {
  return [](const SourceContext& context) {
    return context.state.block.nesting.level > 0 ? nullptr
                                                 : std::make_unique<OpenSideCounter>(context);
  };
}

OpenSideGain gain_through_open_sides(const Solver& solver, double mass) {
  const Problem& problem = solver.problem();
  const std::vector<OpenSide> sides = open_sides(problem.grid, problem.boundaries);
  if (sides.empty()) return {};
  Ledger totals = sum_over_ranks(solver.communicator(), solver.ledger());
  OpenSideGain gain;
  double most = 0;
  for (const OpenSide& open : sides) {
    const double entered = totals[open.entry()].value();
    gain.mass += entered;
    if (!(entered > most)) continue;
    most = entered;
    gain.side = fmt::format("{} side along {}", open.side == 0 ? "lower" : "upper",
                            problem.grid.axis_name(open.axis));
  }
  gain.mass = std::min(gain.mass, mass - totals[first_mass_entry].value());
  return gain;
}

}  // namespace solenoid
