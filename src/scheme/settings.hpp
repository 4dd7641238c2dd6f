// The choices within the numerical method.
#pragma once

namespace solenoid {

enum class SchemeName {
  standard,  ///< `default` in a config.
  ryu98,     ///< As printed in Ryu, Miniati, Jones & Frank (1998).
};

enum class Limiter { monotonised_central, minmod };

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

  /// A scheme with its own limiter and epsilons.
  static SchemeSettings named(SchemeName name) {
    if (name == SchemeName::standard) return {};
    SchemeSettings printed{name, Limiter::minmod, {0.2, 0.05, 0.1, 0.05}};
    printed.signed_speeds = false;
    return printed;
  }
};

}  // namespace solenoid
