// Resistivity: the EMF on each edge gains eta J, and the face field its curl.
#include "sources/diffusion/process.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/resistivity.cpp"
#include <hwy/foreach_target.h>

#include "sources/diffusion/induction-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <bool plain>
class Resistivity final : public Induction<plain> {
 public:
  Resistivity(const SourceContext& context, const Coefficient& resistivity)
      : Induction<plain>(context, resistivity, "resistivity_energy", "ohmic_heat") {
    if (diffusivity_.varies()) context.ghosts.boundaries().set_resistivity(diffusivity_.values());
  }

 private:
  using Induction<plain>::nodes_, Induction<plain>::diffusivity_;

  /// The mean of the four cells around each edge.
  HWY_INLINE Triple<Simd> on_edges(const Index3& at) const {
    const TileStencil eta = around<plain>(diffusivity_.values(), at);
    const auto mean = [&](int i, int j) SOLENOID_INLINE -> Simd {
      return 0.25 * ((eta(0) + eta(0, shifted(unit(i, -1), j, -1))) +
                     (eta(0, unit(i, -1)) + eta(0, unit(j, -1))));
    };
    return {mean(1, 2), mean(2, 0), mean(0, 1)};
  }

  HWY_NOINLINE void find_emf(const Array& faces, Array& emf) override {
    const bool varies = diffusivity_.varies();
    const Simd constant = diffusivity_.constant();
    for_each_tile(nodes_, std::tuple{Stream<3>{faces}, Stream<3>{emf}},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    const Triple<Simd> j = this->current(faces, at);
                    const Triple<Simd> eta =
                        varies ? on_edges(at) : Triple<Simd>{constant, constant, constant};
                    store_vector(emf.cell(at), 0, {eta[0] * j[0], eta[1] * j[1], eta[2] * j[2]});
                  });
  }
};

std::unique_ptr<diffusion::Process> new_resistivity(const SourceContext& context,
                                                    const Coefficient& resistivity) {
  return make_process<Resistivity>(context, resistivity);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(new_resistivity);

std::unique_ptr<diffusion::Process> diffusion::make_resistivity(const SourceContext& context,
                                                                const Coefficient& resistivity) {
  return HWY_DYNAMIC_DISPATCH(new_resistivity)(context, resistivity);
}

}  // namespace solenoid
#endif
