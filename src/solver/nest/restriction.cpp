#include "solver/nest/restriction.hpp"

#include "solver/nest/eighths.hpp"
#include "solver/nest/spin.hpp"

namespace solenoid {

AddedHeat restrict_cell(const State& fine, const SchemeSettings& scheme, const Index3& coarse,
                        double* values) {
  Parts parts(fine.block);
  parts.select(coarse);
  const Index3 first = parts.cell(0), second = parts.cell(1);
  const bool is_round = fine.block.grid.cylindrical();
  // The weights of the inner parts and of the outer ones.
  using Pair = std::array<double, 2>;
  const Pair alike{0.125, 0.125};
  Pair by_volume = alike, by_moment = alike;
  if (is_round) {
    const Pair arms{fine.metric.scale_factor(2, first), fine.metric.scale_factor(2, second)};
    const double sum = arms[0] + arms[1];
    by_volume = {0.25 * arms[0] / sum, 0.25 * arms[1] / sum};
    const Pair moments{by_volume[0] * true_arm(fine, first), by_volume[1] * true_arm(fine, second)};
    // The whole has the moment of inertia of its parts.
    const double arm = 8 * (moments[0] * arms[0] + moments[1] * arms[1]) / sum;
    by_moment = {moments[0] / arm, moments[1] / arm};
  }
  // Of a variable, from the first of its parts and the ways to the others.
  const auto mean = [](const double* q, const Index3& ways, const Pair& weights) {
    const auto row = [&](const double* r) { return weights[0] * r[0] + weights[1] * r[ways[0]]; };
    return (row(q) + row(q + ways[1])) + (row(q + ways[2]) + row(q + ways[1] + ways[2]));
  };
  const auto ways_in = [&](const Array& array) {
    return Index3{array.distance(unit(0, parts.step(0))), array.stride(1), array.stride(2)};
  };

  const Index lanes = fine.cells.lanes();
  const double* cell = fine.cells.cell(first);
  // Momentum along r is not conserved, and grows as r.
  const std::array<Pair, var::field> weights{by_volume, alike, by_volume, by_moment, by_volume};
#pragma GCC unroll 5
  for (int v = 0; v < var::field; ++v)
    values[v] = mean(cell + v * lanes, ways_in(fine.cells), weights[v]);
  for (int t = 0; t < fine.tracers.variables(); ++t)
    values[record::tracer + t] =
        mean(fine.tracers.cell(first) + t * lanes, ways_in(fine.tracers), by_volume);
#pragma GCC unroll 6
  for (int n = 0; n < 6; ++n) {
    const int d = n % 3;
    Index3 ways = ways_in(fine.faces);
    ways[d] = 0;
    values[record::lower_face + n] =
        mean(fine.faces.cell(parts.face(d, 0, n < 3 ? 0 : 2)) + d * lanes, ways,
             d == 1 ? by_volume : alike);
  }

  // The parts' differences in velocity and field have become heat, which matters if there is
  // little.
  const Conserved q = conserved_in(values);
  if (fine.gas.isothermal() || thermal_energy(q) > 0.1 * q.energy) return {};
  const double expected = sum_of(eighths(
      [&](int c) { return by_volume[c & 1] * thermal_energy(fine.conserved(parts.cell(c))); }));
  const AddedHeat added = heat_to_add(energies_of(q), expected, 0.5, fine.gas, scheme);
  values[var::energy] += added.energy;
  return added;
}

Restriction::Restriction(const Kin& kin)
    : levels_(kin.levels),
      commons_(kin.commons),
      parent_(kin.parent.patch.get()),
      patch_(kin.box.patch.get()) {
  const int level = kin.parent.place.level;
  std::vector<Part> offers = kin.box.own_parts(), wishes;
  for (Part& offer : offers) offer.box = levels_.coarser(offer.box);
  for (const Part& part : kin.parent.own_parts())
    levels_.wish(level, {part.rank, levels_.grown(part.box, 1)}, wishes);
  route_.emplace(kin.communicator, offers, wishes);
  if (parent_ == nullptr) return;

  const Block& block = parent_->state().block;
  const Box covered = levels_.coarser(kin.box.place.cells);
  for (const Box& image : levels_.images(level, levels_.grown(covered, 1))) {
    for_each(intersection(block.local(image), block.own()), [&](const Index3& at) {
      if (!covered.contains(plus(at, block.offset))) shell_.push_back(at);
    });
  }
  std::ranges::sort(shell_, {}, [&](const Index3& at) { return block.interior().place(at); });
  shell_.erase(std::unique(shell_.begin(), shell_.end()), shell_.end());
}

void Restriction::run(bool magnetised) const {
  route_->run(
      record::width(commons_.problem.tracer_count),
      [&](const Index3& at, double* values) {
        restrict_cell(patch_->state(), commons_.problem.scheme, at, values);
      },
      [&](int /*label*/, const Index3& at, const double* values) {
        State& state = parent_->state();
        write_record(state, state.block.local(at), values, magnetised);
      });
}

void Restriction::account_for_loss(std::span<const Box> lasting) const {
  if (patch_ == nullptr || commons_.problem.gas.isothermal()) return;
  const State& fine = patch_->state();
  std::vector<double> values(record::width(fine.tracers.variables()));
  for_each(levels_.coarser(fine.block.own().moved(fine.block.offset)), [&](const Index3& at) {
    const Box parts = levels_.finer({at, plus(at, {1, 1, 1})});
    if (std::ranges::any_of(lasting, [&](const Box& box) { return box.contains(parts.begin); }))
      return;
    const AddedHeat added = restrict_cell(fine, commons_.problem.scheme, at, values.data());
    if (added.entry == nullptr) return;
    ExactSum& entry = commons_.ledger[added.entry];
    for_each(fine.block.local(parts),
             [&](const Index3& part) { entry.add(added.energy * fine.metric.volume(part)); });
  });
}

}  // namespace solenoid
