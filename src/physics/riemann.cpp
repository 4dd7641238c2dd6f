// Pressure and transverse field are the same on both sides of the contact. Given those three
// numbers, each side has one fast wave, rotation and slow wave that reach them, and these fix the
// velocity there. Newton's method makes the two sides' velocities agree. This map is continuous
// through switch-on and switch-off waves, so they need no cases of their own.
#include "physics/riemann.hpp"

#include <complex>
#include <optional>

#include "physics/errors.hpp"
#include "physics/find_root.hpp"
#include "physics/wave_curves.hpp"

namespace solenoid {
namespace {

using Family = RiemannWave::Family;
using Transverse = std::complex<double>;  ///< The second and third components of a vector.

constexpr double negligible = 1e-9;  ///< A relative size below which a jump or a field is none.
constexpr double root_tolerance = 1e-14;
constexpr double log_range = 64;  ///< Of searches in the logarithm of a pressure.
constexpr const char* vacuum_message =
    "no solution: the two states part so fast that a vacuum opens between them";

Transverse transverse(const Vec3& v) { return {v[1], v[2]}; }

PlanarState planar(const Primitive& w) {
  return {w.density, w.pressure, std::abs(transverse(w.field))};
}

Transverse unit_or(Transverse v, Transverse otherwise) {
  return v == 0.0 ? otherwise : v / std::abs(v);
}

/// A field whose pressure is about the total one.
double field_scale(const Primitive& w) { return std::sqrt(w.pressure + dot(w.field, w.field)); }

double transverse_scale(const PlanarState& s) { return std::sqrt(s.total_pressure()); }

/// The state behind a wave whose transverse field points along `unit`.
Primitive state_behind(const Primitive& ahead, const Passage& passage, int direction,
                       Transverse unit) {
  const Transverse velocity = transverse(ahead.velocity) -
                              direction * std::copysign(1.0, ahead.field[0]) * passage.shear * unit;
  const Transverse field = passage.behind.field * unit;
  return {passage.behind.density,
          {ahead.velocity[0] + direction * passage.push, velocity.real(), velocity.imag()},
          passage.behind.pressure,
          {ahead.field[0], field.real(), field.imag()}};
}

/// The waves on one side of the contact, and the states behind them, from the outside in.
struct Side {
  int direction;
  std::vector<Primitive> states;
  std::vector<RiemannWave> waves{};

  const Primitive& inner() const { return states.back(); }

  void add(Family family, const Passage& passage, Transverse unit) {
    const double head = inner().velocity[0] + direction * passage.head;
    const double tail = inner().velocity[0] + direction * passage.tail;
    waves.push_back({family, direction, passage.tail < passage.head, std::min(head, tail),
                     std::max(head, tail), ""});
    states.push_back(state_behind(inner(), passage, direction, unit));
  }

