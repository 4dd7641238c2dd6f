// The tracers of a bundle, which follow when its sweep has found the mass flux.
#if defined(SOLENOID_TRACERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_TRACERS_INL
#undef SOLENOID_TRACERS_INL
#else
#define SOLENOID_TRACERS_INL
#endif

#include "method/tracer-inl.hpp"
#include "scheme/bundle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class TracerSweep {
 public:
  explicit TracerSweep(const Sweep& sweep)
      : sweep_(sweep),
        length_(sweep.work.state.tracers.variables() > 0 ? sweep.length() : 0),
        memory_(wanted() ? 6 * (length_ + 2 * margin) : 0) {}

  bool wanted() const { return length_ > 0; }
  void note_density(Index cell, Simd value) { density_[cell] = value; }
  void note_mass_flux(Index face, Simd value) { mass_flux_[face] = value; }

  HWY_NOINLINE void carry(const auto& bundle, const auto& shape, const BundleGhosts& ghosts) {
    const auto advance = [&](const Simd* value, const Simd* flux, Index i) SOLENOID_INLINE {
      return shape.left(i, value[i], flux[i], flux[i + 1]);
    };
    const double floor = sweep_.work.scheme.density_floor;
    for (Index i = -2; i < length_ + 2; ++i) over_density_[i] = 1 / density_[i];
    for (int tracer = 0; tracer < sweep_.work.state.tracers.variables(); ++tracer) {
      bundle.read_line(sweep_.work.state.tracers, tracer, 0, amount_);
      ghosts.read_tracer(tracer, amount_);
      for (Index i = -2; i < length_ + 2; ++i) concentration_[i] = amount_[i] * over_density_[i];
      for (Index face = 0; face <= length_; ++face) flux_[face] = flux_through(face, shape);
      for (Index i = 0; i < length_; ++i) {
        // Mass that the floor adds has the concentration that was there.
        amount_[i] = where(advance(density_, mass_flux_, i) < floor, concentration_[i] * floor,
                           advance(amount_, flux_, i));
      }
      bundle.write_tracer(tracer, amount_);
      for (Plane& plane : sweep_.work.planes) {
        for (Index lane = 0; lane < bundle.pencils() && plane.axis == sweep_.axis; ++lane) {
          const Index3 at = bundle.cell_of(lane, plane.face);
          if (plane.flux.box.contains(at))
            plane.tracer_flux[tracer](at) = unpack(flux_[plane.face])[lane];
        }
      }
    }
  }

 private:
  static constexpr Index margin = ghost_layers + lanes;  // Room for the tiles that hold the ghosts.

  Simd* line(Index n) { return wanted() ? &memory_[n * (length_ + 2 * margin) + margin] : nullptr; }

  HWY_INLINE Simd flux_through(Index face, const auto& shape) const {
    const Mask up = mass_flux_[face] > 0;
    const auto upwind = [&](const Simd* values, Index back) SOLENOID_INLINE {
      return where(up, values[face - 1 - back], values[face + back]);
    };
    const Simd share = shape.exposure(face, up) * abs(mass_flux_[face]) * upwind(over_density_, 0);
    return mass_flux_[face] * carried_concentration(upwind(concentration_, 1),
                                                    upwind(concentration_, 0),
                                                    upwind(concentration_, -1), share);
  }

  const Sweep& sweep_;
  Index length_;
  std::vector<Simd> memory_;
  Simd *density_ = line(0), *over_density_ = line(1), *mass_flux_ = line(2);
  Simd *amount_ = line(3), *concentration_ = line(4), *flux_ = line(5);
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
