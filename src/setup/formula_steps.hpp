// Turns a formula into steps that run on many cells at once.
#pragma once

#include "setup/formula_syntax.hpp"
#include "sources/coefficient_formula.hpp"

namespace solenoid {

/// What the names in a formula stand for.
struct Vocabulary {
  struct Meaning {
    bool of_place = false, of_time = false, of_gas = false;
  };
  std::function<Meaning(const std::string& name)> meaning;
  /// A part of the formula that does not read the gas.
  std::function<ScalarFunction(std::span<const Token>)> function;
  const Grid& grid;
  const std::vector<std::string>& tracers;
  double temperature_unit;
};

/// The tokens must be well formed. The largest parts that depend on position alone, or on time
/// alone, become profiles.
Formula formula_steps(std::span<const Token> tokens, const Vocabulary& vocabulary);

}  // namespace solenoid
