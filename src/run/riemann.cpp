// `solenoid riemann`: the exact solution of a config's shock tube, as a table, CSV or JSON.
#include "physics/riemann.hpp"

#include <fmt/format.h>

#include "physics/errors.hpp"
#include "run/commands.hpp"
#include "run/riemann_tube.hpp"

namespace solenoid {
namespace {

using ProfileRow = std::array<double, 9>;

constexpr std::array<const char*, 9> profile_columns{
    "position",   "density",          "pressure",         "velocity_x",      "velocity_y",
    "velocity_z", "magnetic_field_x", "magnetic_field_y", "magnetic_field_z"};
constexpr int most_samples = 10'000'000;

/// The items, each turned into text, with a separator between them.
template <class Items, class Format>
std::string joined_text(const Items& items, const char* separator, const Format& format) {
  std::string text;
  for (const auto& item : items) text += (text.empty() ? "" : separator) + format(item);
  return text;
}

std::string exact_number(double value) { return fmt::format("{}", value + 0.0); }

std::string json_vector(const Vec3& v) { return "[" + joined_text(v, ", ", exact_number) + "]"; }

/// A tube with its solution, at the end time.
class SolvedTube {
 public:
  explicit SolvedTube(const Config& config)
      : config_(config),
        tube_(find_shock_tube(config)),
        solution_(solve_riemann(tube_.left, tube_.right, config.problem.gas)) {
    const Grid& grid = config.problem.grid;
    for (int d = 0; d < 3; ++d) {
      first_ += std::min(normal()[d] * grid.lower[d], normal()[d] * grid.upper[d]);
      last_ += std::max(normal()[d] * grid.lower[d], normal()[d] * grid.upper[d]);
    }
  }

  void print_table() const {
    const auto direction = [](const Vec3& v) {
      return fmt::format("({:.6g}, {:.6g}, {:.6g})", v[0] + 0.0, v[1] + 0.0, v[2] + 0.0);
    };
    fmt::print("{}: a jump at {:.6g} along n = {}, with a normal field of {:.10g}\n", config_.name,
               tube_.jump, direction(normal()), solution_.states.front().field[0]);
    fmt::print("Components 1 and 2 are along {} and {}. Positions are at t = {:.6g}.\n\n",
               direction(tube_.axes[1]), direction(tube_.axes[2]), config_.time.end);
    for (const char* name : {"density", "v_n", "v_1", "v_2", "B_1", "B_2", "pressure"}) {
      fmt::print("{:>17}", name);
    }
    fmt::print("\n");
    for (std::size_t i = 0; i < solution_.states.size(); ++i) {
      print_state(solution_.states[i]);
      if (i < solution_.waves.size()) print_wave(solution_.waves[i]);
    }
    for (const std::string& note : notes()) fmt::print("\nNote: {}\n", note);
  }

  void print_csv(int samples) const {
    fmt::print("{}\n", joined_text(profile_columns, ",", [](std::string name) { return name; }));
    for (const ProfileRow& row : profile(samples)) {
      fmt::print("{}\n", joined_text(row, ",", exact_number));
    }
  }

  void print_json(int samples) const {
    const auto wave_text = [](const RiemannWave& wave) {
      return fmt::format(R"({{"name": "{}", "speeds": [{}, {}]}})", wave.name, wave.left_speed,
                         wave.right_speed);
    };
    const auto state_text = [&](const Primitive& state) {
      const Primitive w = tube_.on_grid(state);
      return fmt::format(
          R"({{"density": {}, "pressure": {}, "velocity": {}, "magnetic_field": {}}})", w.density,
          w.pressure, json_vector(w.velocity), json_vector(w.field));
    };
    fmt::print("{{\n  \"time\": {},\n  \"gamma\": {},\n", config_.time.end, solution_.gas.gamma);
    fmt::print("  \"normal\": {},\n  \"tangents\": [{}, {}],\n  \"jump\": {},\n",
               json_vector(normal()), json_vector(tube_.axes[1]), json_vector(tube_.axes[2]),
               tube_.jump);
    fmt::print("  \"waves\": [\n    {}],\n", joined_text(solution_.waves, ",\n    ", wave_text));
    fmt::print("  \"states\": [\n    {}],\n", joined_text(solution_.states, ",\n    ", state_text));
    fmt::print("  \"notes\": [{}]", joined_text(notes(), ", ", [](const std::string& note) {
                 return '"' + note + '"';
               }));
    if (samples > 0) print_json_profile(profile(samples));
    fmt::print("\n}}\n");
  }

