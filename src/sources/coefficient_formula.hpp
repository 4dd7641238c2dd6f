// A formula of position, time and the gas, as steps that are each taken for many cells at once.
#pragma once

#include <span>

#include "sources/source.hpp"

namespace solenoid {

struct FormulaStep {
  // clang-format off
  enum class Kind {
    number,
    profile,  // Of position and time, worked out cell by cell, and kept while it holds.
    // Of the gas. The warmth is pressure over density.
    density, warmth, field_strength, velocity, field, concentration,
    // Of earlier steps.
    add, subtract, multiply, divide, power, negate,
    less, at_most, equal, both, either, where, min, max,
    abs, sqrt, exp, log, tanh, hypot,
    call,  // Any other function, which runs lane by lane.
  };
  // clang-format on

  Kind kind = Kind::number;
  std::vector<int> arguments{};
  double number = 0;
  int index = 0;  ///< Of a component or a tracer.
  ScalarFunction profile{};
  double (*function)(const double* values, int count) = nullptr;

  bool reads_gas() const { return kind >= Kind::density && kind <= Kind::concentration; }
};

/// The last step gives its value.
using Formula = std::vector<FormulaStep>;

/// Works out a formula in some tiles of a block. A cell gets the same bits in any lane.
class FormulaBatch {
 public:
  static constexpr int capacity = 128;

  virtual ~FormulaBatch() = default;

  /// Samples the profiles that no longer hold, and returns whether there were any. Positions are in
  /// the frame in which the problem is posed, with the state's present offset.
  virtual bool set_time(double time) = 0;

  /// The values in at most `capacity` / lanes tiles, one tile after another, aligned as vectors
  /// are. They last until the next call.
  virtual const double* evaluate(std::span<const Index3> tiles) = 0;

  /// Renews those values in some of the tiles, by their places in the list, for gas of another
  /// warmth. That is laid out as the values are.
  virtual void evaluate_at(const double* warmth, std::span<const int> slots) = 0;
};

std::unique_ptr<FormulaBatch> make_batch(Formula formula, const SourceContext& context);

}  // namespace solenoid
