#include "solver/nest/restriction.hpp"

#include "solver/nest/eighths-inl.hpp"
#include "solver/nest/spin.hpp"

namespace solenoid {
namespace {

/// The weights of a cell's inner parts and of its outer ones.
using Pair = std::array<double, 2>;
constexpr Pair alike{0.125, 0.125};

/// Of a variable, from the first of its parts and the ways to the next along each axis.
inline double mean_of_parts(const double* q, Index x, Index y, Index z, const Pair& weights) {
  const auto row = [&](const double* r) { return weights[0] * r[0] + weights[1] * r[x]; };
  return (row(q) + row(q + y)) + (row(q + z) + row(q + y + z));
}

}  // namespace

CellMeans::CellMeans(const State& fine, const SchemeSettings& scheme)
    : fine_(fine), scheme_(scheme), parts_(fine.block), is_round_(fine.block.grid.cylindrical()) {}

AddedHeat CellMeans::operator()(const Index3& coarse, double* values) {
  parts_.select(coarse);
  const Index3 first = parts_.cell(0);
  Pair by_volume = alike, by_moment = alike;
  if (is_round_) {
    const Index3 second = parts_.cell(1);
    const Pair arms{fine_.metric.scale_factor(2, first), fine_.metric.scale_factor(2, second)};
    const double sum = arms[0] + arms[1];
    by_volume = {0.25 * arms[0] / sum, 0.25 * arms[1] / sum};
    const Pair moments{by_volume[0] * true_arm(fine_, first),
                       by_volume[1] * true_arm(fine_, second)};
    // The whole has the moment of inertia of its parts.
    const double arm = 8 * (moments[0] * arms[0] + moments[1] * arms[1]) / sum;
    by_moment = {moments[0] / arm, moments[1] / arm};
  }
  const Array &cells = fine_.cells, &faces = fine_.faces;
  const Index lanes = cells.lanes();
  const auto mean = [&](const Array& array, const double* q, const Pair& weights, int flat = -1) {
    const Index x = lanes > 1 ? parts_.step(0) : parts_.step(0) * array.stride(0);
    return mean_of_parts(q, flat == 0 ? 0 : x, flat == 1 ? 0 : array.stride(1),
                         flat == 2 ? 0 : array.stride(2), weights);
  };
  const double *cell = cells.cell(first), *face = faces.cell(first);
  // The cells of a tile take turns at asking for the four rows that come next.
  const auto later = [&](const Array& array) {
    return (2 + (first[0] >> 1 & 1)) * array.stride(1) + (first[0] >> 2 & 1) * array.stride(2) -
           (first[0] & (lanes - 1));
  };
  const double *later_cell = cell + later(cells), *later_face = face + later(faces);

  // Momentum along r is not conserved, and grows as r.
#pragma GCC unroll 5
  for (int v = 0; v < var::field; ++v) {
    __builtin_prefetch(later_cell + v * lanes);
    values[v] = mean(cells, cell + v * lanes,
                     v == var::momentum       ? alike
                     : v == var::momentum + 2 ? by_moment
                                              : by_volume);
  }
  for (int t = 0; t < fine_.tracers.variables(); ++t)
    values[record::tracer + t] =
        mean(fine_.tracers, fine_.tracers.cell(first) + t * lanes, by_volume);
  const std::array upper{faces.cell({first[0] + 2 * parts_.step(0), first[1], first[2]}),
                         face + 2 * faces.stride(1), face + 2 * faces.stride(2)};
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    __builtin_prefetch(later_face + d * lanes + (d == 2 ? faces.stride(2) : 0));
    const Pair weights = d == 1 ? by_volume : alike;
    values[record::lower_face + d] = mean(faces, face + d * lanes, weights, d);
    values[record::upper_face + d] = mean(faces, upper[d] + d * lanes, weights, d);
  }

  // The parts' differences in velocity and field have become heat, which matters if there is
  // little.
  const Conserved q = conserved_in(values);
  if (fine_.gas.isothermal() || thermal_energy(q) > 0.1 * q.energy) return {};
  const double expected = HWY_NAMESPACE::sum_of(
      [&](int c) { return by_volume[c & 1] * thermal_energy(fine_.conserved(parts_.cell(c))); });
  const AddedHeat added = heat_to_add(energies_of(q), expected, 0.5, fine_.gas, scheme_);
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
  std::optional<CellMeans> means;
  if (patch_ != nullptr) means.emplace(patch_->state(), commons_.problem.scheme);
  route_->run(
      record::width(commons_.problem.tracer_count),
      [&](const Index3& at, double* values) { (*means)(at, values); },
      [&](int /*label*/, const Index3& at, const double* values) {
        State& state = parent_->state();
        write_record(state, state.block.local(at), values, magnetised);
      });
}

void Restriction::account_for_loss(std::span<const Box> lasting) const {
  if (patch_ == nullptr || commons_.problem.gas.isothermal()) return;
  const State& fine = patch_->state();
  CellMeans means(fine, commons_.problem.scheme);
  std::vector<double> values(record::width(fine.tracers.variables()));
  for_each(levels_.coarser(fine.block.own().moved(fine.block.offset)), [&](const Index3& at) {
    const Box parts = levels_.finer({at, plus(at, {1, 1, 1})});
    if (std::ranges::any_of(lasting, [&](const Box& box) { return box.contains(parts.begin); }))
      return;
    const AddedHeat added = means(at, values.data());
    if (added.entry == nullptr) return;
    ExactSum& entry = commons_.ledger[added.entry];
    for_each(fine.block.local(parts),
             [&](const Index3& part) { entry.add(added.energy * fine.metric.volume(part)); });
  });
}

}  // namespace solenoid
