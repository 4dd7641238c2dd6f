#include "sources/diffusion/diffusivity.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/diffusivity.cpp"
#include <hwy/foreach_target.h>

#include "grid/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Of a cell's stiffness times its own value, or times the mean on any of its faces.
double largest_decay(const Block& block, const Array& values, const Array& stiffness,
                     bool on_faces) {
  Simd most = 0;
  for_each_tile(block.interior(), std::tuple{Stream<1>{values}, Stream<1>{stiffness}},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const TileStencil value(values, at);
                  Simd next = value(0);
#pragma GCC unroll 3
                  for (int d = 0; d < 3; ++d) {
                    if (on_faces) next = max(next, max(value(0, unit(d, -1)), value(0, unit(d))));
                  }
                  const Simd decay = 0.5 * (value(0) + next) * load(stiffness.cell(at));
                  most = max(most, where(cells, decay, 0));
                });
  return largest_lane(most);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(largest_decay);

namespace diffusion {

Diffusivity::Diffusivity(const Coefficient& coefficient, const SourceContext& context,
                         const Stiffness& stiffness)
    : context_(context), constant_(coefficient.value), grid_stiffness_(stiffness.of_grid) {
  if (coefficient.is_constant()) return;
  const State& state = context.state;
  field_.emplace(coefficient, context);
  cell_stiffness_ = Array(state.block, 1);
  for_each(state.block.interior(),
           [&](const Index3& at) { cell_stiffness_(0, at) = stiffness.of_cell(state, at); });
}

std::size_t Diffusivity::bytes_per_cell(const Coefficient& coefficient, const Grid& grid) {
  return coefficient.is_constant() ? 0 : coefficient.bytes_per_cell(grid) + sizeof(double);
}

double Diffusivity::fastest_decay() {
  if (!field_) return constant_ * grid_stiffness_;
  field_->update(context_.state.time);
  return HWY_DYNAMIC_DISPATCH(largest_decay)(context_.state.block, values(), stiffness(), false);
}

double Diffusivity::frozen_decay() const {
  if (!field_) return constant_ * grid_stiffness_;
  return context_.communicator.max(
      HWY_DYNAMIC_DISPATCH(largest_decay)(context_.state.block, values(), stiffness(), true));
}

void Diffusivity::freeze(const Sides& sides) {
  if (!field_) return;
  const bool differs = sides.any_inflow() && field_->coefficient().varies_with_gas();
  const std::vector<double> entering = differs ? under_inflows(sides) : std::vector<double>{};
  evaluate(sides.time());
  for (std::size_t n = 0; n < entering.size(); ++n)
    field_->values()(0, sides.inflow_cells()[n]) = entering[n];
}

void Diffusivity::evaluate(double time) {
  field_->update(time);
  context_.ghosts.fill(field_->values(), std::array{Quantity{0}}, 1);
}

/// A formula need not hold beyond the grid. So the entering gas is put into the cells inside for a
/// moment. Without it, a hot plate could not warm gas that is too cold to conduct.
std::vector<double> Diffusivity::under_inflows(const Sides& sides) {
  State& state = context_.state;
  std::vector<std::pair<Index3, Conserved>> displaced;
  sides.for_each_side([&](int axis, int side) {
    for_each(state.block.beyond(axis, side, 1, state.block.interior()), [&](const Index3& ghost) {
      if (!context_.ghosts.boundaries().prescribes(axis, side, ghost)) return;
      const Index3 inside = shifted(ghost, axis, 1 - 2 * side);
      displaced.emplace_back(inside, state.conserved(inside));
      state.set(inside, state.conserved(ghost));
    });
  });
  evaluate(sides.time());
  for (; !displaced.empty(); displaced.pop_back())
    state.set(displaced.back().first, displaced.back().second);

  std::vector<double> entering;
  entering.reserve(sides.inflow_cells().size());
  for (const Index3& at : sides.inflow_cells()) entering.push_back(values()(0, at));
  return entering;
}

}  // namespace diffusion
}  // namespace solenoid
#endif
