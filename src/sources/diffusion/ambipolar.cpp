// Ambipolar diffusion: the EMF gains eta (J - b b.J), where b is the field's direction.
//
// The tensor eta (1 - b b) lives on the nodes, and an edge takes the mean of the EMFs at its two
// ends. There its own component of J is the edge's, and each other one the mean of two edges. That
// is symmetric and never raises the magnetic energy, so its eigenvalues are real, as RKL2 needs.
#include <limits>

#include "sources/diffusion/process.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/ambipolar.cpp"
#include <hwy/foreach_target.h>

#include "sources/diffusion/induction-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The square root of the volume that an edge stands for: its length times the area of its
/// current's loop. Currents are multiplied by it before they are mixed, which keeps the symmetry on
/// any grid.
class RootVolume {
 public:
  RootVolume() = default;
  RootVolume(const State& state, int edge) {
    for (int d = 0; d < 3; ++d) {
      const auto root = [&](Index i) {
        return std::sqrt(*state.metric.factors(on_edge(edge), d, i) * loop(state, edge, d, i));
      };
      root_[d] = AxisTable(state.block, d, root);
      inverse_[d] =
          AxisTable(state.block, d, [&](Index i) { return root(i) > 0 ? 1 / root(i) : 0; });
    }
  }

  HWY_INLINE Simd operator()(const Index3& at) const { return product(root_, at); }
  HWY_INLINE Simd inverse(const Index3& at) const { return product(inverse_, at); }

 private:
  /// What an axis gives to the loop's area.
  static double loop(const State& state, int edge, int axis, Index i) {
    const auto scale = [&](int direction, Index cell) {
      const int other = 3 - direction - axis;
      return 1 /
             diffusion::CurrentTerm(state.block, state.metric, other, direction).factor(axis, cell);
    };
    if (!state.block.grid.active(axis)) return 1;
    if (axis == edge) return scale((edge + 1) % 3, i) * scale((edge + 2) % 3, i);
    const int c = 3 - edge - axis;
    const diffusion::CurrentTerm term(state.block, state.metric, c, axis);
    const int side = term.weight(1, i) > 0 ? 1 : 0;
    // A node on a pole is also the one half a turn on.
    const bool is_on_pole = state.metric.scales(c, on_face(axis), axis, i)[0] == 0;
    return (is_on_pole ? 2 : 1) * scale(c, i + side - 1) / term.weight(side, i);
  }

  HWY_INLINE static Simd product(const std::array<AxisTable, 3>& tables, const Index3& at) {
    return tables[0].row(at[0]) * (tables[1].value(at[1]) * tables[2].value(at[2]));
  }

  std::array<AxisTable, 3> root_, inverse_;
};

template <bool plain>
class Ambipolar final : public Induction<plain> {
 public:
  Ambipolar(const SourceContext& context, const Coefficient& diffusivity)
      : Induction<plain>(context, diffusivity, "ambipolar_energy", "ambipolar_heat"),
        tensor_(state_.block, 6),
        current_(state_.block, 3) {
    for (int e = 0; e < 3 && !plain; ++e) root_volume_[e] = RootVolume(state_, e);
  }

  /// The field's direction is frozen with the diffusivity.
  void freeze(const diffusion::Sides& sides) override {
    Induction<plain>::freeze(sides);
    Array& field = current_;  // Which is free between steps.
    load_cells(sides, context_, field, this->centred_,
               std::tuple{Stream<3, var::field>{state_.cells}, Stream<3>{field}},
               [&](const Index3& at)
                   SOLENOID_INLINE { return load_vector(state_.cells.cell(at), var::field); });
    sides.for_each_side([&](int axis, int side) { continue_through_wall(field, axis, side); });
    find_tensor(field);
    sides.for_each_side([&](int axis, int side) { uncouple(axis, side); });
    if (context_.communicator.max(context_.holds.edges.empty() ? 0.0 : 1.0) > 0)
      uncouple_frozen_edges();
  }

 private:
  using Induction<plain>::context_, Induction<plain>::state_, Induction<plain>::nodes_,
      Induction<plain>::diffusivity_;

