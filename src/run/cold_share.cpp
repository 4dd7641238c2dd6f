#include "run/cold_share.hpp"

#include "method/cold_gas-inl.hpp"

namespace solenoid {
namespace {

constexpr Index most_cells_sampled = 1000;

/// Needs no ghosts: an axis along which the cell lies near the block's side is left out.
bool is_cold(const State& state, const Method<false, false>& method, const Index3& at) {
  const Block& block = state.block;
  for (int d = 0; d < 3; ++d) {
    if (at[d] < 2 || at[d] + 2 >= block.cells[d]) continue;
    std::array<HWY_NAMESPACE::Fluid<double>, 5> cells{};
    const CellMetric shape = state.metric.cell(d, at[d]);
    const HWY_NAMESPACE::Turns turns{shape.curvature[0] * shape.width,
                                     shape.curvature[1] * shape.width};
    HWY_NAMESPACE::Jumps<double> jumps{};
    for (Index n = 0; n < 5; ++n) {
      Conserved q = without_orbit(state, shifted(at, d, n - 2));
      std::rotate(q.momentum.begin(), q.momentum.begin() + d, q.momentum.end());
      std::rotate(q.field.begin(), q.field.begin() + d, q.field.end());
      cells[n] = HWY_NAMESPACE::find_primitives(q, method);
      if (n > 0) jumps = jumps + jumps_between(cells[n - 1], cells[n], method);
    }
    if (HWY_NAMESPACE::follows_adiabat<double>([&](int n) { return cells[n + 2]; }, jumps, turns,
                                               method))
      return true;
  }
  return false;
}

/// Adds to the masses of the cold gas, and of all.
void weigh_sample(const State& state, const SchemeSettings& scheme,
                  std::array<ExactSum, 2>& masses) {
  const Method<false, false> method(state.gas, scheme);
  const Index count = state.block.interior().count(), samples = std::min(count, most_cells_sampled);
  const Index3& cells = state.block.cells;
  for (Index n = 0; n < samples; ++n) {
    // A prime stride falls in with no row or plane.
    const Index place = samples == count ? n : n * 2'654'435'761 % count;
    const Index3 at{place % cells[0], place / cells[0] % cells[1], place / (cells[0] * cells[1])};
    const double mass = state.cells(var::density, at) * state.counted_volume(at) * count / samples;
    if (is_cold(state, method, at)) masses[0].add(mass);
    masses[1].add(mass);
  }
}

}  // namespace

double cold_share(const Solver& solver) {
  std::array<ExactSum, 2> masses;
  for (const Patch* patch : solver.patches())
    weigh_sample(patch->state(), solver.problem().scheme, masses);
  sum_over_ranks(solver.communicator(), masses);
  return masses[0].value() / masses[1].value();
}

}  // namespace solenoid
