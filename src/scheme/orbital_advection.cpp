// Each line along the azimuth moves by whole cells, which is exact, and by a part of one, as a
// tracer does. The field moves by the EMF of what passes each edge, so it keeps its divergence.
#include "scheme/orbit.hpp"
#include "scheme/orbit_lines.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/orbital_advection.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "method/tracer-inl.hpp"
#include "parallel/tile_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class OrbitalAdvection {
 public:
  explicit OrbitalAdvection(Workspace& work)
      : work_(work),
        state_(work.state),
        block_(state_.block),
        axis_(block_.grid.azimuth()),
        third_(3 - axis_),
        length_(block_.cells[axis_]),
        depth_(block_.grid.active(axis_) ? farthest() + 3 : 0),
        memory_(4 * (length_ + 2 * depth_ + 1)) {}

  void run() {
    const bool has_field_energy = work_.magnetised && !state_.gas.isothermal();
    if (has_field_energy) add_field_energy(-1);
    std::vector<LineVariable> variables;
    variables.reserve(var::conserved + state_.tracers.variables());
    for (int v = 0; v < (state_.gas.isothermal() ? var::energy : var::field); ++v)
      variables.push_back({&state_.cells, v});
    for (int t = 0; t < state_.tracers.variables(); ++t) variables.push_back({&state_.tracers, t});
    const int of_gas = static_cast<int>(variables.size());
    if (work_.magnetised)
      variables.insert(variables.end(), {{&state_.faces, 0}, {&state_.faces, third_}});
    const Box starts = block_.points(at_corner).layer(axis_, 0);
    const OrbitLines lines(work_, variables, starts, depth_);
    for (Index i = 0; i < starts.end[0]; i += lanes) {
      const Shift in_cells = shift_at(i, 0.5), on_nodes = shift_at(i, 0);
      for (Index k = 0; k < starts.end[third_]; ++k) {
        const Index3 start = shifted(unit(0, i), third_, k);
        if (depth_ > 0 && i < block_.cells[0] && k < block_.cells[third_])
          move_gas(lines, std::span(variables).first(of_gas), start, in_cells);
        if (!work_.magnetised) continue;
        find_emf(lines, of_gas, 0, start, on_nodes);
        find_emf(lines, of_gas + 1, third_, start, in_cells);
      }
    }
    if (work_.magnetised) move_field();
    if (has_field_energy) add_field_energy(1);
  }

 private:
  /// In cells.
  struct Shift {
    Simd whole, part;
    Index least, most;  ///< Of the whole.
  };

  double cells_moved(double global_index) const {
    const Grid& grid = block_.grid;
    return state_.orbit.rate(grid.coordinate(0, global_index)) * work_.dt / grid.spacing(axis_);
  }

  Index farthest() const {
    double most = 0;
    for (Index n = 0; n <= 2 * block_.grid.cells[0]; ++n)
      most = std::max(most, std::abs(cells_moved(0.5 * n)));
    return static_cast<Index>(most) + 1;
  }

  /// For the tile at `first`, a share of the way through its cells.
  Shift shift_at(Index first, double share) const {
    Lanes whole{}, part{};
    for (Index lane = 0; lane < lanes; ++lane) {
      const double index = std::min<double>(first + lane + share, block_.cells[0] - share);
      const double moved = cells_moved(block_.offset[0] + index);
      whole[lane] = std::floor(moved), part[lane] = moved - whole[lane];
    }
    return {load_unaligned(whole.data()), load_unaligned(part.data()),
            static_cast<Index>(std::ranges::min(whole)),
            static_cast<Index>(std::ranges::max(whole))};
  }

  Simd* line(Index n) { return &memory_[n * (length_ + 2 * depth_ + 1) + depth_]; }

  HWY_INLINE void read(const OrbitLines& lines, int n, const LineVariable& variable,
                       const Index3& start, Index from, Index to, Simd* values) const {
    const double* first = &(*variable.array)(variable.variable, start);
    const Index stride = variable.array->stride(axis_);
    for (Index j = from; j < to; ++j)
      values[j] =
          load_unaligned(j < 0 || j >= length_ ? lines.beyond(start, n, j) : first + j * stride);
  }

  /// The value that the whole cells of a shift bring to j.
  HWY_INLINE static Simd arriving(const Simd* values, Index j, const Shift& shift) {
    Simd value = values[j - shift.least];
    for (Index by = shift.least + 1; by <= shift.most; ++by)
      value = where(shift.whole > by - 0.5, values[j - by], value);
    return value;
  }

  HWY_INLINE static Simd carried(const Simd* values, Index j, Simd share) {
    return carried_concentration(values[j - 1], values[j], values[j + 1], share);
  }

  /// The density comes first. The others go with its flux.
  HWY_NOINLINE void move_gas(const OrbitLines& lines, std::span<const LineVariable> variables,
                             const Index3& start, const Shift& shift) {
    Simd *amount = line(0), *over_density = line(1), *mass = line(2), *per_mass = line(3);
    const Index from = -shift.most, to = length_ - shift.least;
    for (int n = 0; n < std::ssize(variables); ++n) {
      read(lines, n, variables[n], start, from - 2, to + 1, amount);
      for (Index j = from - 2; j <= to; ++j) {
        if (n == 0) over_density[j] = 1 / amount[j];
        per_mass[j] = amount[j] * over_density[j];
      }
      for (Index j = from - 1; j < to && n == 0; ++j)
        mass[j] = shift.part * carried(amount, j, shift.part);
      const auto leaving = [&](Index j) SOLENOID_INLINE -> Simd {
        return n == 0 ? mass[j] : Simd(mass[j] * carried(per_mass, j, mass[j] * over_density[j]));
      };
      Simd entering = leaving(from - 1);
      for (Index j = from; j < to; ++j) {
        const Simd left = leaving(j);
        amount[j] = amount[j] - (left - entering);
        entering = left;
      }
      double* first = &(*variables[n].array)(variables[n].variable, start);
      const Index stride = variables[n].array->stride(axis_);
      for (Index j = 0; j < length_; ++j) store(first + j * stride, 0, arriving(amount, j, shift));
    }
  }

  /// The EMF over the step on the edges between the faces normal to axis d.
  HWY_NOINLINE void find_emf(const OrbitLines& lines, int n, int d, const Index3& start,
                             const Shift& shift) {
    Simd length = (d == (axis_ + 2) % 3 ? 1 : -1) * block_.grid.spacing(axis_);
    if (!state_.metric.flat(axis_))
      length = length / across<TileStencil>(state_.metric, on_face(d), axis_, start);
    double* edges = &work_.sums(sum::emf + 3 - axis_ - d, start);
    if (depth_ == 0) {
      length = length * *state_.metric.scales(axis_, on_face(d), 1, start[1]) *
               load_unaligned(state_.metric.scales(axis_, on_face(d), 0, start[0]));
      return store(edges, 0, length * (shift.whole + shift.part) * load(&state_.faces(d, start)));
    }
    Simd *field = line(0), *passing = line(1);
    const Index lowest = std::min<Index>(0, shift.least), highest = std::max<Index>(0, shift.most);
    read(lines, n, {&state_.faces, d}, start, -highest - 2, length_ - lowest + 1, field);
    for (Index j = -shift.most; j <= length_ - shift.least; ++j)
      passing[j] = shift.part * carried(field, j - 1, shift.part);
    for (Index j = 0; j <= length_; ++j) {
      Simd sum = arriving(passing, j, shift);
      for (Index m = 1; m <= highest; ++m)
        sum = sum + where(shift.whole > m - 0.5, field[j - m], 0);
      for (Index m = 0; m < -lowest; ++m)
        sum = sum - where(shift.whole < -m - 0.5, field[j + m], 0);
      store(edges + j * work_.sums.stride(axis_), 0, length * sum);
    }
  }

  void move_field() const {
    const Box nodes = block_.points(at_corner);
    const Metric& metric = state_.metric;
    for_each_tile(nodes, Stream<1, sum::emf>{work_.sums},
                  [&](const Index3& at, Mask)
                      SOLENOID_INLINE { store(work_.sums.cell(at), sum::emf + axis_, 0); });
    for_each_tile(
        nodes, std::tuple{Stream<3, sum::emf>{work_.sums, stencil_front}, Stream<3>{state_.faces}},
        [&](const Index3& at, Mask) SOLENOID_INLINE {
          const TileStencil edges(work_.sums, at);
          const Tile faces(state_.faces, at);
          faces.set(0, faces.vector(0) - Triple<Simd>{curl<0>(metric, at, edges, sum::emf),
                                                      curl<1>(metric, at, edges, sum::emf),
                                                      curl<2>(metric, at, edges, sum::emf)});
        });
    for_each_tile(
        block_.interior(),
        std::tuple{Stream<3>{state_.faces, stencil_front}, Stream<3, var::field>{state_.cells}},
        [&](const Index3& at, Mask) SOLENOID_INLINE {
          Tile(state_.cells, at).set(var::field, centred(TileStencil(state_.faces, at)));
        });
  }

  /// The gas moves without it, and so keeps its pressure at any beta.
  void add_field_energy(double sign) const {
    TileSums gained({&work_.ledger["orbital_energy"], 1});
    for_each_tile(
        block_.interior(), Stream<4, var::energy>{state_.cells},
        [&](const Index3& at, Mask cells) SOLENOID_INLINE {
          const Tile q(state_.cells, at);
          const Simd before = q(var::energy);
          q.set(var::energy, before + 0.5 * sign * dot(q.vector(var::field), q.vector(var::field)));
          gained.put(0, cells, (q(var::energy) - before) * tile_volumes(state_.metric, at));
          gained.next();
        });
  }

  Workspace& work_;
  State& state_;
  const Block& block_;
  const int axis_, third_;
  const Index length_, depth_;
  std::vector<Simd> memory_;
};

void advect_block(Workspace& work) { OrbitalAdvection(work).run(); }

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(advect_block);

void follow_orbit(Workspace& work) {
  HWY_DYNAMIC_DISPATCH(advect_block)(work);
  if (Seam* seam = work.ghosts.boundaries().seam()) seam->shear_until(work.state.time + work.dt);
}

}  // namespace solenoid
#endif
