#include "sources/diffusion/sides.hpp"

namespace solenoid::diffusion {
namespace {

bool has_any_inflow(const BoundarySettings& boundaries) {
  return std::ranges::any_of(boundaries.sides,
                             [](const auto& pair) { return pair[0].inflow || pair[1].inflow; });
}

}  // namespace

Sides::Sides(const SourceContext& context, const Mesh& mesh, double time)
    : context_(context), mesh_(mesh) {
  if (!has_any_inflow(context.ghosts.settings())) return;
  context.ghosts.fill_state(time, 1);
  for_each_side([&](int axis, int side) {
    for_each(mesh.block().beyond(axis, side, 1, mesh.with_ghosts()), [&](const Index3& at) {
      if (context.ghosts.boundaries().prescribes(axis, side, at)) inflow_cells_.push_back(at);
    });
  });
}

void Sides::fill(PlainArray& array, std::span<const Quantity> quantities, const PlainArray& given,
                 double factor) const {
  std::vector<double> values;
  values.reserve(inflow_cells_.size() * quantities.size());
  for (const Index3& at : inflow_cells_) {
    for (const Quantity& quantity : quantities) values.push_back(given(quantity.variable, at));
  }
  context_.ghosts.fill(array, quantities, 1);
  auto value = values.begin();
  for (const Index3& at : inflow_cells_) {
    for (const Quantity& quantity : quantities) array(quantity.variable, at) = factor * *value++;
  }
}

}  // namespace solenoid::diffusion
