#include "solenoid/solenoid.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "conversions.hpp"
#include "physics/errors.hpp"
#include "run/command_line.hpp"
#include "user_source.hpp"

namespace solenoid {
namespace api {
namespace {

/// A user's function, which the solver samples one component at a time. Remembers its last value,
/// so that it is called once for all components at a point.
template <class Value>
class Sampler {
 public:
  Sampler(v1::Setup::OfPositionAndTime<Value> function, Geometry geometry)
      : shared_(std::make_shared<Shared>(std::move(function), geometry)) {}

  template <class Pick>
  ScalarFunction scalar(Pick pick) const {
    return {[shared = shared_, pick](const Vec3& position, double time) -> double {
      return std::invoke(pick, shared->at(position, time));
    }};
  }

  template <class Pick>
  VectorFunction vector(Pick pick) const {
    const auto component = [&](int d) {
      return scalar([pick, d, geometry = shared_->geometry](const Value& value) {
        return to_grid_order(std::invoke(pick, value), geometry)[d];
      });
    };
    return {component(0), component(1), component(2)};
  }

 private:
  struct Shared {
    Shared(v1::Setup::OfPositionAndTime<Value> user_function, Geometry grid_geometry)
        : function(std::move(user_function)), geometry(grid_geometry) {}

    const Value& at(const Vec3& position, double time) {
      if (position != last_position || time != last_time) {
        last_value = function(to_public(position, geometry), time);
        last_position = position;
        last_time = time;
      }
      return last_value;
    }

    v1::Setup::OfPositionAndTime<Value> function;
    Geometry geometry;
    Vec3 last_position{};
    double last_time = std::numeric_limits<double>::quiet_NaN();
    Value last_value{};
  };

