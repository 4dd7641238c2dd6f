// A coefficient of the equations: a number, or a formula of position, time and the gas.
#pragma once

#include <string>

#include "sources/coefficient_formula.hpp"

namespace solenoid {

class CoefficientFaults;

/// What the config says. See read_coefficient.
struct Coefficient {
  Coefficient(double number = 0) : value(number) {}

  bool is_constant() const { return formula.empty(); }
  bool is_zero() const { return is_constant() && value == 0; }
  bool varies_with_place() const;
  bool varies_in_time() const;  ///< By a `t` of its own.
  bool varies_with_gas() const;

  /// The memory that a CoefficientField takes.
  std::size_t bytes_per_cell(const Grid& grid) const {
    return sizeof(double) + profile_bytes_per_cell(grid);
  }
  std::size_t profile_bytes_per_cell(const Grid& grid) const;

  double value;     ///< If it is constant, and otherwise 0.
  Formula formula;  ///< Empty if it is constant.
  std::string key;  ///< Such as "physics.viscosity".
  bool may_be_negative = false, may_be_zero = true;
  std::shared_ptr<CoefficientFaults> faults;  ///< Where a formula's bad values are noted.
};

/// That of its formula, or of its number.
std::unique_ptr<FormulaBatch> make_batch(const Coefficient& coefficient,
                                         const SourceContext& context);

/// Its values in the cells of a block, rim included.
class CoefficientField {
 public:
  CoefficientField(Coefficient coefficient, const SourceContext& context);

  /// Brings the values up to date with the time and the state's cells, evaluating only what may
  /// have changed, and returns whether anything was. Does not communicate, and does not throw: a
  /// value that is negative or not finite counts as 0, and the run stops at the end of the step.
  bool update(double time);

  /// One variable. Its ghosts are the caller's to fill.
  Array& values() { return values_; }
  const Array& values() const { return values_; }

  const Coefficient& coefficient() const { return coefficient_; }

 private:
  Coefficient coefficient_;
  const State& state_;
  Array values_;
  std::unique_ptr<FormulaBatch> batch_;
  bool is_filled_ = false;
};

/// The first bad value of any coefficient on this rank.
class CoefficientFaults {
 public:
  /// A cell, or the first of a tile.
  struct Site {
    const State& state;
    Index3 at;
    double time;
  };

  /// Passes over a cell whose own state is not sound: the run loop retries or reports that.
  /// `warmth` is the pressure over the density, if that was not the state's.
  void note(const Coefficient& coefficient, const Site& site, double value, const double* warmth);

  /// Throws RunError on all ranks if any has noted one. The message does not depend on the cut.
  void stop_if_any(const Communicator& communicator);

  void clear() { order_.clear(); }

 private:
  std::vector<double> order_;  ///< Its time and place; empty if there is none.
  std::string message_;
};

/// Looks at the faults after each step. It must be the first of the sources.
SourceFactory coefficient_watch(const std::shared_ptr<CoefficientFaults>& faults);

}  // namespace solenoid
