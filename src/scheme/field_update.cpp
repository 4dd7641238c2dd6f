// Constrained transport: the edges, the faces, and cells that agree with them.
#include "scheme/inlet.hpp"
#include "scheme/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/field_update.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "method/emf-inl.hpp"
#include "method/fallback-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/rate-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// One pass does all the work, since memory is slower than any of it. It goes down through the
/// indices. A tile then finds the edges, faces and cells above it already new, and its centred EMF,
/// which the edges above were the last to need, can make way for its own edges.
template <class M>
class FieldUpdate {
 public:
  FieldUpdate(Workspace& work, const M& method, std::span<const PrescribedEdge> prescribed,
              bool with_rate)
      : work_(work),
        block_(work.state.block),
        metric_(work.state.metric),
        method_(method),
        survey_(metric_, work.rate),
        prescribed_(prescribed),
        low_beta_energy_({&work.ledger["low_beta_energy"], 1}),
        dt_(work.dt),
        with_rate_(with_rate),
        has_depth_(block_.grid.active(2)) {}

  /// Takes whole rows of nodes, with the cells above them.
  HWY_NOINLINE void run(const Box& nodes) {
    // Strips of rows are narrow enough for a few of their planes to stay in the cache.
    const Index strip = has_depth_ ? std::max<Index>(4, strip_cells / nodes.end[0]) : nodes.end[1];
    const Index last = (nodes.end[0] - 1) & -lanes;
    for (Index top = nodes.end[1]; top > nodes.begin[1]; top -= strip) {
      const Index bottom = std::max(nodes.begin[1], top - strip);
      for (Index k = nodes.end[2] - 1; k >= nodes.begin[2]; --k) {
        for (Index j = top - 1; j >= bottom; --j) {
          const bool turns = j == bottom && k > nodes.begin[2];
          do_row({last, j, k}, turns ? Index3{last, top - 1, k - 1} : Index3{last, j - 1, k});
        }
      }
    }
    work_.rate = survey_.largest();
  }

 private:
  static constexpr Index strip_cells = 1024;

  struct Tiles {
    HWY_INLINE void move(Index tiles) {
      at[0] += tiles * lanes;
      sums.move(tiles), ripple.move(tiles), faces.move(tiles), cells.move(tiles);
    }

    Index3 at;
    Tile sums, ripple, faces, cells;
  };

  HWY_INLINE Tiles tiles_at(const Index3& at) const {
    return {at,
            {work_.sums, at},
            {work_.ripple_emf, at},
            {work_.state.faces, at},
            {work_.state.cells, at}};
  }

  /// The last row along an axis has only edges and faces.
  HWY_INLINE void do_row(const Index3& last, const Index3& next) {
    const auto row_of = [](const PrescribedEdge& edge) {
      return std::pair(edge.at[2], edge.at[1]);
    };
    // Clang 14 cannot compile the equal_range of GCC 12's library.
    std::span<const PrescribedEdge> prescribed(
        std::ranges::lower_bound(prescribed_, std::pair(last[2], last[1]), {}, row_of),
        std::ranges::upper_bound(prescribed_, std::pair(last[2], last[1]), {}, row_of));
    const bool cells_j = last[1] < block_.cells[1], cells_k = last[2] < block_.cells[2];
    const Index lead = std::min(last[0] / lanes + 1, 32 / lanes);
    Index3 ahead = unit(0, -lead);
    for (Tiles here = tiles_at(last); here.at[0] >= 0; here.move(-1)) {
      if (here.at[0] == (lead - 1) * lanes)
        ahead = {last[0] / lanes + 1 - lead, next[1] - last[1], next[2] - last[2]};
      look_ahead(here, ahead);
      const Triple<Simd> edges{edge<0>(here), edge<1>(here), edge<2>(here)};
      prefetch<3, true>(here.faces.place(0, ahead));
      if (!M::ryu98) prefetch<3, true>(here.ripple.place(0, ahead));
      here.sums.set(sum::emf, edges);
      prefetch<var::conserved, true>(here.cells.place(0, ahead));
      if (HWY_UNLIKELY(!prescribed.empty())) prescribe(prescribed, here.at[0]);
      if (cells_j && cells_k) advance_face<0>(here);
      if (here.at[0] == block_.cells[0]) continue;
      if (cells_k) advance_face<1>(here);
      if (cells_j) advance_face<2>(here);
      if (cells_j && cells_k) finish_cells(here);
    }
  }

