// Freezes the field in a region. The edges of its cells get no EMF, which leaves the faces of those
// cells as they are, and the divergence of all cells too.
#if defined(SOLENOID_REGION_FIELD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_REGION_FIELD_INL
#undef SOLENOID_REGION_FIELD_INL
#else
#define SOLENOID_REGION_FIELD_INL
#endif

#include <utility>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/workspace.hpp"
#include "simd/math-inl.hpp"
#include "sources/source.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class FrozenField {
 public:
  explicit FrozenField(const SourceContext& context)
      : context_(context), state_(context.state), inside_(state_.block, 1), emf_(state_.block, 3) {}

  const std::vector<Edge>& edges() const { return edges_; }

  /// Finds the edges of the cells in which `condition` is not 0. Collective.
  void mark(const Array& condition) {
    const Block& block = state_.block;
    const Box nodes = block.points(at_corner);
    for_each_tile(block.interior(), Stream<1>{condition},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    store(inside_.cell(at), 0, where(is_zero(load(condition.cell(at))), 0, 1));
                  });
    context_.ghosts.fill(inside_, std::array{Quantity{}}, 1);
    for_each_tile(nodes, Stream<1>{inside_}, [&](const Index3& at, Mask) SOLENOID_INLINE {
      const TileStencil cells(inside_, at);
      for (int e = 0; e < 3; ++e) {
        const Index3 a = unit((e + 1) % 3, -1), b = unit((e + 2) % 3, -1);
        store(emf_.cell(at), e, cells(0) + cells(0, a) + cells(0, b) + cells(0, plus(a, b)));
      }
    });
    context_.ghosts.share_edges(emf_, 0);  // An edge on a pole belongs to all cells around it.

    edges_.clear();
    reach_ = {};
    for (int e = 0; e < 3; ++e) {
      for_each(block.points(on_edge(e)), [&](const Index3& at) {
        if (emf_(e, at) == 0) return;
        edges_.push_back({e, at});
        reach_ = hull(reach_, {minus(at, {1, 1, 1}), plus(at, {1, 1, 1})});
      });
    }
    emf_.fill(0);
    // The faces on a pole follow those beyond it.
    reach_ = context_.ghosts.boundaries().seam() != nullptr ? nodes : intersection(reach_, nodes);
    reach_.begin[0] &= -lanes;
  }

  /// Takes back what the ideal step's EMF on those edges has done. The gas keeps its pressure, and
  /// `energy` gets the change. Collective.
  void undo_ideal_step(double dt, ExactSum& energy) {
    for (const Edge& edge : edges_) {
      // Another region that has this edge then finds nothing left to undo.
      emf_(edge.axis, edge.at) = std::exchange(context_.sums(sum::emf + edge.axis, edge.at), 0);
    }
    for (Plane& plane : context_.crossings) {
      for (const int e : {(plane.axis + 1) % 3, (plane.axis + 2) % 3})
        for_each(plane.edges(e), [&](const Index3& at) { plane.emf(at)[e] -= dt * emf_(e, at); });
    }
    for_each_tile(reach_, Stream<3>{emf_}, [&](const Index3& at, Mask nodes) SOLENOID_INLINE {
      const Tile faces(state_.faces, at);
      const Triple<Simd> gain = curl(state_.metric, at, TileStencil(emf_, at));
      for (int d = 0; d < 3; ++d) faces.set(d, faces(d) + dt * gain[d], nodes && !is_zero(gain[d]));
    });
    if (const Seam* seam = context_.ghosts.boundaries().seam()) seam->continue_pole_faces();
    centre_cells(energy);
  }

 private:
  void centre_cells(ExactSum& energy) const {
    TileSums gains({&energy, 1});
    const Box box = intersection(reach_, state_.block.interior());
    for_each_tile(box, Stream<3>{state_.faces}, [&](const Index3& at, Mask inside) SOLENOID_INLINE {
      const Tile cells(state_.cells, at);
      const Triple<Simd> before = cells.vector(var::field);
      const Triple<Simd> after = centred(TileStencil(state_.faces, at));
      const Simd gain = 0.5 * dot(after - before, after + before);
      for (int d = 0; d < 3; ++d)
        cells.set(var::field + d, after[d], inside && !is_zero(after[d] - before[d]));
      if (!state_.gas.isothermal()) cells.set(var::energy, cells(var::energy) + gain, inside);
      gains.put(0, counted(state_, at, inside), gain * tile_volumes(state_.metric, at));
      gains.next();
    });
  }

  const SourceContext context_;
  State& state_;
  Array inside_;
  Array emf_;  ///< 0 on all other edges.
  std::vector<Edge> edges_;
  Box reach_;  ///< Holds the faces and cells that touch them, and begins on a tile.
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