  /// Turns the transverse field to point along `unit`.
  void rotate(Transverse unit) {
    const PlanarState state = planar(inner());
    const double speed = std::abs(inner().field[0]) / std::sqrt(state.density);
    const Transverse turn = state.field * unit - transverse(inner().field);
    add(Family::rotation, {state, 0, std::abs(turn) / std::sqrt(state.density), speed, speed},
        unit_or(turn, unit));
    states.back().field = {inner().field[0], state.field * unit.real(), state.field * unit.imag()};
  }
};

using Sides = std::array<Side, 2>;

Vec3 velocity_gap(const Sides& sides) {
  const Vec3& left = sides[0].inner().velocity;
  const Vec3& right = sides[1].inner().velocity;
  return {right[0] - left[0], right[1] - left[1], right[2] - left[2]};
}

// With no normal field, or no transverse direction: one wave on each side.

Side compress_to(const Primitive& outer, int direction, double log_total_pressure, double gamma) {
  const PlanarState ahead = planar(outer);
  const WaveCurves curves(gamma, 0, transverse_scale(ahead));
  const auto excess = [&](double strength) {
    return std::log(curves.fast_wave(ahead, strength).behind.total_pressure()) - log_total_pressure;
  };
  const std::optional<double> strength = find_rising_root(excess, 4 * log_range, root_tolerance);
  if (!strength) throw RunError("no solution found: the two pressures are too far apart");
  Side side{direction, {outer}};
  side.add(Family::fast, curves.fast_wave(ahead, *strength), unit_or(transverse(outer.field), 1));
  return side;
}

Sides solve_three_waves(const Primitive& left, const Primitive& right, double gamma, double speed) {
  const double start =
      0.5 * std::log(planar(left).total_pressure() * planar(right).total_pressure());
  const auto sides_at = [&](double x) {
    return Sides{compress_to(left, -1, start + x, gamma), compress_to(right, 1, start + x, gamma)};
  };
  const auto gap = [&](double x) { return velocity_gap(sides_at(x))[0] / speed; };
  const std::optional<double> root = find_rising_root(gap, log_range, 10 * root_tolerance);
  if (!root) throw RunError(gap(0) > 0 ? vacuum_message : "no solution found: too strong a shock");
  return sides_at(*root);
}

// The general case: three waves on each side.

/// The waves that lead from an outer state to a pressure and a transverse field at the contact.
Side connect(const Primitive& outer, int direction, double pressure, Transverse field,
             double gamma) {
  const PlanarState ahead = planar(outer);
  const PlanarState goal{0, pressure, std::abs(field)};
  const WaveCurves curves(gamma, outer.field[0], transverse_scale(ahead) + transverse_scale(goal));
  const auto slow_wave = [&](const PlanarState& middle) {
    return curves.slow_wave(
        middle, curves.level(Magnetosonic::slow, goal) - curves.level(Magnetosonic::slow, middle));
  };
  const auto excess = [&](double strength) {
    return std::log(slow_wave(curves.fast_wave(ahead, strength).behind).behind.pressure / pressure);
  };
  // A goal that is out of reach shows in the mismatch at the contact.
  const double strength = find_rising_root(excess, log_range, root_tolerance).value_or(0);
  const Passage fast = curves.fast_wave(ahead, strength);

  const Transverse outer_unit = unit_or(transverse(outer.field), unit_or(field, 1));
  const Transverse inner_unit = unit_or(field, outer_unit);
  Side side{direction, {outer}};
  side.add(Family::fast, fast, outer_unit);
  side.rotate(inner_unit);
  side.add(Family::slow, slow_wave(fast.behind), inner_unit);
  return side;
}

/// Newton's method for the contact's log(pressure) and its transverse field over a scale.
class ContactSearch {
 public:
  ContactSearch(const Primitive& left, const Primitive& right, double gamma, double speed)
      : left_(left),
        right_(right),
        gamma_(gamma),
        speed_(speed),
        scale_(std::max(field_scale(left), field_scale(right))) {}

  Sides solve() const {
    for (const Vec3& guess : guesses()) {
      Vec3 x = descend(guess);
      if (std::hypot(x[1], x[2]) < 0.1 * negligible) x = {x[0], 0, 0};
      Sides found = sides(x);
      if (mismatch(found) < 100 * negligible) return found;
      if (x[0] <= log_vacuum()) throw RunError(vacuum_message);
    }
    throw RunError(
        "no solution found: no set of regular waves (shocks, rarefactions, "
        "rotations and a contact) was found to join the two states");
  }

 private:
  double log_vacuum() const { return std::log(1e-12 * std::min(left_.pressure, right_.pressure)); }

  /// The answer of linear Alfven waves first, then some cruder ones.
  std::vector<Vec3> guesses() const {
    const double left = 1 / std::sqrt(left_.density);
    const double right = 1 / std::sqrt(right_.density);
    const Transverse mean =
        (left * transverse(left_.field) + right * transverse(right_.field)) / (left + right);
    const Transverse wound = std::copysign(1.0, left_.field[0]) *
                             (transverse(right_.velocity) - transverse(left_.velocity)) /
                             (left + right);
    std::vector<Vec3> all;
    for (const double pressure : {0.5 * (left_.pressure + right_.pressure), 4 * scale_ * scale_}) {
      for (const Transverse field :
           {mean + wound, transverse(left_.field), transverse(right_.field)}) {
        all.push_back({std::log(pressure), field.real() / scale_, field.imag() / scale_});
      }
    }
    return all;
  }

  Sides sides(const Vec3& x) const {
    const Transverse field = scale_ * Transverse(x[1], x[2]);
    return {connect(left_, -1, std::exp(x[0]), field, gamma_),
            connect(right_, 1, std::exp(x[0]), field, gamma_)};
  }

