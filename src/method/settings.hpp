// The choices within the numerical method.
#pragma once

#include "physics/gas.hpp"

namespace solenoid {

enum class SchemeName {
  standard,  ///< `default` in a config.
  ryu98,     ///< As printed in Ryu, Miniati, Jones & Frank (1998).
};

enum class Limiter { monotonised_central, minmod, third_order };
/// The values of `scheme.limiter`, in the same order.
inline constexpr std::array limiter_names{"mc", "minmod", "third_order"};

/// Harten's dissipation for each family of waves (equation 13), between 0 and 0.5.
struct Epsilon {
  double fast;
  double alfven;
  double slow;
  double entropy;
};

struct SchemeSettings {
  SchemeName name = SchemeName::standard;
  Limiter limiter = Limiter::monotonised_central;
  Epsilon epsilon{0.1, 0.2, 0.05, 0.05};
  double density_floor = 1e-12;
  double pressure_floor = 1e-12;
  /// Whether the Alfven and slow speeds take the sign of the normal field. A wave then keeps its
  /// name where that field passes through zero, and the limiter does not clip it there.
  bool signed_speeds = true;
  bool follows_entropy = false;  ///< In cold gas: see cold_gas-inl.hpp.

  /// A scheme with its own limiter and epsilons.
  static SchemeSettings named(SchemeName name) {
    if (name == SchemeName::standard) return {};
    SchemeSettings printed{name, Limiter::minmod, {0.2, 0.05, 0.1, 0.05}};
    printed.signed_speeds = false;
    return printed;
  }
};

/// The `method` that the functions of this folder take. The choices that change the equations
/// are made when they are compiled, so that none costs anything.
template <bool is_isothermal, bool is_ryu98, bool has_field = true>
struct Method : SchemeSettings {
  static constexpr bool isothermal = is_isothermal;
  static constexpr bool ryu98 = is_ryu98;
  static constexpr bool magnetised = has_field;  ///< If not, terms that would be 0 are left out.

  Method(const Gas& gas, const SchemeSettings& settings)
      : SchemeSettings(settings),
        gamma(gas.gamma),
        sound2(gas.shared_sound2()),
        is_local(gas.is_local) {}

  double gamma;
  double gamma_1 = gamma - 1;
  double over_gamma_1 = isothermal ? 0 : 1 / gamma_1;
  double sound2;  ///< See isothermal_sound2.
  bool is_local;
};

/// Returns `work(method)`, with the Method of a gas and a scheme.
template <class Work>
auto with_method(const Gas& gas, const SchemeSettings& scheme, Work&& work) {
  if (scheme.name == SchemeName::ryu98) {
    return gas.isothermal() ? work(Method<true, true>(gas, scheme))
                            : work(Method<false, true>(gas, scheme));
  }
  return gas.isothermal() ? work(Method<true, false>(gas, scheme))
                          : work(Method<false, false>(gas, scheme));
}

/// The same for the default scheme in gas that has no field.
template <class Work>
auto with_fieldless_method(const Gas& gas, const SchemeSettings& scheme, Work&& work) {
  return gas.isothermal() ? work(Method<true, false, false>(gas, scheme))
                          : work(Method<false, false, false>(gas, scheme));
}

}  // namespace solenoid
