// The viscous stress on any grid.
//
// The derivative across a face includes the turning of the unit vectors, and the force is its
// transpose. So the operator stays symmetric, and a flow without strain has a conserved partner:
// solid rotation about z has angular momentum. A uniform flow has no strain either. The faces on an
// axis or a pole have no area, so nothing beyond them counts.
//
// The arrays hold the rates of the coordinates, such as the angular velocity, since those are what
// a side should mirror or continue.
#if defined(SOLENOID_CURVED_STRESS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_CURVED_STRESS_INL
#undef SOLENOID_CURVED_STRESS_INL
#else
#define SOLENOID_CURVED_STRESS_INL
#endif

#include "sources/diffusion/half_cells.hpp"
#include "sources/diffusion/stress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class CurvedStress {
 public:
  CurvedStress(const SourceContext& context, Array& gas)
      : context_(context),
        block_(context.state.block),
        gas_(gas),
        stress_(block_, diffusion::curved_viscosity_doubles) {
    for (int d = 0; d < 3; ++d) tabulate(d);
  }

  /// Turns a velocity into the rates of the coordinates.
  HWY_INLINE Triple<Simd> per_length(const Triple<Simd>& v, const Index3& at) const {
    return {v[0], v[1] * inverse_scale<1>(at), v[2] * inverse_scale<2>(at)};
  }

  /// The ghosts beyond a wall get no viscosity. They are only images of the cells inside, which
  /// therefore take the force on them. On polar and spherical grids that goes for an outflow too,
  /// which frees it of stress: at zero gradient, some flows would grow at a rate near nu / r^2.
  void mark_walls(const diffusion::Sides& sides) {
    const Boundaries& boundaries = context_.ghosts.boundaries();
    const bool frees_outflows = block_.grid.polar() || block_.grid.spherical();
    sides.for_each_side([&](int axis, int side) {
      const BoundaryKind kind = boundaries.physical(axis, side)->kind;
      if (!is_mirror(kind) && !(frees_outflows && kind == BoundaryKind::outflow)) return;
      for_each(block_.beyond(axis, side, 1, block_.interior()), [&](const Index3& at) {
        if (!boundaries.prescribes(axis, side, at)) gas_(viscous::dynamic, at) = 0;
      });
    });
  }

  /// Finds the stress on all faces, and with crossings also those and the heat in all cells.
  HWY_NOINLINE void prepare(const Array& velocity, const diffusion::Crossings* crossings) {
    Box box = block_.interior();
    for (const int d : block_.grid.active_axes())
      box = box.with(d, d == 0 ? -lanes : -1, block_.cells[d] + 1);
    Triple<Simd> before{};  // From the upper halves of the previous tile.
    const std::tuple streams{Stream<5>{gas_}, Stream<3>{velocity, stencil_front},
                             Stream<heat>{stress_, stencil_front}};
    for_each_tile(box, streams, [&](const Index3& at, Mask) SOLENOID_INLINE {
      const Halves stress = stresses(derivatives(velocity, at), at);
      const Triple<Simd>& upper = stress[0][1];
      const auto from_below = [&](int c) SOLENOID_INLINE {
        return velocity.has_rows() ? straddle<lanes - 1>(before[c], upper[c]) : upper[c];
      };
      const Tile own(stress_, at);
      own.set(0, stress[0][0] + Triple<Simd>{from_below(0), from_below(1), from_below(2)});
      before = upper;
#pragma GCC unroll 2
      for (int d = 1; d < 3; ++d) {  // The cell below has been visited.
        Tile(stress_, shifted(at, d, 1)).set(3 * d, stress[d][1]);
        own.set(3 * d, own.vector(3 * d) + stress[d][0]);
      }
      if (crossings == nullptr) return;
      own.set(heat, dissipation(stress, at));
      if (!context_.crossings.empty()) add_crossings(*crossings, stress, at);
    });
  }

  /// Of the velocity that was prepared.
  HWY_NOINLINE Gains gains(const Array& /*velocity*/, const Index3& at,
                           const diffusion::Crossings* crossings) const {
    const Triple<Simd> sum = force<0>(at) + force<1>(at) + force<2>(at);
    if (crossings == nullptr) return {sum, 0};
    return {sum, TileStencil(stress_, at)(heat) + dot(velocity_in({gas_, at}, at, {}), sum)};
  }

 private:
  /// The last variable of `stress_`. Before it are the sums over the two halves at each lower face.
  static constexpr int heat = 9;

  /// A vector for each half of a cell, by axis and side.
  using Halves = std::array<std::array<Triple<Simd>, 2>, 3>;

  /// See HalfCells.
  struct Axis {
    AxisTable inverse_distance, inverse_volume;
    std::array<AxisTable, 2> volume;
    double turn = 0;
    std::array<Vec3, 2> image{};  ///< The velocity beyond a wall, over that inside.
  };

  void tabulate(int d) {
    const diffusion::HalfCells halves(block_, context_.state.metric, d);
    const auto table = [&](const std::function<double(Index)>& value) {
      return AxisTable(block_, d, value);
    };
    Axis& axis = axes_[d];
    axis.turn = halves.turn();
    axis.inverse_distance = table([&](Index i) { return halves.inverse_distance(i); });
    axis.inverse_volume =
        table([&](Index i) { return 1 / (halves.volume(0, i) + halves.volume(1, i)); });
    for (int side = 0; side < 2; ++side) {
      axis.volume[side] = table([&](Index i) { return halves.volume(side, i); });
      if (d == 1) tilt_[side] = table([&](Index i) { return halves.tilt(side, i); });
      const BoundaryKind kind = context_.ghosts.settings().sides[d][side].kind;
      const Index inside = side * (block_.cells[d] - 1), outside = inside + 2 * side - 1;
      for (int c = 0; c < 3; ++c) {
        axis.image[side][c] = mirror_sign(block_.grid, kind, d, {c, Quantity::Kind::velocity, c}) *
                              halves.scale(c, outside) / halves.scale(c, inside);
      }
    }
    for (int c = d + 1; c < 3; ++c) {
      scale_[c + d - 1] = table([&](Index i) { return halves.scale(c, i); });
      inverse_scale_[c + d - 1] = table([&](Index i) { return 1 / halves.scale(c, i); });
    }
    if (d == 1) cosine_ = table([&](Index i) { return halves.cosine(i); });
  }

  template <int axis>
  HWY_INLINE Simd inverse_scale(const Index3& at) const {
    if (axis == 0) return 1;
    if (axis == 1) return inverse_scale_[0].row(at[0]);
    return inverse_scale_[1].row(at[0]) * inverse_scale_[2].value(at[1]);
  }

  HWY_INLINE Triple<Simd> velocity_in(const TileStencil& rates, const Index3& at,
                                      const Index3& cell) const {
    const Index i = at[0] + cell[0], j = at[1] + cell[1];
    return {rates(0, cell), rates(1, cell) * scale_[0].row(i),
            rates(2, cell) * rounded(scale_[1].row(i) * scale_[2].value(j))};
  }

  /// Half of what the turning of the unit vectors adds to a vector's derivative along an axis.
  template <int axis>
  HWY_INLINE Triple<Simd> half_turn(const Triple<Simd>& v, const Index3& at) const {
    if (axis == 0) return {0, 0, 0};
    const double half = 0.5 * axes_[axis].turn;
    if (axis == 1) return {-half * v[1], half * v[0], 0};
    const Simd sine = half * scale_[2].value(at[1]), cosine = half * cosine_.value(at[1]);
    return {-sine * v[2], -cosine * v[2], sine * v[0] + cosine * v[1]};
  }

  /// Those across a tile's faces.
  HWY_NOINLINE Halves derivatives(const Array& velocity, const Index3& at) const {
    const TileStencil rates(velocity, at);
    const Triple<Simd> own = velocity_in(rates, at, {});
    const auto across = [&]<int axis>(int side) SOLENOID_INLINE {
      const Triple<Simd> other = velocity_in(rates, at, unit(axis, 2 * side - 1));
      const Simd factor = axes_[axis].inverse_distance(axis, at[axis] + side);
      const Triple<Simd> slope = rounded(factor * (side == 0 ? own - other : other - own));
      if (axis == 0) return slope;
      return rounded(inverse_scale<axis>(at) * (slope + half_turn<axis>(own + other, at)));
    };
    return {{{across.template operator()<0>(0), across.template operator()<0>(1)},
             {across.template operator()<1>(0), across.template operator()<1>(1)},
             {across.template operator()<2>(0), across.template operator()<2>(1)}}};
  }

  /// Each half's stress on its face, times its volume.
  HWY_INLINE Halves stresses(const Halves& across, const Index3& at) const {
    const auto volume = [&](int d, int side)
                            SOLENOID_INLINE { return axes_[d].volume[side](d, at[d]); };
    const auto mean = [&](int d, Simd lower, Simd upper) SOLENOID_INLINE -> Simd {
      return axes_[d].inverse_volume(d, at[d]) *
             (rounded(volume(d, 0) * lower) + rounded(volume(d, 1) * upper));
    };
    const auto slope = [&](int c, int d)
                           SOLENOID_INLINE { return mean(d, across[d][0][c], across[d][1][c]); };
    const Simd dynamic = TileStencil(gas_, at)(viscous::dynamic);
    const std::array<Simd, 2> tilt{tilt_[0].value(at[1]), tilt_[1].value(at[1])};
    Halves stress;
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side) {
      const Triple<Simd>& around = across[2][side];
      Triple<Simd> second = face_strain<1>(across[1][side], slope);
      Triple<Simd> third = face_strain<2>(around, slope);
      // The shear between theta and phi, with the tilt, and the transpose of that.
      const auto shear = [&](int n) SOLENOID_INLINE -> Simd {
        return tilt[n] * around[0] + (across[1][n][2] + around[1]);
      };
      second[2] = second[2] + tilt[side] * slope(0, 2);
      third[1] = mean(1, shear(0), shear(1));
      third[0] = third[0] + mean(1, tilt[0] * shear(0), tilt[1] * shear(1));
      stress[0][side] =
          rounded(rounded(dynamic * volume(0, side)) * face_strain<0>(across[0][side], slope));
      stress[1][side] = rounded(rounded(dynamic * volume(1, side)) * second);
      stress[2][side] = rounded(rounded(dynamic * volume(2, side)) * third);
    }
    return stress;
  }

  HWY_INLINE Simd dissipation(const Halves& stress, const Index3& at) const {
    const Halves across = derivatives(gas_, at);
    Simd sum = 0;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      sum = sum + axes_[d].inverse_volume(d, at[d]) *
                      (dot(stress[d][0], across[d][0]) + dot(stress[d][1], across[d][1]));
    }
    return sum;
  }

  /// On a Cartesian or an (r, z) grid. A half's stress acts with the velocity and the lever arm of
  /// the cell beyond its face: the rest of the work and the torque stays in its own cell.
  HWY_NOINLINE void add_crossings(const diffusion::Crossings& crossings, Halves stress,
                                  Index3 at) const {
    const Metric& metric = context_.state.metric;
    for (Plane& plane : context_.crossings) {
      const int axis = plane.axis;
      for (const int side : {1, 0}) {  // On any cut, a face has that from below first.
        const Box faces = Box{at, plus(at, {lanes, 1, 1})}.moved(unit(axis, side));
        const Box shared = intersection(faces, plane.flux.box);
        if (shared.empty()) continue;
        const Triple<Simd>& own = stress[axis][side];
        const Simd work = dot(own, velocity_in({gas_, at}, at, unit(axis, 2 * side - 1)));
        const std::array moved{unpack(own[0]), unpack(own[1]), unpack(own[2]), unpack(work)};
        const double per_area = axes_[axis].inverse_distance.value(plane.face) /
                                *metric.factors(on_face(axis), axis, plane.face);
        for_each(shared, [&](const Index3& face) {
          const double arm = metric.scale_factor(2, shifted(face, axis, side - 1));
          for (int n = 0; n < 4; ++n) {
            crossings.add(plane, face, n,
                          per_area * (n == 2 ? arm : 1) * moved[n][face[0] - faces.begin[0]]);
          }
        });
      }
    }
  }

  /// Per volume, from a tile's two faces along an axis.
  template <int axis>
  HWY_INLINE Triple<Simd> force(const Index3& at) const {
    const TileStencil faces(stress_, at), gas(gas_, at);
    const auto from = [&](int side) SOLENOID_INLINE {
      const Triple<Simd> stress = faces.vector(3 * axis, unit(axis, side));
      const Simd factor = axes_[axis].inverse_distance(axis, at[axis] + side);
      const Triple<Simd> pull = rounded((side == 0 ? -factor : factor) * stress);
      const Triple<Simd> turn = half_turn<axis>(stress, at), on_ghost = turn - pull;
      const Mask is_open = gas(viscous::dynamic, unit(axis, 2 * side - 1)) > 0;
      const auto sum = [&](int c) SOLENOID_INLINE -> Simd {
        return where(is_open, 0, axes_[axis].image[side][c]) * on_ghost[c] + (turn[c] + pull[c]);
      };
      return Triple<Simd>{sum(0), sum(1), sum(2)};
    };
    return rounded(rounded(axes_[axis].inverse_volume(axis, at[axis]) * inverse_scale<axis>(at)) *
                   (from(0) + from(1)));
  }

  const SourceContext& context_;
  const Block& block_;
  Array& gas_;
  Array stress_;
  std::array<Axis, 3> axes_;
  /// What r gives to the second and the third axis, and what theta gives to the third.
  std::array<AxisTable, 3> scale_, inverse_scale_;
  std::array<AxisTable, 2> tilt_;
  AxisTable cosine_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
