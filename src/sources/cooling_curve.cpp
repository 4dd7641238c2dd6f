#include "sources/cooling_curve.hpp"

#include <algorithm>
#include <cmath>

namespace solenoid {
namespace {

/// (e^z - 1) / z.
double phi_1(double z) { return z == 0 ? 1 : std::expm1(z) / z; }

/// (e^z - 1 - z - z^2 / 2) / z^3.
double phi_3(double z) {
  if (std::abs(z) < 1e-2) return (1 + z / 4 * (1 + z / 5)) / 6;
  return ((phi_1(z) - 1) / z - 0.5) / z;
}

/// The logarithm of the factor by which a power law cools in a time, given in cooling times.
double log_cooled(double exponent, double time) {
  const double z = (exponent - 1) * time;
  if (z <= -1) return -HUGE_VAL;
  return z == 0 ? -time : -time * std::log1p(z) / z;
}

/// The inverse of log_cooled.
double time_to_cool(double exponent, double log_factor) {
  return -log_factor * phi_1((1 - exponent) * log_factor);
}

}  // namespace

double CoolingCurve::Segment::rate(double temperature) const {
  if (slope != 0) return slope * (temperature - through.temperature);
  return through.rate * std::pow(temperature / through.temperature, exponent);
}

double CoolingCurve::Segment::cooled(double temperature, double density, double time) const {
  const double loss = density * rate(temperature);
  if (loss == 0) return temperature;
  if (slope == 0) return temperature * std::exp(log_cooled(exponent, time * (loss / temperature)));
  const double zero = through.temperature;
  return zero + (temperature - zero) * std::exp(-density * slope * time);
}

double CoolingCurve::Segment::time_to_begin(double temperature, double density) const {
  if (slope != 0) return std::log(rate(temperature) / rate(begin)) / (density * slope);
  return time_to_cool(exponent, std::log(begin / temperature)) /
         (density * rate(temperature) / temperature);
}

CoolingCurve::CoolingCurve(const CoolingSettings& settings, double gamma)
    : floor_(settings.temperature_floor),
      warming_((gamma - 1) * settings.temperature_unit * settings.heating) {
  const double scale = (gamma - 1) * settings.temperature_unit * settings.coefficient;
  const auto add = [&](double begin, double exponent, const CoolingPoint& through, double slope) {
    if (begin <= floor_) segments_.clear();
    segments_.push_back({std::max(begin, floor_),
                         exponent,
                         {through.temperature, scale * through.rate},
                         scale * slope});
  };
  if (settings.table.empty()) add(0, settings.exponent, {1, 1}, 0);
  for (std::size_t n = 0; n + 1 < settings.table.size(); ++n) {
    const CoolingPoint& low = settings.table[n];
    const CoolingPoint& high = settings.table[n + 1];
    if (const double ratio = high.rate / low.rate; std::isnormal(ratio)) {
      const double exponent = std::log(ratio) / std::log(high.temperature / low.temperature);
      add(n == 0 ? 0 : low.temperature, exponent, low, 0);
      continue;
    }
    if (n == 0) add(0, 0, low, 0);
    add(low.temperature, 0, {low.rate < high.rate ? low.temperature : high.temperature, 0},
        (high.rate - low.rate) / (high.temperature - low.temperature));
    if (n + 2 == settings.table.size()) add(high.temperature, 0, high, 0);
  }
}

double CoolingCurve::evolve(double temperature, double density, double time) const {
  if (!std::isfinite(temperature * density * time)) return temperature;
  if (temperature < floor_) {
    const double warmed = temperature + warming_ * time;
    if (warmed <= floor_) return warmed;
    time = (warmed - floor_) / warming_;
    temperature = floor_;
  }
  return warming_ > 0 ? cool_and_heat(temperature, density, time)
                      : cool(temperature, density, time);
}

std::size_t CoolingCurve::segment_of(double temperature) const {
  const auto above = std::ranges::upper_bound(segments_.begin() + 1, segments_.end(), temperature,
                                              {}, &Segment::begin);
  return above - segments_.begin() - 1;
}

// Townsend's (2009) exact integration. Time is counted from the gas's own temperature down, rather
// than from the top of the table, where a short step would be lost in rounding.
double CoolingCurve::cool(double temperature, double density, double time) const {
  for (std::size_t n = segment_of(temperature); temperature > floor_; --n) {
    const Segment& segment = segments_[n];
    const double cooled = segment.cooled(temperature, density, time);
    if (cooled >= segment.begin) return cooled;
    time = std::max(time - segment.time_to_begin(temperature, density), 0.0);
    temperature = segment.begin;
  }
  return floor_;
}

// With heating there is no closed form, and to split it from cooling would shift the equilibrium.
// So each substep solves the linearised equation exactly and corrects for the rest: an exponential
// Rosenbrock method of third order, which crosses any time near a stable equilibrium in one stride.
double CoolingCurve::cool_and_heat(double temperature, double density, double time) const {
  constexpr double largest_correction = 2e-8;
  constexpr double largest_change = 0.05;  // Keeps a substep from leaping over a narrow peak.
  for (double stride = time; time > 0;) {
    const std::size_t n = segment_of(temperature);
    const Segment& segment = segments_[n];
    const double loss = density * segment.rate(temperature);
    const double net = warming_ - loss;
    const double slope = -segment.exponent * loss / temperature - density * segment.slope;
    if (!std::isfinite(slope)) return floor_;
    if (net == 0 || (net < 0 && temperature == floor_)) break;

    // An equilibrium may lie so close above a rate of 0 that substeps would leap to and fro over
    // both. So gas is taken exactly to that point, along the straight line that leads there.
    if (net > 0 && n + 1 < segments_.size() && segments_[n + 1].begins_at_zero()) {
      const double zero = segments_[n + 1].begin;
      const double coasting = (zero - temperature) / net;
      const double arrival = slope == 0 ? coasting : std::log1p(slope * coasting) / slope;
      if (arrival <= time) {
        temperature = zero;
        time -= arrival;
        continue;
      }
    }

    stride = std::min(stride, time);
    const double change = stride * phi_1(stride * slope) * net;
    if (!(std::abs(change) <= largest_change * temperature)) {
      stride = std::min(0.5 * stride, 0.5 * largest_change * temperature / std::abs(net));
      continue;
    }
    const double trial = temperature + change;
    const double neglected =
        loss - density * segments_[segment_of(trial)].rate(trial) - slope * change;
    const double correction = 2 * stride * phi_3(stride * slope) * neglected;
    const double error = std::abs(correction) / (largest_correction * temperature);
    if (!(error <= 1)) {
      stride *= std::max(0.01, 0.8 / std::cbrt(error));
      continue;
    }
    const double next = std::max(trial + correction, floor_);
    // At an equilibrium to the last bit, any number of further substeps would change nothing.
    if (next == temperature && std::abs(stride * slope) > 1) break;
    temperature = next;
    time -= stride;
    if (time > 0) stride *= std::min(10.0, 0.8 / std::cbrt(error));
  }
  return temperature;
}

}  // namespace solenoid