 private:
  const Vec3& normal() const { return tube_.axes[0]; }
  double duration() const { return config_.time.end - config_.time.start; }
  double position(double speed) const { return tube_.jump + speed * duration(); }

  std::vector<ProfileRow> profile(int samples) const {
    std::vector<ProfileRow> rows(samples);
    for (int i = 0; i < samples; ++i) {
      const double x = first_ + (i + 0.5) * (last_ - first_) / samples;
      const double speed = x == tube_.jump ? 0 : (x - tube_.jump) / duration();
      const Primitive w = tube_.on_grid(solution_.at(speed));
      rows[i] = {x,          w.density,  w.pressure, w.velocity[0], w.velocity[1], w.velocity[2],
                 w.field[0], w.field[1], w.field[2]};
    }
    return rows;
  }

  /// Why a run of the config may differ from the solution.
  std::vector<std::string> notes() const {
    std::vector<std::string> found;
    if (solution_.reverses_field()) {
      found.emplace_back(
          "a rotation turns the field by 180 degrees. Numerical schemes form a compound wave or an "
          "intermediate shock in its place.");
    }
    const std::array<bool, 3> periodic = config_.problem.boundaries.periodic();
    if ((periodic[0] && normal()[0] != 0) || (periodic[1] && normal()[1] != 0) ||
        (periodic[2] && normal()[2] != 0)) {
      found.emplace_back("the periodic boundary makes a second jump, which is left out here.");
    }
    if (!solution_.waves.empty() && (position(solution_.waves.front().left_speed) < first_ ||
                                     position(solution_.waves.back().right_speed) > last_)) {
      found.emplace_back("a wave has left the grid by the end time; this tube has no ends.");
    }
    if (!config_.problem.refinement.empty())
      found.emplace_back("this is the exact solution, in which `refinement` has no part.");
    return found;
  }

  static void print_state(const Primitive& w) {
    for (const double value : {w.density, w.velocity[0], w.velocity[1], w.velocity[2], w.field[1],
                               w.field[2], w.pressure}) {
      fmt::print(" {:16.10g}", value + 0.0);
    }
    fmt::print("\n");
  }

  void print_wave(const RiemannWave& wave) const {
    const auto span = [&](double from, double to) {
      return wave.fan ? fmt::format("{:.7g} to {:.7g}", from, to) : fmt::format("{:.7g}", from);
    };
    fmt::print("{}: speed {}, at {}\n", wave.name, span(wave.left_speed, wave.right_speed),
               span(position(wave.left_speed), position(wave.right_speed)));
  }

  static void print_json_profile(const std::vector<ProfileRow>& rows) {
    fmt::print(",\n  \"profile\": {{");
    for (std::size_t c = 0; c < profile_columns.size(); ++c) {
      fmt::print(
          "{}\n    \"{}\": [{}]", c == 0 ? "" : ",", profile_columns[c],
          joined_text(rows, ", ", [&](const ProfileRow& row) { return exact_number(row[c]); }));
    }
    fmt::print("}}");
  }

  const Config& config_;
  ShockTube tube_;
  RiemannSolution solution_;
  double first_ = 0;  ///< The least position along the normal that the grid has.
  double last_ = 0;
};

}  // namespace

int riemann(const Communicator& communicator, const Config& config, const RiemannOptions& options) {
  communicator.agree([&] {
    if (options.samples < 0 || options.samples > most_samples) {
      throw InputError(fmt::format("--samples must be between 0 and {}", most_samples));
    }
    if (!communicator.is_root()) return;
    const SolvedTube tube(config);
    if (options.json) {
      tube.print_json(options.samples);
    } else if (options.samples > 0) {
      tube.print_csv(options.samples);
    } else {
      tube.print_table();
    }
  });
  return 0;
}

}  // namespace solenoid
