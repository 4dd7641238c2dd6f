// Bundles of pencils, one to a lane: what Rows and Columns have in common.
#if defined(SOLENOID_BUNDLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_BUNDLE_INL
#undef SOLENOID_BUNDLE_INL
#else
#define SOLENOID_BUNDLE_INL
#endif

#include "boundary/wall.hpp"
#include "grid/stencil-inl.hpp"
#include "scheme/workspace.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A sweep of one slab.
struct Sweep {
  Workspace& work;
  int axis;
  std::array<int, 3> order;  ///< Of the step's sweeps.
  Box slab;
  std::array<const double*, 2> ends;  ///< The packed ghosts below and above its pencils.

  Index length() const { return work.state.block.cells[axis]; }
  bool comes_before(int other) const {
    return std::ranges::find(order, axis) < std::ranges::find(order, other);
  }
  bool has_gravity() const { return work.gravity && work.gravity->drops[axis].variables() > 0; }
  bool is_first() const {
    return axis ==
           *std::ranges::find_if(order, [&](int d) { return work.state.block.grid.active(d); });
  }
};

/// What a sweep adds to Workspace::sums in a cell.
struct Gain {
  Triple<Simd> momentum;
  Simd energy;
  Triple<Simd> emf;
};

/// The variables that a sweep changes come first in a cell.
template <bool magnetised>
constexpr int swept_variables = magnetised ? var::conserved : var::field;

template <bool magnetised>
HWY_INLINE void prefetch_cells(const double* tile) {
  prefetch<swept_variables<magnetised>>(tile);
  prefetch<1>(tile + var::compression * lanes);
}

inline Index tiles_for(Index cells) { return (cells + lanes - 1) / lanes; }

inline Index bundles_in(int axis, const Box& slab) {
  return axis == 0 ? tiles_for(slab.extent(1) * slab.extent(2))
                   : tiles_for(slab.extent(0)) * slab.extent(3 - axis);
}

/// `value(at)` for the first cell of each of a bundle's pencils. Spare lanes repeat the last.
Simd by_pencil(const auto& bundle, const auto& value) {
  Lanes values{};
  for (Index lane = 0; lane < lanes; ++lane)
    values[lane] = value(bundle.cell_of(std::min(lane, bundle.pencils() - 1), 0));
  return load_unaligned(values.data());
}

/// Of a bundle's pencils. Times the metric's factor along them, they give a cell's volume.
Simd cross_sections(const auto& bundle, const Sweep& sweep) {
  return by_pencil(bundle, [&](const Index3& at) {
    const auto factor = [&](int d) {
      return *sweep.work.state.metric.factors(at_centre, d, at[d]);
    };
    return factor((sweep.axis + 1) % 3) * factor((sweep.axis + 2) % 3);
  });
}

template <class Bundle>
void add_to_plane(const Bundle& bundle, const ConservedOf<Simd>& flux, Plane& plane) {
  alignas(Simd) std::array<double, var::conserved * lanes> tile{};
  store_conserved(tile.data(), flux, bundle.order);
  for (Index lane = 0; lane < bundle.pencils(); ++lane) {
    const Index3 at = bundle.cell_of(lane, plane.face);
    if (!plane.flux.box.contains(at)) continue;
    Conserved& total = plane.flux(at);
    total = total + State::conserved(&tile[lane], lanes);
  }
}

/// Which cells of one bundle after another count: see State::counts.
class CountedCells {
 public:
  explicit CountedCells(const Sweep& sweep)
      : counted_(sweep.work.state.counted),
        line_(counted_.variables() > 0 ? sweep.length() + lanes : 0) {}

  void select(const auto& bundle) {
    if (!line_.empty()) bundle.read_line(counted_, 0, 0, line_.data());
  }

  HWY_INLINE Mask among(Mask pencils, Index i) const {
    return HWY_LIKELY(line_.empty()) ? pencils : pencils && line_[i] > 0;
  }

 private:
  const Array& counted_;
  std::vector<Simd> line_;
};

/// The conducting walls at the ends of one bundle after another.
class PencilWalls {
 public:
  void select(const auto& bundle, const Sweep& sweep) {
    const Boundaries& boundaries = sweep.work.ghosts.boundaries();
    for (int side = 0; side < 2; ++side) {
      const Boundary* boundary = boundaries.physical(sweep.axis, side);
      if (boundary == nullptr || !is_conducting(boundary->kind)) continue;
      faces_[side] = side * sweep.length();
      for (Index lane = 0; lane < bundle.pencils(); ++lane) {
        const Index3 at = bundle.cell_of(lane, faces_[side] - side);
        const bool is_wall = boundaries.is_wall(sweep.axis, side, at);
        grips_[side][lane] =
            is_wall ? wall_grip(sweep.work.state, boundaries.settings(), sweep.axis, side, at) : -1;
      }
    }
  }

  HWY_INLINE bool has(Index face) const { return face == faces_[0] || face == faces_[1]; }

  /// See wall_grip. It is -1 in the lanes that have inflow.
  HWY_INLINE Simd grip(Index face) const {
    return load_unaligned(grips_[face == 0 ? 0 : 1].data());
  }

 private:
  std::array<Index, 2> faces_{-2 * ghost_layers, -2 * ghost_layers};
  std::array<Lanes, 2> grips_{};
};

/// Ghosts travel in the form in which the sweep reads them, and are never copied into the block's
/// own: bundle after bundle, layer after layer, a vector for each variable and then each tracer.
inline Index packed_layer(const State& state) {
  return (var::count + state.tracers.variables()) * lanes;
}

/// The ghosts of one bundle after another.
class BundleGhosts {
 public:
  explicit BundleGhosts(const Sweep& sweep)
      : ends_(sweep.ends), layer_(packed_layer(sweep.work.state)), length_(sweep.length()) {}

  void select(Index bundle) { first_ = bundle * ghost_layers; }

  HWY_INLINE bool holds(Index i) const {
    return static_cast<std::size_t>(i) >= static_cast<std::size_t>(length_);
  }

  /// Also asks for the memory of the same ghost in the next bundle.
  HWY_INLINE const double* cell(Index i) const {
    const double* ghost = i < 0 ? ends_[0] + (first_ + i + ghost_layers) * layer_
                                : ends_[1] + (first_ + i - length_) * layer_;
    prefetch<var::count>(ghost + ghost_layers * layer_);
    return ghost;
  }

  void read_tracer(int tracer, Simd* line) const {
    for (Index n = 0; n < ghost_layers; ++n) {
      for (const Index i : {n - ghost_layers, length_ + n}) {
        line[i] = load(cell(i), var::count + tracer);
      }
    }
  }

 private:
  std::array<const double*, 2> ends_;
  Index layer_, length_;
  Index first_ = 0;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