  /// The variable of `tensor_` that couples two components. The diagonal comes first.
  static constexpr int coupling(int c, int d) { return 6 - c - d; }

  /// The block and one layer of ghosts, which is `first` cells deep before the first axis.
  Box with_ghosts(Index first) const {
    Box box = nodes_;
    for (const int d : state_.block.grid.active_axes()) box.begin[d] = d == 0 ? -first : -1;
    return box;
  }

  /// In its mirror image, a field that goes through a conducting wall would seem to lie along it.
  void continue_through_wall(Array& field, int axis, int side) const {
    for_each(state_.block.beyond(axis, side, 1, with_ghosts(1)), [&](const Index3& at) {
      if (context_.ghosts.boundaries().is_wall(axis, side, at)) field(axis, at) *= -1;
    });
  }

  /// From the eight cells around each node. Where their fields cancel or vanish there is no
  /// direction, and all of the current counts as across the field, as it is in a current sheet.
  HWY_NOINLINE void find_tensor(const Array& field) {
    const bool varies = diffusivity_.varies();
    for_each_tile(
        nodes_, std::tuple{Stream<3>{field}, Stream<6>{tensor_}},
        [&](const Index3& at, Mask) SOLENOID_INLINE {
          const auto mean = [](const auto& of) SOLENOID_INLINE -> Simd {
            const auto pair = [&](Index j, Index k) SOLENOID_INLINE {
              return of(Index3{0, j, k}) + of(Index3{-1, j, k});
            };
            return 0.125 * ((pair(0, 0) + pair(-1, 0)) + (pair(0, -1) + pair(-1, -1)));
          };
          const auto mean_of = [&](const Array& array, int variable) SOLENOID_INLINE {
            const TileStencil cells = around<plain>(array, at);
            return mean([&](const Index3& cell) SOLENOID_INLINE { return cells(variable, cell); });
          };
          const Triple<Simd> b{mean_of(field, 0), mean_of(field, 1), mean_of(field, 2)};
          const Simd mean_square = mean([&](const Index3& cell) SOLENOID_INLINE {
            const Triple<Simd> own = around<plain>(field, at).vector(0, cell);
            return dot(own, own);
          });
          const Simd inverse =
              1 / max(max(dot(b, b), 0.5 * mean_square), std::numeric_limits<double>::min());
          const Simd eta = varies ? mean_of(diffusivity_.values(), 0) : diffusivity_.constant();
#pragma GCC unroll 3
          for (int c = 0; c < 3; ++c) {
            const int d = (c + 1) % 3;
            store(tensor_.cell(at), c, eta * (1 - b[c] * b[c] * inverse));
            store(tensor_.cell(at), coupling(c, d), -eta * (b[c] * b[d] * inverse));
          }
        });
  }

  /// On a side, the components stay coupled only where the grid goes on, or an inflow holds the
  /// field. Elsewhere that would break the symmetry, on which long super-steps rely.
  void uncouple(int axis, int side) {
    const Boundaries& boundaries = context_.ghosts.boundaries();
    const BoundaryKind kind = boundaries.physical(axis, side)->kind;
    const Grid& grid = state_.block.grid;
    if (boundaries.settings().is_seam(grid, axis, side) || kind == BoundaryKind::rim ||
        kind == BoundaryKind::oblique)
      return;
    // Where lengths grow across an outflow, a field at zero gradient has a current. Its EMF would
    // feed the field without end, so such a side gets none.
    const bool widens =
        kind == BoundaryKind::outflow && !grid.cartesian() && axis <= grid.meridian();
    const bool is_closed = is_mirror(kind) || widens;
    const int c = (axis + 1) % 3, d = (axis + 2) % 3;
    const Index3 back = with_ghosts(1).begin;
    for_each(nodes_.layer(axis, side * state_.block.cells[axis]), [&](const Index3& at) {
      bool is_held = true;
      for_each(Box{plus(at, back), plus(at, {1, 1, 1})}, [&](const Index3& cell) {
        is_held = is_held && boundaries.prescribes(axis, side, cell);
      });
      if (is_held) return;
      tensor_(coupling(axis, c), at) = tensor_(coupling(axis, d), at) = 0;
      if (is_closed) tensor_(coupling(c, d), at) = 0;
      if (widens) tensor_(c, at) = tensor_(d, at) = 0;
    });
  }

