#include "boundary/inflow.hpp"

#include <algorithm>
#include <cmath>

#include "method/limiter-inl.hpp"

namespace solenoid {

InflowSide::InflowSide(const Inflow& inflow, const State& state,
                       const std::array<bool, 3>& periodic, int axis, int side)
    : inflow_(inflow), state_(state), periodic_(periodic), axis_(axis), side_(side) {
  const Block& block = state.block;
  for (int d = 0; d < 3; ++d) {
    const Index margin = block.grid.active(d) ? ghost_layers : 0;
    box_ = box_.with(d, -margin, block.cells[d] + margin);
  }
  const Index first = side == 0 ? -ghost_layers : block.cells[axis];
  box_ = box_.with(axis, first, first + ghost_layers);
  holds_.resize(box_.count() / ghost_layers);
  normal_field_.resize(holds_.size());
  ghosts_.resize(box_.count());
  concentrations_.resize(box_.count() * inflow.tracers.size());

  const auto note = [&](const ScalarFunction& f) { varies_in_time_ |= f && f.varies_in_time; };
  for (const ScalarFunction* f : {&inflow.where, &inflow.density, &inflow.pressure}) note(*f);
  std::ranges::for_each(inflow.velocity, note);
  std::ranges::for_each(inflow.field, note);
  std::ranges::for_each(inflow.tracers, note);
}

Index InflowSide::column(const Index3& at) const {
  const int a = (axis_ + 1) % 3;
  const int b = (axis_ + 2) % 3;
  return at[a] - box_.begin[a] + box_.extent(a) * (at[b] - box_.begin[b]);
}

Index InflowSide::place(const Index3& at) const {
  return column(at) * ghost_layers + at[axis_] - box_.begin[axis_];
}

Vec3 InflowSide::ghost_position(const Index3& at) const {
  const Block& block = state_.block;
  Index3 inside = at;
  for (int d = 0; d < 3; ++d) {
    if (d == axis_) continue;
    const Index n = block.grid.cells[d];
    const Index global = block.offset[d] + at[d];
    inside[d] =
        (periodic_[d] ? (global + n) % n : std::clamp<Index>(global, 0, n - 1)) - block.offset[d];
  }
  return block.position(inside);
}

/// Among the grid's own, since a ghost may have next to no width.
Index3 InflowSide::nearest_cell(Index3 at) const {
  const Block& block = state_.block;
  for (int d = 0; d < 3; ++d) {
    if (!periodic_[d])
      at[d] = std::clamp(at[d], -block.offset[d], block.grid.cells[d] - 1 - block.offset[d]);
  }
  return at;
}

Vec3 InflowSide::in_posed_frame(Vec3 position) const {
  for (int d = 0; d < 3; ++d) position[d] += state_.frame.offset[d];
  return position;
}

Primitive InflowSide::state_at(const Vec3& posed_position, double time) const {
  const Vec3& x = posed_position;
  const Gas& gas = state_.gas;
  Primitive w{inflow_.density(x, time), evaluate(inflow_.velocity, x, time), 0,
              evaluate(inflow_.field, x, time)};
  const double sound = gas.is_local ? inflow_.sound_speed(x, 0) : gas.sound_speed;
  w.pressure = gas.isothermal() ? sound * sound * w.density : inflow_.pressure(x, time);
  const Grid& grid = state_.block.grid;
  if (state_.orbit) w.velocity[grid.azimuth()] -= state_.orbit.velocity(grid, x);
  for (int d = 0; d < 3; ++d) w.velocity[d] -= state_.frame.velocity[d];
  return w;
}

Primitive InflowSide::on_side(const Vec3& position, double time) const {
  Vec3 x = in_posed_frame(position);
  for (int d = 0; d < 3; ++d) x[d] += state_.frame.velocity[d] * (time - state_.time);
  return state_at(x, time);
}

void InflowSide::sample(const Index3& at, double time) {
  const Vec3 x = in_posed_frame(ghost_position(at));
  const Primitive& w = ghosts_[place(at)] = state_at(x, time);
  for (std::size_t t = 0; t < inflow_.tracers.size(); ++t) {
    concentrations_[place(at) * inflow_.tracers.size() + t] = inflow_.tracers[t](x, time);
  }
  const bool physical = w.density > 0 && w.pressure > 0;
  rate_ = physical ? std::max(rate_, signal_rate(w, state_.gas,
                                                 state_.metric.inverse_widths(nearest_cell(at))))
                   : HUGE_VAL;
}

void InflowSide::update(double time) {
  const Frame& frame = state_.frame;
  if (sampled_ && (time == time_ || !varies_in_time_) && frame.velocity == frame_.velocity &&
      frame.offset == frame_.offset && has_orbit_ == static_cast<bool>(state_.orbit)) {
    return;
  }
  sampled_ = true;
  time_ = time;
  frame_ = frame;
  has_orbit_ = static_cast<bool>(state_.orbit);
  rate_ = 0;
  const Block& block = state_.block;
  const Index first = box_.begin[axis_];
  for_each(box_.with(axis_, first, first + 1), [&](const Index3& at) {
    Vec3 x = ghost_position(at);
    x[axis_] = block.node(axis_, side_ == 0 ? 0 : block.cells[axis_]);
    x = in_posed_frame(x);
    const bool inflow = !inflow_.where || inflow_.where(x, time) != 0;
    holds_[column(at)] = inflow ? 1 : 0;
    if (!inflow) return;
    normal_field_[column(at)] = inflow_.field[axis_](x, time);
    for (Index layer = 0; layer < ghost_layers; ++layer) sample(shifted(at, axis_, layer), time);
  });
}

Primitive InflowSide::carried_along(int axis, const Index3& at, Primitive w, double dt) const {
  const Block& block = state_.block;
  const Index global = block.offset[axis] + at[axis];
  const Index inward = periodic_[axis] ? 0 : (global == 0) - (global == block.grid.cells[axis] - 1);
  const Index3 middle = shifted(at, axis, inward);
  const Index3 below = shifted(middle, axis, -1), above = shifted(middle, axis, 1);
  if (!holds(below) || !holds(middle) || !holds(above)) return w;
  const Primitive &a = ghost(below), &b = ghost(middle), &c = ghost(above);
  const Index3 cell = nearest_cell(at);
  const auto change = [lambda = dt * state_.metric.inverse_width(axis, cell)](double p, double q,
                                                                              double r) {
    return lambda * HWY_NAMESPACE::limit(Limiter::monotonised_central, q - p, r - q);
  };
  const double u = ghost(at).velocity[axis];
  const double way = dt * u * state_.metric.across(at_centre, axis, cell);
  const auto [first, second] = state_.metric.cell(axis, at[axis]).curvature;
  const double expansion =
      way * (first + second) + change(a.velocity[axis], b.velocity[axis], c.velocity[axis]);
  const double temperature = w.pressure / w.density;
  const auto lose = [](double& value, double loss) { value -= std::min(loss, 0.5 * value); };
  lose(w.density, u * change(a.density, b.density, c.density) + expansion * w.density);
  lose(w.pressure,
       u * change(a.pressure, b.pressure, c.pressure) + state_.gas.gamma * expansion * w.pressure);
  if (state_.gas.is_local) w.pressure = temperature * w.density;
  w.velocity[(axis + 1) % 3] *= 1 - way * first;
  w.velocity[(axis + 2) % 3] *= 1 - way * second;
  for (int d = 0; d < 3; ++d)
    w.velocity[d] -= u * change(a.velocity[d], b.velocity[d], c.velocity[d]);
  return w;
}

// The fastest wave has Einfeldt's estimate.
bool is_swept_away(const Primitive& inflow, const Primitive& inside, int axis, int side,
                   const Gas& gas) {
  const double outward = side == 0 ? -1 : 1;
  const double v = outward * inside.velocity[axis], u = outward * inflow.velocity[axis];
  if (v <= 0) return false;
  const double c = fast_speed(inside, axis, gas), a = fast_speed(inflow, axis, gas);
  const double w = 1 / (1 + std::sqrt(inflow.density / inside.density));
  return v > c && w * v + (1 - w) * u > std::sqrt(w * c * c + (1 - w) * a * a +
                                                  0.5 * w * (1 - w) * (v - u) * (v - u));
}

}  // namespace solenoid