  std::shared_ptr<Shared> shared_;
};

template <class Value>
Sampler<Value> steady_sampler(v1::Setup::OfPosition<Value> function, Geometry geometry) {
  return {[function = std::move(function)](const v1::Vector& x, double) { return function(x); },
          geometry};
}

template <class Function>
void require_function(const Function& function, const char* method) {
  if (!function) throw InputError(fmt::format("Setup::{} was given an empty function", method));
}

Boundary& inflow_side(Problem& problem, const std::string& axis, v1::Side side) {
  for (int d = 0; d < 3; ++d) {
    if (axis != problem.grid.axis_name(d) || !problem.grid.active(d)) continue;
    Boundary& boundary = problem.boundaries.sides[d][side == v1::Side::lower ? 0 : 1];
    if (boundary.kind != BoundaryKind::periodic && boundary.kind != BoundaryKind::shear_periodic &&
        boundary.kind != BoundaryKind::axis) {
      return boundary;
    }
    throw InputError(
        fmt::format("the program has an inflow on a side of {0} that is periodic or the axis: set "
                    "boundaries.{0} to outflow or a wall",
                    axis));
  }
  throw InputError(fmt::format("the program has an inflow along '{}', which the grid lacks", axis));
}

HistoryColumn::Reduction to_internal(v1::Reduction reduction) {
  if (reduction == v1::Reduction::minimum) return HistoryColumn::Reduction::minimum;
  if (reduction == v1::Reduction::maximum) return HistoryColumn::Reduction::maximum;
  return HistoryColumn::Reduction::integral;
}

void require_initial_state(const Config& config) {
  const InitialSettings& initial = config.initial;
  if (!initial.file.empty()) return;
  if (initial.density && (initial.pressure || config.problem.gas.isothermal())) return;
  throw InputError(
      "there is no initial state: give initial.density and initial.pressure in the config, or "
      "call Setup::initial_state");
}

}  // namespace
}  // namespace api

inline namespace v1 {

struct Setup::Internals {
  Config& config;
  std::vector<std::string> source_columns;

  Geometry geometry() const { return config.problem.grid.geometry; }

  void require_new_column(const std::string& name) const {
    const std::string fault = std::ranges::count(source_columns, name) > 0
                                  ? "a source has that column already"
                                  : fault_in_column_name(name, config);
    if (fault.empty()) return;
    throw InputError(fmt::format("the program cannot add the column '{}': {}", name, fault));
  }
};

double Setup::constant(const std::string& name) const {
  const auto& constants = internals_->config.constants;
  if (const auto found = constants.find(name); found != constants.end()) return found->second;
  throw InputError(fmt::format("the program needs constants.{} in the config", name));
}

int Setup::tracer_index(const std::string& name) const {
  const auto& names = internals_->config.tracer_names;
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  throw InputError(fmt::format("the program needs tracers.{} in the config", name));
}

void Setup::initial_state(OfPosition<Fluid> state, OfPosition<Vector> vector_potential) {
  api::require_function(state, "initial_state");
  InitialSettings& initial = internals_->config.initial;
  const auto fluid = api::steady_sampler(std::move(state), internals_->geometry());
  initial.file.clear();
  initial.density = fluid.scalar(&Fluid::density);
  initial.pressure = fluid.scalar(&Fluid::pressure);
  initial.velocity = fluid.vector(&Fluid::velocity);
  initial.magnetic_field = fluid.vector(&Fluid::magnetic_field);
  initial.vector_potential = {};
  if (!vector_potential) return;
  initial.vector_potential =
      api::steady_sampler(std::move(vector_potential), internals_->geometry())
          .vector(std::identity{});
}

void Setup::initial_tracer(const std::string& name, OfPosition<double> concentration) {
  api::require_function(concentration, "initial_tracer");
  if (!internals_->config.initial.file.empty()) {
    throw InputError("Setup::initial_tracer cannot add to a state that comes from initial.file");
  }
  internals_->config.initial.tracers.at(tracer_index(name)) =
      api::steady_sampler(std::move(concentration), internals_->geometry()).scalar(std::identity{});
}

void Setup::inflow(const std::string& axis, Side side, OfPositionAndTime<Fluid> state,
                   OfPositionAndTime<bool> where) {
  api::require_function(state, "inflow");
  Problem& problem = internals_->config.problem;
  const api::Sampler<Fluid> fluid(std::move(state), internals_->geometry());
  Inflow prescribed;
  prescribed.density = fluid.scalar(&Fluid::density);
  prescribed.pressure = fluid.scalar(&Fluid::pressure);
  prescribed.velocity = fluid.vector(&Fluid::velocity);
  prescribed.field = fluid.vector(&Fluid::magnetic_field);
  prescribed.sound_speed = problem.sound_speed;
  prescribed.tracers.resize(problem.tracer_count);
  if (where) {
    prescribed.where =
        api::Sampler<bool>(std::move(where), internals_->geometry()).scalar(std::identity{});
  }
  api::inflow_side(problem, axis, side).inflow = std::move(prescribed);
}

void Setup::inflow_tracer(const std::string& axis, Side side, const std::string& name,
                          OfPositionAndTime<double> concentration) {
  api::require_function(concentration, "inflow_tracer");
  auto& prescribed = api::inflow_side(internals_->config.problem, axis, side).inflow;
  if (!prescribed) throw InputError("call Setup::inflow before Setup::inflow_tracer");
  prescribed->tracers.at(tracer_index(name)) =
      api::Sampler<double>(std::move(concentration), internals_->geometry())
          .scalar(std::identity{});
}

void Setup::source(const std::string& name, OfCell<Rates> rates, OfCell<double> longest_step) {
  api::require_function(rates, "source");
  for (const std::string& column : {name + "_energy", name + "_mass"}) {
    internals_->require_new_column(column);
    internals_->source_columns.push_back(column);
  }
  Config& config = internals_->config;
  config.problem.sources.push_back(
      api::user_source({name, std::move(rates), std::move(longest_step), config.time.cfl}));
}

void Setup::history_column(const std::string& name, Reduction reduction, OfCell<double> value) {
  api::require_function(value, "history_column");
  internals_->require_new_column(name);
  internals_->config.output.history_columns.push_back(
      {name, api::to_internal(reduction),
       [value = std::move(value), geometry = internals_->geometry()](
           const Vec3& position, double time, const Primitive& w, std::span<const double> tracers) {
         return value(api::to_cell(position, time, w, tracers.data(), geometry));
       }});
}

int run(int argc, char** argv, const std::function<void(Setup&)>& customise) {
  Customisation customisation;
  if (argc > 0) customisation.program = std::filesystem::path(argv[0]).filename().string();
  customisation.supplies_initial = true;
  customisation.amend = [&](Config& config) {
    Setup::Internals internals{config, {}};
    Setup setup(internals);
    try {
      if (customise) customise(setup);
    } catch (const std::exception& error) {
      throw InputError(error.what());
    }
    api::require_initial_state(config);
  };
  return run_command_line(argc, argv, customisation);
}

}  // namespace v1
}  // namespace solenoid
