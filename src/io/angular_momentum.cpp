#include "io/angular_momentum.hpp"

namespace solenoid {

AngularMomentumBalance::AngularMomentumBalance(const Grid& coarse, State& state)
    : coarse_(coarse), state_(state), phi_(coarse.azimuth()) {
  const Grid& fine = state.block.grid;
  bool moves_levers = false;
  for (int d = 0; d < phi_ && (fine.polar() || fine.spherical()); ++d) {
    if (fine.active(d) != coarse.active(d)) return;
    moves_levers = moves_levers || fine.cells[d] != coarse.cells[d];
  }
  constexpr Index most_shells = 1024;  // Beyond that, neighbours share one.
  if (moves_levers) sums_.resize(2 * std::min(coarse.cells[0], most_shells));
}

Index3 AngularMomentumBalance::parent(const Index3& at) const {
  const Block& block = state_.block;
  Index3 parent{};
  for (int d = 0; d < 3; ++d)
    parent[d] = (block.offset[d] + at[d]) * coarse_.cells[d] / block.grid.cells[d];
  return parent;
}

std::size_t AngularMomentumBalance::place(const Index3& at) const {
  return 2 * (parent(at)[0] * (std::ssize(sums_) / 2) / coarse_.cells[0]);
}

void AngularMomentumBalance::add(const StatePatch& coarse, const Box& cells) {
  if (sums_.empty()) return;
  const auto per_mass = [&](double velocity, double lever) {
    return (velocity + state_.rotation.omega * lever) * lever;
  };
  for_each(cells, [&](const Index3& at) {
    const Index3 from = parent(at);
    const auto scale = [&](int d) {
      return coarse_.scale(phi_, d, coarse_.coordinate(d, from[d] + 0.5));
    };
    const Primitive w = state_.primitive(at);
    const double mass = w.density * state_.metric.volume(at);
    const double lever = state_.metric.scale_factor(phi_, at);
    const double missing = per_mass(coarse.per_mass[phi_](from), scale(0) * scale(1)) -
                           per_mass(w.velocity[phi_], lever);
    if (!std::isfinite(mass * missing)) return;  // The state's check names such a cell.
    sums_[place(at)].add(mass * missing);
    sums_[place(at) + 1].add(mass * lever * lever);
  });
}

void AngularMomentumBalance::restore(const Communicator& communicator) {
  if (sums_.empty()) return;
  sum_over_ranks(communicator, sums_);
  std::vector<double> totals(sums_.size());
  std::ranges::transform(sums_, totals.begin(), &ExactSum::value);
  for_each(state_.block.interior(), [&](const Index3& at) {
    const double missing = totals[place(at)], inertia = totals[place(at) + 1];
    Primitive w = state_.primitive(at);
    if (!(w.density > 0 && inertia > 0)) return;
    w.velocity[phi_] += missing / inertia * state_.metric.scale_factor(phi_, at);
    state_.set(at, to_conserved(w, state_.gas));
  });
}

}  // namespace solenoid
