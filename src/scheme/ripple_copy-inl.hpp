// A copy of some rows' velocity, field and ripple, in plain memory where any neighbour is one load
// away, and what follows from it for one tile.
#if defined(SOLENOID_RIPPLE_COPY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RIPPLE_COPY_INL
#undef SOLENOID_RIPPLE_COPY_INL
#else
#define SOLENOID_RIPPLE_COPY_INL
#endif

#include "grid/calculus-inl.hpp"
#include "method/harten-inl.hpp"
#include "method/ripple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The copy around a tile. It is made of layers: strips of planes, or single rows without
/// `has_depth`.
template <bool has_depth>
struct RippleCopy {
  static constexpr int layer_axis = has_depth ? 2 : 1;
  static constexpr Index widest = has_depth ? 136 : 528;
  // The lines of a row. The field is followed by v . B.
  static constexpr int velocities = 0, fields = 3, ripples = 7;
  static constexpr Index line_size = widest + 2 * lanes, row_size = 10 * line_size;

  static constexpr bool varies(int axis) { return axis <= layer_axis; }

  /// Copies one tile. If the first axis is inactive, its one cell stands for all.
  HWY_INLINE static void write(const TileStencil& cells, const TileStencil& faces, bool has_rows,
                               double* to) {
    const Triple<Simd> v =
        rounded(1 / cells(var::density) * load_vector(cells.place(0), var::momentum));
    const Triple<Simd> own = load_vector(faces.place(0), 0);
    const Triple<Simd> before{faces(0, unit(0, -1)), faces(1, unit(1, -1)), faces(2, unit(2, -1))};
    const Triple<Simd> after{faces(0, unit(0)), faces(1, unit(1)), faces(2, unit(2))};
    const Triple<Simd> b = rounded(0.5 * (own + after));
    const std::array lines{v[0],
                           v[1],
                           v[2],
                           b[0],
                           b[1],
                           b[2],
                           dot(v, b),
                           ripple(before[0], own[0], after[0]),
                           ripple(before[1], own[1], after[1]),
                           ripple(before[2], own[2], after[2])};
#pragma GCC unroll 10
    for (int n = 0; n <= ripples + layer_axis; ++n) {
      if (has_depth)
        __builtin_prefetch(to + n * line_size + 2 * lanes);  // Or each store waits its turn.
      store(to + n * line_size, 0, has_rows ? lines[n] : Simd(hn::GetLane(lines[n].raw)));
    }
  }

  /// The distance to the next cell up (1) or down (-1) an axis.
  HWY_INLINE Index step(int axis, Index by) const {
    if (axis == layer_axis) return by == 0 ? 0 : by < 0 ? below : above;
    return axis == 0 ? by : axis == 1 ? by * row_size : 0;
  }

  HWY_INLINE Simd operator()(int line, Index offset = 0) const {
    return load_unaligned(tile + line * line_size + offset);
  }

  /// The sum of the velocities of a tile and of the one before it along an axis.
  HWY_INLINE Triple<Simd> velocity_sum(int axis, Index offset = 0) const {
    constexpr Order lines{0, line_size / lanes, 2 * line_size / lanes};
    return load_vector(tile + offset, 0, lines) +
           load_vector(tile + offset + step(axis, -1), 0, lines);
  }

  HWY_INLINE Simd compression() const {
    return largest_fall<Simd, layer_axis + 1>(
        [&](int d, Index by) SOLENOID_INLINE { return (*this)(velocities + d, step(d, by)); });
  }

  /// Adds what the ripple's stress takes out of the cells along axis d, of a component of momentum
  /// or (3) of energy. `in` and `out` are the step times the Weights of the two faces.
  HWY_INLINE Simd add_stress(Simd sum, int d, int c, Simd in, Simd out) const {
    const RippleCopy& at = *this;
    return sum +
           (ripple_stress<Simd>(out * at(ripples + d, step(d, 1)), at(fields + c),
                                at(fields + c, step(d, 1))) -
            ripple_stress<Simd>(in * at(ripples + d), at(fields + c, step(d, -1)), at(fields + c)));
  }

  /// On the three edges. Takes a row's tiles in turn: `last` has the one before's `velocity_sum`
  /// along the second and third axes.
  HWY_INLINE Triple<Simd> emf(std::array<Triple<Simd>, 2>& last,
                              const std::array<Triple<Simd>, 3>& half_steps) const {
    const auto mean_along_x = [](const Triple<Simd>& a, const Triple<Simd>& b) SOLENOID_INLINE {
      return rounded(
          0.25 * (b + Triple<Simd>{straddle<lanes - 1>(a[0], b[0]), straddle<lanes - 1>(a[1], b[1]),
                                   straddle<lanes - 1>(a[2], b[2])}));
    };
    const Triple<Simd> along_y = velocity_sum(1), along_z = velocity_sum(2);
    const std::array u{rounded(0.25 * (along_y + velocity_sum(1, step(2, -1)))),
                       mean_along_x(last[1], along_z), mean_along_x(last[0], along_y)};
    last = {along_y, along_z};

    // Mostly the wind has the same signs all over a tile, and one load finds what is upwind. In 3D
    // that saves a quarter of the pass.
    Index3 back{}, from{};
    bool is_mixed = !has_depth;
#pragma GCC unroll 3
    for (int d = 0; d < 3 && has_depth; ++d) {
      const bool rises = any(max(u[0][d], max(u[1][d], u[2][d])) > 0);
      is_mixed |= rises && any(!(min(u[0][d], min(u[1][d], u[2][d])) > 0));
      back[d] = rises ? step(d, -1) : step(d, 1);
      from[d] = rises ? step(d, -1) : 0;
    }
    if (is_mixed)
      return {in_any_wind<0>(u[0], half_steps[0]), in_any_wind<1>(u[1], half_steps[1]),
              in_any_wind<2>(u[2], half_steps[2])};
    const auto upwind = [&](int f, int w, Index back_f, Index back_e) SOLENOID_INLINE {
      return (*this)(ripples + f, from[w] + back_f * back[f] + back_e * back[3 - f - w]);
    };
    return {ripple_emf<0>(u[0], half_steps[0], upwind), ripple_emf<1>(u[1], half_steps[1], upwind),
            ripple_emf<2>(u[2], half_steps[2], upwind)};
  }

  template <int e>
  HWY_INLINE Simd in_any_wind(const Triple<Simd>& u, const Triple<Simd>& half_step) const {
    const auto choose = [&](int axis, bool moves, Index offset, Index otherwise,
                            const auto& at) SOLENOID_INLINE {
      if (!moves || !varies(axis)) return at(offset);
      return where(u[axis] > 0, at(offset + step(axis, -1)), at(offset + step(axis, otherwise)));
    };
    return ripple_emf<e>(
        u, half_step, [&](int f, int w, Index back_f, Index back_e) SOLENOID_INLINE {
          const auto face = [&](Index offset)
                                SOLENOID_INLINE { return (*this)(ripples + f, offset); };
          const auto along_w = [&](Index offset)
                                   SOLENOID_INLINE { return choose(w, true, offset, 0, face); };
          const auto along_f = [&](Index offset) SOLENOID_INLINE {
            return choose(f, back_f != 0, offset, 1, along_w);
          };
          return varies(f) ? choose(e, back_e != 0, 0, 1, along_f) : Simd(0);
        });
  }

  const double* tile;
  Index below, above;  ///< The distances to the layers.
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
