// When each stage of a march works, and how long its results are kept.
#if defined(SOLENOID_MARCH_PLAN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_MARCH_PLAN_INL
#undef SOLENOID_MARCH_PLAN_INL
#else
#define SOLENOID_MARCH_PLAN_INL
#endif

#include "grid/grid.hpp"
#include "method/cold_gas-inl.hpp"
#include "method/gravity-inl.hpp"
#include "scheme/recent-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// How many places each stage is behind the newest cell.
namespace lag {
constexpr int read = 0, average = 0, speeds = 1, vectors = 1, waves = 2, limit = 3, flux = 3,
              update = 4, commit = 5;
}

/// How far beyond the pencil's ends a stage must go. A cell is final once its neighbours are tried.
namespace margin {
constexpr Index commit = 0, update = commit + 1, flux = update, limit = flux + 1, waves = limit;
constexpr Index read = waves + 1;
static_assert(read == ghost_layers);
}  // namespace margin

/// What a cell's update leaves for its commit.
struct Pending {
  Simd monopoles;
  Triple<Simd> emf;
};

/// The hydrostatic step in pressure on a face, and the part of it that the waves do not see.
struct Step {
  Simd whole, held;
};

/// What the stages pass on.
namespace kept {
inline constexpr Kept<Cell<Simd>, lag::read, lag::commit + 1> cell;
inline constexpr Kept<Simd, lag::read, lag::waves + 1, decltype(cell)> compression;
inline constexpr Kept<RoeState<Simd>, lag::average, lag::flux, decltype(compression)> roe;
inline constexpr Kept<Speeds<Simd>, lag::speeds, lag::flux, decltype(roe)> speeds;
inline constexpr Kept<Eigenvectors<Simd>, lag::vectors, lag::flux + 1, decltype(speeds)> vectors;
inline constexpr Kept<Waves<Simd>, lag::waves, lag::flux + 1, decltype(vectors)> waves;
/// For the eigenvectors of the cell's right face.
inline constexpr Kept<PerWave<Simd>, lag::limit, lag::flux + 1, decltype(waves)> g;
inline constexpr Kept<Flux<Simd>, lag::flux, lag::commit, decltype(g)> flux;
inline constexpr Kept<Pending, lag::update, lag::commit, decltype(flux)> pending;
inline constexpr Kept<Fluid<Simd>, lag::read, lag::commit + 1, decltype(pending)> before_curvature;
// For gravity, cold gas, thin cells and the orbital flow.
inline constexpr Kept<Load<Simd>, lag::read, lag::commit + 1, decltype(before_curvature)> load;
inline constexpr Kept<Step, lag::average, lag::commit, decltype(load)> step;
inline constexpr Kept<Simd, lag::update, lag::commit, decltype(step)> work;
inline constexpr Kept<Simd, lag::read, lag::commit + 2, decltype(work)> adiabat;
inline constexpr Kept<Simd, lag::flux, lag::commit, decltype(adiabat)> adiabat_flux;
inline constexpr Kept<Simd, lag::update, lag::commit, decltype(adiabat_flux)> coldness;
inline constexpr Kept<Simd, lag::update, lag::commit, decltype(coldness)> heat;
inline constexpr Kept<Simd, lag::limit, lag::flux + 1, decltype(heat)> shocked;
inline constexpr Kept<Jumps<Simd>, lag::average, lag::update + 1, decltype(shocked)> jumps;
inline constexpr Kept<Simd, lag::update, lag::commit, decltype(jumps)> shear_work;
/// The g of the cell above a face, for that face.
inline constexpr Kept<PerWave<Simd>, lag::flux, lag::flux, decltype(shear_work)> g_above;
}  // namespace kept

/// The cell as the sweep found it, but for gravity's first kick.
template <class Shape>
HWY_INLINE Fluid<Simd> original(auto i) {
  if (Shape::curved) return kept::before_curvature(i);
  return kept::cell(i);
}

/// Carries values between the eigenvectors of a cell's two faces.
HWY_INLINE PerWave<Simd> across_cell(auto i, const PerWave<Simd>& values, const auto& method) {
  return method.magnetised ? align(values, kept::vectors(i), kept::vectors(i.after())) : values;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
