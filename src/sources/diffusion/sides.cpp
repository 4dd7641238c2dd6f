#include "sources/diffusion/sides.hpp"

namespace solenoid::diffusion {

Sides::Sides(const SourceContext& context, double time) : context_(context), time_(time) {
  if (!any_inflow()) return;
  context.ghosts.fill_state(time, 1);
  const Block& block = context.state.block;
  Box around = block.interior();
  for (const int d : block.grid.active_axes()) around = around.with(d, -1, block.cells[d] + 1);
  for_each_side([&](int axis, int side) {
    for_each(block.beyond(axis, side, 1, around), [&](const Index3& at) {
      if (context.ghosts.boundaries().prescribes(axis, side, at)) inflow_cells_.push_back(at);
    });
  });
}

bool Sides::any_inflow() const {
  return std::ranges::any_of(context_.ghosts.settings().sides,
                             [](const auto& pair) { return pair[0].inflow || pair[1].inflow; });
}

void Sides::fill(Array& array, std::span<const Quantity> quantities, const Array& given,
                 double factor) const {
  std::vector<double> values;
  values.reserve(inflow_cells_.size() * quantities.size());
  for (const Index3& at : inflow_cells_) {
    for (const Quantity& quantity : quantities) values.push_back(given(quantity.variable, at));
  }
  context_.ghosts.fill(array, quantities, 1, factor);
  auto value = values.begin();
  for (const Index3& at : inflow_cells_) {
    for (const Quantity& quantity : quantities) array(quantity.variable, at) = factor * *value++;
  }
}

}  // namespace solenoid::diffusion
