// Bundles of pencils, one to a lane: what Rows and Columns have in common.
#if defined(SOLENOID_BUNDLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_BUNDLE_INL
#undef SOLENOID_BUNDLE_INL
#else
#define SOLENOID_BUNDLE_INL
#endif

#include "boundary/ghosts.hpp"
#include "scheme/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// What Powell's source lends to the momentum, then to the energy.
using Borrowed = std::array<V, 4>;

/// The variables of a cell that a sweep reads.
constexpr int read_variables = var::compression + 1;

/// Reads them with the normal component first. Returns the compression.
template <int axis>
HWY_INLINE V read_turned(const double* cell, Conserveds& q) {
  q.density = load(cell, var::density);
  q.energy = load(cell, var::energy);
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    q.momentum[d] = load(cell, var::momentum + (axis + d) % 3);
    q.field[d] = load(cell, var::field + (axis + d) % 3);
  }
  return load(cell, var::compression);
}

template <int axis>
HWY_INLINE void write_turned(double* cell, const Conserveds& q) {
  store(cell, var::density, q.density);
  store(cell, var::energy, q.energy);
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    store(cell, var::momentum + (axis + d) % 3, q.momentum[d]);
    store(cell, var::field + (axis + d) % 3, q.field[d]);
  }
}

/// The doubles in one layer of a bundle's packed end: a vector for each variable, tracers last.
inline Index packed_layer(const State& state) {
  return (read_variables + state.tracers.variables()) * lanes;
}

/// The ghosts of one bundle after another.
class BundleGhosts {
 public:
  BundleGhosts(const Sweep& task, const Ends& ends)
      : ends_(ends), layer_(packed_layer(task.state)), length_(task.state.block.cells[task.axis]) {}

  void select(Index bundle) { first_ = bundle * ghost_layers; }

  HWY_INLINE bool holds(Index i) const {
    return static_cast<std::size_t>(i) >= static_cast<std::size_t>(length_);
  }

  /// Also asks for the memory of the same ghost in the next bundle.
  HWY_INLINE const double* cell(Index i) const {
    const double* ghost = i < 0 ? ends_[0] + (first_ + i + ghost_layers) * layer_
                                : ends_[1] + (first_ + i - length_) * layer_;
    prefetch<read_variables>(ghost + ghost_layers * layer_);
    return ghost;
  }

  void read_tracer(int tracer, V* line) const {
    for (Index n = 0; n < ghost_layers; ++n) {
      for (const Index i : {n - ghost_layers, length_ + n}) {
        line[i] = load(cell(i), read_variables + tracer);
      }
    }
  }

 private:
  Ends ends_;
  Index layer_, length_;
  Index first_ = 0;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
