// Formulas, and the constants and definitions that they may use.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "grid/grid.hpp"

namespace solenoid {

/// What a formula may depend on. The map of a stretched axis has constants and its own `u`.
/// A `cell` has the gas's state and its roughness. A `coefficient` has the gas's state too, but
/// there all of its names give way to the config's own.
enum class Depends { nothing, u, position_and_time, state, cell, coefficient };

/// The longest formula, in characters. Longer ones can be split into definitions.
constexpr std::size_t longest_formula = 4000;

/// Thrown for a formula that uses a name whose own formula was refused: no new mistake.
struct FollowsFromMistake {};

using StateFunction = std::function<double(const Vec3& position, double time, const Primitive&,
                                           std::span<const double> concentrations)>;

struct FormulaStep;
struct FormulaTerm;

/// The names of one config. A method that is given a bad formula throws InputError. Functions
/// outlive the scope, but share its memory: use them from one thread.
class Scope {
 public:
  Scope(const Grid& grid, const std::vector<std::string>& tracers);

  /// Gives the whole grid, once it is known, of which the constructor needs only the geometry.
  void set_grid(const Grid& grid);

  /// The gas's `temperature` is this times its pressure over its density.
  void set_temperature_unit(double unit);

  /// Announces a name, so that its use before `define` gets the right message.
  void announce(const std::string& name);

  /// Gives a name to a formula, for those that follow.
  void define(const std::string& name, const std::string& formula, Depends depends);

  /// Marks a name whose formula was wrong, so that its uses are not reported as well.
  void refuse(const std::string& name);

  /// The value of a constant.
  double value_of(const std::string& name) const;

  /// Whether any formula so far has used the name.
  bool is_used(const std::string& name) const;

  void check(const std::string& formula, Depends depends);
  double number(const std::string& formula);
  ScalarFunction function(const std::string& formula);
  std::function<double(double u)> map_function(const std::string& formula);
  StateFunction state_function(const std::string& formula);

  struct CellFunction {
    /// After the concentrations it takes the roughness of the density, of the pressure and of the
    /// field, and then the larger of the first two.
    StateFunction value;
    std::array<bool, 3> reads_roughness;
  };
  CellFunction cell_function(const std::string& formula);

  /// For many cells at once. A formula of constants has one step, which is a number.
  std::vector<FormulaStep> steps(const std::string& formula);

 private:
  class Machine;
  ScalarFunction function_of_place(FormulaTerm& result);
  StateFunction function_of_gas(FormulaTerm& result);

  std::shared_ptr<Machine> machine_;
};

}  // namespace solenoid