  /// The largest relative jump at the contact of what may not jump there.
  double mismatch(const Sides& found) const {
    const Primitive& left = found[0].inner();
    const Primitive& right = found[1].inner();
    const Vec3 gap = velocity_gap(found);
    return std::sqrt(dot(gap, gap)) / speed_ + std::abs(std::log(left.pressure / right.pressure)) +
           std::abs(transverse(left.field) - transverse(right.field)) / scale_;
  }

  /// Newton's step, with derivatives by differences, by Cramer's rule.
  Vec3 newton_step(const Vec3& x, const Vec3& gap) const {
    std::array<Vec3, 3> columns{};
    for (int c = 0; c < 3; ++c) {
      const double nudge = c == 0 ? 1e-6 : std::clamp(1e-3 * std::hypot(x[1], x[2]), 1e-9, 1e-6);
      Vec3 near = x;
      near[c] += nudge;
      const Vec3 other = velocity_gap(sides(near));
      for (int v = 0; v < 3; ++v) columns[c][v] = (other[v] - gap[v]) / nudge;
    }
    const double determinant = dot(columns[0], cross(columns[1], columns[2]));
    Vec3 step{};
    for (int c = 0; c < 3; ++c) {
      step[c] = -dot(gap, cross(columns[(c + 1) % 3], columns[(c + 2) % 3])) / determinant;
    }
    return step;
  }

  /// Takes Newton's steps, shortened as needed, for as long as they close the gap in velocity.
  Vec3 descend(Vec3 x) const {
    Vec3 gap = velocity_gap(sides(x));
    for (int count = 0; count < 100 && x[0] > log_vacuum(); ++count) {
      if (std::sqrt(dot(gap, gap)) < 1e-13 * speed_) break;
      const Vec3 step = newton_step(x, gap);
      if (!std::isfinite(dot(step, step))) break;
      double share = std::min(1.0, 3 / std::abs(step[0]));
      bool closer = false;
      for (int cuts = 0; cuts < 20 && !closer; ++cuts, share *= 0.5) {
        const Vec3 next{x[0] + share * step[0], x[1] + share * step[1], x[2] + share * step[2]};
        const Vec3 next_gap = velocity_gap(sides(next));
        closer = dot(next_gap, next_gap) < (1 - 0.2 * share) * dot(gap, gap);
        if (closer) {
          x = next;
          gap = next_gap;
        }
      }
      if (!closer) break;
    }
    return x;
  }

