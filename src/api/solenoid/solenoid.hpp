// Solenoid with your own initial state, inflow, source terms and history columns.
// This is the whole public interface. It needs C++17; docs/extending.md is its manual.
#pragma once

#include <functional>
#include <string>

namespace solenoid {
inline namespace v1 {

/// On a cylindrical or polar grid x, y and z stand for r, phi and z, and on a spherical one for r,
/// theta and phi. A missing axis has coordinate 0, but theta has pi/2.
struct Vector {
  double x = 0;
  double y = 0;
  double z = 0;
};

/// Magnetised gas at a point. Units have magnetic pressure B^2/2.
struct Fluid {
  double density = 0;
  double pressure = 0;  ///< Isothermal gas ignores a pressure that you give.
  Vector velocity;
  Vector magnetic_field;
};

/// What a source term or a history column is shown. Valid only during the call.
struct Cell : Fluid {
  Vector position;
  double time = 0;
  const double* tracers = nullptr;  ///< Concentrations, by Setup::tracer_index.
};

/// What a source term adds, per volume and time. The kinetic energy follows of itself.
struct Rates {
  double mass = 0;     ///< Brings no momentum or heat, and leaves concentrations as they are.
  Vector force;        ///< Momentum.
  double heating = 0;  ///< Thermal energy. Isothermal gas ignores it.
};

enum class Side { lower, upper };
enum class Reduction { integral, minimum, maximum };

/// Adds to a config that has been read and checked.
///
/// The functions that you give are kept, and called on any rank, in any order and any number of
/// times. Each must depend on its arguments alone; then results have the same bits on any number
/// of ranks and across restarts.
class Setup {
 public:
  template <class Value>
  using OfPosition = std::function<Value(const Vector& position)>;
  template <class Value>
  using OfPositionAndTime = std::function<Value(const Vector& position, double time)>;
  template <class Value>
  using OfCell = std::function<Value(const Cell& cell)>;

  /// A value under `constants` in the config, which the command line can override.
  double constant(const std::string& name) const;

  /// The place in Cell::tracers of a tracer that the config names.
  int tracer_index(const std::string& name) const;

  /// Stands in for all of the config's `initial`. The field is refused if it has divergence; the
  /// curl of the vector potential, which has none, is added to it.
  void initial_state(OfPosition<Fluid> state, OfPosition<Vector> vector_potential = {});
  void initial_tracer(const std::string& name, OfPosition<double> concentration);

  /// Prescribes the gas beyond a side of an axis, such as "x" or "theta". If `where` is given, the
  /// config's kind of boundary holds on the rest of that side.
  void inflow(const std::string& axis, Side side, OfPositionAndTime<Fluid> state,
              OfPositionAndTime<bool> where = {});

  /// The concentration of a tracer in a side's inflow, which is otherwise 0.
  void inflow_tracer(const std::string& axis, Side side, const std::string& name,
                     OfPositionAndTime<double> concentration);

  /// A source term, integrated explicitly at second order. The history gains what it has added so
  /// far, as NAME_mass and NAME_energy. A stiff one needs `longest_step` to limit the time step.
  void source(const std::string& name, OfCell<Rates> rates, OfCell<double> longest_step = {});

  /// A column of history.csv: the integral over the volume, or an extreme.
  void history_column(const std::string& name, Reduction reduction, OfCell<double> value);

  struct Internals;
  explicit Setup(Internals& internals) : internals_(&internals) {}
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

 private:
  Internals* internals_;
};

/// The stock command line: run, check, --resume and the rest. Returns the exit status. Starts and
/// ends MPI, unless the caller has started it. Calls `customise` on every rank once the config is
/// read; an exception from there is reported as bad input.
int run(int argc, char** argv, const std::function<void(Setup&)>& customise);

}  // namespace v1
}  // namespace solenoid