  /// They get no EMF, so by symmetry their current must give none to others. Collective.
  HWY_NOINLINE void uncouple_frozen_edges() {
    Array& marks = current_;
    marks.fill(0);
    for (const Edge& edge : context_.holds.edges) marks(edge.axis, edge.at) = 1;
    const auto along = [](int e) { return Quantity{e, Quantity::Kind::scalar, e, on_edge(e)}; };
    context_.ghosts.fill(marks, std::array{along(0), along(1), along(2)}, 1);
    for_each_tile(nodes_, Stream<3>{marks}, [&](const Index3& at, Mask) SOLENOID_INLINE {
      const TileStencil mark(marks, at);
      for (int e = 0; e < 3; ++e) {
        const Mask is_frozen = mark(e) + mark(e, unit(e, -1)) > 0;
        for (const int c : {(e + 1) % 3, (e + 2) % 3})
          Tile(tensor_, at).set(coupling(e, c), Simd(0), is_frozen);
      }
    });
  }

  HWY_NOINLINE void find_current(const Array& faces) {
    for_each_tile(with_ghosts(lanes), std::tuple{Stream<3>{faces}, Stream<3>{current_}},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    Triple<Simd> j = this->current(faces, at);
#pragma GCC unroll 3
                    for (int e = 0; e < 3; ++e) {
                      if (!plain) j[e] = root_volume_[e](at) * j[e];
                    }
                    store_vector(current_.cell(at), 0, j);
                  });
    const Seam* seam = context_.ghosts.boundaries().seam();
    if (seam == nullptr || seam->is_sheared()) return;
    // Each edge on a pole has found only its own part of the loop, and those beyond it no loop.
    const int e = seam->axis(), along = 3 - e - state_.block.grid.azimuth();
    seam->match(1, with_ghosts(1), [&](int /*side*/, const Index3& at, int /*n*/) -> double& {
      return current_(along, at);
    });
    seam->fill(current_, std::array{Quantity{e, Quantity::Kind::emf, e, on_edge(e)}}, 1, nodes_, 0);
  }

  HWY_NOINLINE void find_emf(const Array& faces, Array& emf) override {
    find_current(faces);
    const std::tuple streams{Stream<3>{current_, stencil_front}, Stream<6>{tensor_, stencil_front},
                             Stream<3>{emf}};
    for_each_tile(nodes_, streams, [&](const Index3& at, Mask) SOLENOID_INLINE {
      const TileStencil j = around<plain>(current_, at), tensor = around<plain>(tensor_, at);
      const auto along = [&](int e) SOLENOID_INLINE -> Simd {
        const auto at_end = [&](const Index3& node) SOLENOID_INLINE {
          const auto from = [&](int c) SOLENOID_INLINE {
            return tensor(coupling(e, c), node) * (j(c, shifted(node, c, -1)) + j(c, node));
          };
          return tensor(e, node) * j(e) + 0.5 * (from((e + 1) % 3) + from((e + 2) % 3));
        };
        const Simd mean = 0.5 * (at_end({}) + at_end(unit(e)));
        return plain ? mean : rounded(root_volume_[e].inverse(at) * mean);
      };
      store_vector(emf.cell(at), 0, {along(0), along(1), along(2)});
    });
  }

  Array tensor_;   ///< On the nodes.
  Array current_;  ///< On the edges, times RootVolume unless the grid is plain.
  std::array<RootVolume, 3> root_volume_;
};

std::unique_ptr<diffusion::Process> new_ambipolar(const SourceContext& context,
                                                  const Coefficient& ambipolar) {
  return make_process<Ambipolar>(context, ambipolar);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(new_ambipolar);

std::unique_ptr<diffusion::Process> diffusion::make_ambipolar(const SourceContext& context,
                                                              const Coefficient& ambipolar) {
  return HWY_DYNAMIC_DISPATCH(new_ambipolar)(context, ambipolar);
}

}  // namespace solenoid
#endif