  HWY_INLINE void look_ahead(const Tiles& here, const Index3& by) const {
    prefetch<sum::count, true>(here.sums.place(0, has_depth_ ? by : shifted(by, 1, -1)));
    if (!has_depth_) return;
    // In 3D the rows beside a tile may lie in another slab or strip, beyond the nearer caches.
    const auto ask = [&](const Tile& tile, Index j, Index k, auto... variables) SOLENOID_INLINE {
      (prefetch<1>(tile.place(variables, {by[0], by[1] + j, by[2] + k})), ...);
    };
    using sum::emf, sum::upwind;
    ask(here.sums, -1, -1, emf);
    ask(here.sums, -1, 0, emf, emf + 2, upwind(0, 2), upwind(2, 0));
    ask(here.sums, 0, -1, emf, emf + 1, upwind(0, 1), upwind(1, 0));
    ask(here.sums, 1, 0, emf, emf + 2);
    ask(here.sums, 0, 1, emf, emf + 1);
    ask(here.faces, 1, 0, 1);
    ask(here.faces, 0, 1, 2);
    if (here.at[0] + by[0] * lanes == 0) {  // The ghosts before the row.
      for (const Index3& row : {by, shifted(by, 1, -1), shifted(by, 2, -1)})
        prefetch<2>(here.sums.place(emf + 1, shifted(row, 0, -1)));
      prefetch<4>(here.sums.place(upwind(1, 2), shifted(by, 0, -1)));
    }
  }

  /// Equation 15.
  template <int e>
  HWY_INLINE Simd edge(const Tiles& here) const {
    constexpr int i = (e + 1) % 3, j = (e + 2) % 3;
    constexpr int centre = sum::emf + e, on_i = sum::upwind(i, e), on_j = sum::upwind(j, e);
    constexpr Index3 back_i = unit(i, -1), back_j = unit(j, -1), back = shifted(back_i, j, -1);
    const Tile& sums = here.sums;
    AroundEdge<Simd> around{
        {{{sums(centre, back), sums(centre, back_i)}, {sums(centre, back_j), sums(centre)}}},
        {sums(on_i, back_j), sums(on_i)},
        {sums(on_j, back_i), sums(on_j)}};
    // ryu98 has the whole flux on the faces for a field along an inactive axis.
    if (M::ryu98 && !(block_.grid.active(i) && block_.grid.active(j))) around.centres = {};
    return M::ryu98 ? edge_emf(around) : edge_emf(around) + here.ripple(e);
  }

  /// Takes those of a row's edges that lie in the tile at `i` off the end of the list.
  HWY_NOINLINE void prescribe(std::span<const PrescribedEdge>& row, Index i) const {
    const auto first =
        std::ranges::lower_bound(row, i, {}, [](const PrescribedEdge& edge) { return edge.at[0]; });
    for (const PrescribedEdge& edge : std::span(first, row.end())) {
      work_.sums(sum::emf + edge.component, edge.at) = edge.value(work_.sums);
    }
    row = {row.begin(), first};
  }

  /// Equations 16 and 17.
  template <int d>
  HWY_INLINE void advance_face(const Tiles& here) const {
    here.faces.set(d, here.faces(d) - dt_ * curl<d>(metric_, here.at, here.sums, sum::emf));
  }

