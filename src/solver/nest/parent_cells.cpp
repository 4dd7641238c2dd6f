#include "solver/nest/parent_cells.hpp"

namespace solenoid {
namespace {

/// The difference that follows two others. It is exact for a line and for an exponential.
double next_difference(double last, double before) {
  if (!(last * before > 0)) return 0;
  return std::copysign(std::min(last * last / std::abs(before), 4 * std::abs(before)), last);
}

}  // namespace

ParentCells::ParentCells(const Kin& kin,
                         const std::function<std::vector<Box>(const Box&)>& regions_of)
    : levels_(kin.levels),
      problem_(kin.commons.problem),
      parent_(kin.parent.patch.get()),
      level_(kin.parent.place.level) {
  std::vector<Part> wishes;
  for (const Part& block : kin.box.blocks) {
    const std::vector<Box> regions = regions_of(levels_.coarser(block.box));
    if (block.rank == kin.communicator.rank()) regions_ = regions;
    for (int n = 0; n < std::ssize(regions); ++n)
      levels_.wish(level_, {block.rank, surroundings(regions[n]), {}, n}, wishes);
  }
  route_.emplace(kin.communicator, kin.parent.own_parts(), wishes);
}

/// Beside a side of the grid it has the three cells from which the one beyond follows.
Box ParentCells::surroundings(const Box& region) const {
  Box box = levels_.grown(region, 1);
  for (int d = 0; d < 3; ++d) {
    if (!levels_.active(d) || levels_.periodic(d)) continue;
    box = box.with(d, std::min(box.begin[d], levels_.whole(level_).end[d] - 3),
                   std::max<Index>(box.end[d], 3));
  }
  return box;
}

void ParentCells::fetch(std::vector<Records>& records) const {
  const Index width = record::width(problem_.tracer_count);
  for (std::size_t n = records.size(); n < regions_.size(); ++n)
    records.emplace_back(surroundings(regions_[n]), width);
  const auto read = [&](const Index3& at, double* values) {
    const State& state = parent_->state();
    read_record(state, state.block.local(at), values);
    values[record::pressure] = pressure(conserved_in(values), state.gas);
    const double per_mass = 1 / values[var::density];
    for (int d = 0; d < 3; ++d) values[record::velocity + d] *= per_mass;
    for (Index t = record::tracer; t < width; ++t) values[t] *= per_mass;
  };
  route_->run(width, read, [&](int region, const Index3& at, const double* values) {
    std::copy_n(values, width, records[region](at));
  });
  for (Records& some : records) continue_beyond_sides(some);
}

void ParentCells::continue_beyond_sides(Records& records) const {
  for (int d = 0; d < 3; ++d) {
    if (!levels_.active(d) || levels_.periodic(d)) continue;
    for (const Index beyond : {Index{-1}, levels_.whole(level_).end[d]}) {
      const Index inward = beyond < 0 ? 1 : -1;
      for_each(intersection(records.box, records.box.layer(d, beyond)), [&](const Index3& at) {
        const auto inside = [&](Index n) { return records(shifted(at, d, n * inward)); };
        double* ghost = inside(0);
        const double *a = inside(1), *b = inside(2), *c = inside(3);
        std::copy_n(a, records.width, ghost);
        for (int v = 0; v < record::tracer; ++v)
          ghost[v] += next_difference(a[v] - b[v], b[v] - c[v]);
        for (const int v : {var::density, record::pressure})
          ghost[v] = std::max(ghost[v], 0.25 * a[v]);
      });
    }
  }
}

}  // namespace solenoid