  Primitive left_;
  Primitive right_;
  double gamma_;
  double speed_;  ///< The scale of velocities.
  double scale_;  ///< The scale of fields.
};

// Putting the solution together.

bool has_transverse_field(const Primitive& w) {
  return planar(w).field > 10 * negligible * field_scale(w);
}

bool same_state(const Primitive& a, const Primitive& b, double speed, double tolerance) {
  bool same = std::abs(a.density - b.density) <= tolerance * a.density &&
              std::abs(a.pressure - b.pressure) <= tolerance * a.pressure;
  for (int c = 0; c < 3; ++c) {
    same = same && std::abs(a.velocity[c] - b.velocity[c]) <= tolerance * speed &&
           std::abs(a.field[c] - b.field[c]) <= tolerance * field_scale(a);
  }
  return same;
}

std::string name_of(const RiemannWave& wave, const Primitive& left, const Primitive& right) {
  if (wave.family == Family::rotation) return "rotational discontinuity";
  if (wave.family == Family::contact) {
    const bool tangential =
        left.field[0] == 0 &&
        (left.field != right.field || transverse(left.velocity) != transverse(right.velocity));
    return tangential ? "tangential discontinuity" : "contact";
  }
  const bool before = has_transverse_field(wave.direction < 0 ? left : right);
  const bool after = has_transverse_field(wave.direction < 0 ? right : left);
  std::string name = wave.fan ? "rarefaction" : "shock";
  if (!before && !after) return name;
  name.insert(0, wave.family == Family::fast ? "fast " : "slow ");
  if (before != after) name.insert(0, after ? "switch-on " : "switch-off ");
  return name;
}

RiemannSolution join(const Sides& sides, const Gas& gas, double speed) {
  const auto& [left, right] = sides;
  RiemannSolution solution{gas, {}, {left.states.front()}};
  const auto append = [&](RiemannWave wave, const Primitive& from, const Primitive& to) {
    if (same_state(from, to, speed, negligible)) return;
    wave.name = name_of(wave, from, to);
    solution.waves.push_back(std::move(wave));
    solution.states.push_back(to);
  };
  for (std::size_t i = 0; i < left.waves.size(); ++i) {
    append(left.waves[i], left.states[i], left.states[i + 1]);
  }
  const double flow = 0.5 * (left.inner().velocity[0] + right.inner().velocity[0]);
  append({Family::contact, 0, false, flow, flow, ""}, left.inner(), right.inner());
  for (std::size_t i = right.waves.size(); i-- > 0;) {
    append(right.waves[i], right.states[i + 1], right.states[i]);
  }
  solution.states.back() = right.states.front();
  return solution;
}

/// Checks a state, and clears the parts of its field that are mere rounding errors.
void prepare_state(Primitive& w, const Gas& gas) {
  if (gas.isothermal()) w.pressure = gas.sound_speed * gas.sound_speed * w.density;
  const double sum = w.density + w.pressure + dot(w.velocity, w.velocity) + dot(w.field, w.field);
  if (!(w.density > 0 && w.pressure > 0 && std::isfinite(sum))) {
    throw InputError(
        "the states of a shock tube must be finite, with positive density and pressure");
  }
  const double least = negligible * field_scale(w);
  for (double& component : w.field) {
    if (std::abs(component) < least) component = 0;
  }
}

Primitive inside_fan(const RiemannWave& wave, const Primitive& ahead, const Primitive& behind,
                     double gamma, double speed) {
  const bool gas_dynamic = planar(ahead).field == 0 && planar(behind).field == 0;
  const auto family =
      wave.family == Family::fast || gas_dynamic ? Magnetosonic::fast : Magnetosonic::slow;
  const WaveCurves curves(gamma, gas_dynamic ? 0 : ahead.field[0], transverse_scale(planar(ahead)));
  const double wanted = wave.direction * (speed - ahead.velocity[0]);
  const auto lead = [&](double drop) {
    return curves.rarefaction(family, planar(ahead), drop).tail - wanted;
  };
  const double whole = curves.level(family, planar(ahead)) - curves.level(family, planar(behind));
  const double drop = find_root(lead, {0, lead(0)}, {whole, lead(whole)},
                                1e-12 * (wave.right_speed - wave.left_speed));
  const Transverse unit = unit_or(transverse(ahead.field) + transverse(behind.field), 1);
  return state_behind(ahead, curves.rarefaction(family, planar(ahead), drop), wave.direction, unit);
}

}  // namespace

RiemannSolution solve_riemann(Primitive left, Primitive right, const Gas& gas) {
  prepare_state(left, gas);
  prepare_state(right, gas);
  if (std::abs(left.field[0] - right.field[0]) >
      10 * negligible * std::max(field_scale(left), field_scale(right))) {
    throw InputError("the normal field differs across the jump, so the field has divergence");
  }
  right.field[0] = left.field[0];

  const double speed = std::max({fast_speed(left, 0, gas), fast_speed(right, 0, gas),
                                 std::abs(left.velocity[0] - right.velocity[0])});
  const bool symmetric =
      planar(left).field == 0 && planar(right).field == 0 &&
      std::abs(transverse(left.velocity) - transverse(right.velocity)) < negligible * speed;
  const Sides sides = left.field[0] == 0 || symmetric
                          ? solve_three_waves(left, right, gas.gamma, speed)
                          : ContactSearch(left, right, gas.gamma, speed).solve();
  return join(sides, gas, speed);
}

Primitive RiemannSolution::at(double speed) const {
  for (std::size_t i = 0; i < waves.size(); ++i) {
    const RiemannWave& wave = waves[i];
    if (speed <= wave.left_speed) return states[i];
    if (speed < wave.right_speed) {
      return wave.direction < 0 ? inside_fan(wave, states[i], states[i + 1], gas.gamma, speed)
                                : inside_fan(wave, states[i + 1], states[i], gas.gamma, speed);
    }
  }
  return states.back();
}

bool RiemannSolution::reverses_field() const {
  for (std::size_t i = 0; i < waves.size(); ++i) {
    const Transverse before = transverse(states[i].field);
    const Transverse after = transverse(states[i + 1].field);
    if (waves[i].family == Family::rotation && std::abs(before + after) < 1e-6 * std::abs(before)) {
      return true;
    }
  }
  return false;
}

}  // namespace solenoid