  /// Equations 3 and 4, and what follows from them.
  HWY_INLINE void finish_cells(const Tiles& here) {
    const Mask cells = first_lanes(block_.cells[0] - here.at[0]);
    const ConservedOf<Simd> swept = load_conserved(here.cells.place(0));
    ConservedOf<Simd> q = swept;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      q.field[d] = 0.5 * (here.faces(d) + here.faces(d, unit(d)));
      if (!M::ryu98) q.momentum[d] = q.momentum[d] - here.sums(sum::borrowed + d);
      here.cells.set(var::field + d, q.field[d]);
      here.cells.set(var::momentum + d, q.momentum[d]);
    }
    if (!M::isothermal) {
      if (!M::ryu98) q.energy = q.energy - here.sums(sum::borrowed + 3);
      const Simd energy = q.energy + low_beta_energy(swept, q, method_);
      const Mask changed = cells && abs(energy - q.energy) > 0;
      if (HWY_UNLIKELY(any(changed))) record(here.at, changed, energy - q.energy);
      here.cells.set(var::energy, q.energy = energy);
    }
    if (with_rate_) survey_.add(q, here.at, cells, method_);
  }

  HWY_NOINLINE void record(Index3 at, Mask cells, Simd added) {
    low_beta_energy_.put(0, counted(work_.state, at, cells), added * tile_volumes(metric_, at));
    low_beta_energy_.next();
  }

  Workspace& work_;
  const Block block_;
  const Metric& metric_;
  const M method_;
  RateSurvey survey_;
  std::span<const PrescribedEdge> prescribed_;
  TileSums low_beta_energy_;
  const double dt_;
  const bool with_rate_, has_depth_;
};

void update_nodes(Workspace& work, std::span<const PrescribedEdge> prescribed, bool with_rate,
                  const Box& nodes) {
  with_method(work.state.gas, work.scheme, [&](const auto& method) HWY_ATTR {
    FieldUpdate(work, method, prescribed, with_rate).run(nodes);
  });
}

double survey_rate(const State& state, const SchemeSettings& scheme, bool magnetised) {
  const auto with = [&](const auto& method)
                        HWY_ATTR { return survey(state, state.block.interior(), 0, method); };
  return magnetised ? with_method(state.gas, scheme, with)
                    : with_fieldless_method(state.gas, scheme, with);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(update_nodes);
HWY_EXPORT(survey_rate);

namespace {

/// A slab's nodes: the block's last ones too, if it reaches them.
Box nodes_of(const Block& block, Box slab) {
  for (int d = 0; d < 3; ++d)
    slab.end[d] += block.grid.active(d) && slab.end[d] == block.cells[d] ? 1 : 0;
  return slab;
}

}  // namespace

Stage reconcile_emf(Workspace& work, int axis) {
  const auto start = [=, &work](const Box& slab) -> Stage::Work {
    Box across = nodes_of(work.state.block, slab);
    for (int d = 0; d < axis; ++d)
      across.begin[d] -= work.state.block.grid.active(d) && slab.begin[d] == 0 ? 1 : 0;
    const int a = axis == 0 ? 1 : 0, b = axis == 2 ? 1 : 2;
    constexpr auto emf = Quantity::Kind::emf;
    const std::vector<Quantity> averaged{{sum::emf + a, emf, a},
                                         {sum::emf + b, emf, b},
                                         {sum::upwind(a, b), emf, b, on_face(a)},
                                         {sum::upwind(b, a), emf, a, on_face(b)}};
    Stage::Work receive;
    work.timers.time(Phase::emf, [&] {
      receive = work.ghosts.start(MessageKind::emf, work.sums, averaged, axis, 1, across);
    });
    return [&work, receive] { work.timers.time(Phase::emf, receive); };
  };
  return {.start = start, .ghost_axis = axis, .ghost_depth = 1};
}

Stage advance_field(Workspace& work, bool with_rate) {
  const auto edges = std::make_shared<std::vector<PrescribedEdge>>(prescribed_edges(work));
  const auto start = [=, &work](const Box& slab) {
    return [=, &work] {
      run_kernel(work, Phase::update, slab, [&] {
        HWY_DYNAMIC_DISPATCH(update_nodes)
        (work, *edges, with_rate, nodes_of(work.state.block, slab));
      });
    };
  };
  return {.start = start, .uncut = {true, false, false}, .stencil = 1};
}

double signal_rate(const State& state, const SchemeSettings& scheme, bool magnetised) {
  return HWY_DYNAMIC_DISPATCH(survey_rate)(state, scheme, magnetised);
}

}  // namespace solenoid
#endif
