// How the temperature of cooling gas changes at fixed density, for a vector of cells.
#if defined(SOLENOID_COOLING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_COOLING_INL
#undef SOLENOID_COOLING_INL
#else
#define SOLENOID_COOLING_INL
#endif

#include <span>

#include "simd/lanes-inl.hpp"
#include "simd/math-inl.hpp"
#include "sources/cooling_curve.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

using Segment = CoolingSegment<Simd>;

/// `choose(key)` gives the segment of each lane.
HWY_INLINE Segment gather_segments(const CoolingCurve& curve, Simd keys, const auto& choose) {
  if (curve.segments().size() == 1) {
    const CoolingSegment<double>& s = curve.segments()[0];
    return {s.begin, s.end, s.exponent, s.temperature, s.rate, s.slope, s.ends_at_zero, s.number};
  }
  std::array<Simd, 8> parts;
  std::array<const double*, lanes> rows{};
  const Lanes key = unpack(keys);
#pragma GCC unroll 8
  for (int lane = 0; lane < lanes; ++lane)
    rows[lane] = reinterpret_cast<const double*>(&choose(key[lane]));
#pragma GCC unroll 8
  for (int first = 0; first < 8; first += lanes) {
    Square square;
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane) square[lane] = load_unaligned(rows[lane] + first);
    square = transpose(square);
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane) parts[first + lane] = square[lane];
  }
  return {parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6], parts[7]};
}

HWY_INLINE Segment segments_of(const CoolingCurve& curve, Simd temperature) {
  return gather_segments(
      curve, temperature, [&](double t) -> auto& { return curve.segment_of(t); });
}

HWY_INLINE Segment segments_below(const CoolingCurve& curve, const Segment& segment) {
  return gather_segments(
      curve, max(segment.number - 1, 0), [&](double n) -> auto& {
        return curve.segments()[static_cast<int>(n)];
      });
}

/// Gas that has some `time` still to go, in the lanes that are `going`.
struct Parcel {
  Simd temperature, density, time;
  Mask going;

  // What is found on the way.
  Mask trying{};
  Segment segment{};
  Simd loss{}, loss_after{}, stride{}, slope{}, change{}, phi_1{};
};

/// Several parcels go through each piece of work together. One alone would keep the processor
/// waiting for a chain of logarithms and exponentials.
using Batch = std::span<Parcel>;

HWY_INLINE void each(Batch batch, const auto& work) {
  for (Parcel& parcel : batch) {
    if (any(parcel.going)) work(parcel);
  }
}

HWY_INLINE bool any_going(Batch batch) {
  bool going = false;
  each(batch, [&](const Parcel&) SOLENOID_INLINE { going = true; });
  return going;
}

/// Finds the fall of temperature per time, by each parcel's segment, at a change from its own.
HWY_INLINE void find_losses(Batch batch, Simd Parcel::*loss, bool changed) {
  const auto temperature = [&](const Parcel& p) SOLENOID_INLINE {
    return changed ? p.temperature + p.change : p.temperature;
  };
  each(batch,
       [&](Parcel& p) SOLENOID_INLINE { p.*loss = log(temperature(p) / p.segment.temperature); });
  each(batch, [&](Parcel& p) SOLENOID_INLINE {
    const Segment& s = p.segment;
    p.*loss = p.density * where(is_zero(s.slope), s.rate * exp(s.exponent * p.*loss),
                                s.slope * (temperature(p) - s.temperature));
  });
}

/// The time in which a parcel cools to the beginning of its segment.
HWY_INLINE Simd time_to_begin(const Parcel& p) {
  const Segment& s = p.segment;
  const Mask is_line = !is_zero(s.slope);
  const Simd zero = where(is_line, s.temperature, 0);
  const Simd folds = log((p.temperature - zero) / (s.begin - zero));
  const Simd z = (s.exponent - 1) * folds;
  return folds * where(is_line, 1 / (p.density * s.slope),
                       where(is_zero(z), 1, expm1(z) / z) * p.temperature / p.loss);
}

/// Townsend's (2009) exact integration. Time is counted from the gas's own temperature down, rather
/// than from the top of the table, where a short step would be lost in rounding.
inline void cool(const CoolingCurve& curve, Batch batch) {
  each(batch, [&](Parcel& p) SOLENOID_INLINE { p.segment = segments_of(curve, p.temperature); });
  do {
    find_losses(batch, &Parcel::loss, false);
    // The change of log T, were the segment to go on for ever; on a line, that of log(T - zero).
    each(batch, [&](Parcel& p) SOLENOID_INLINE {
      const Segment& s = p.segment;
      const Simd cooling_times = p.time * (p.loss / p.temperature);
      const Simd z = (s.exponent - 1) * cooling_times;
      const Simd power_law = where(is_zero(s.exponent - 1), -cooling_times,
                                   where(z > -1, log1p(z) / (1 - s.exponent), -HUGE_VAL));
      p.change = where(is_zero(s.slope), power_law, -p.density * s.slope * p.time);
    });
    each(batch, [&](Parcel& p) SOLENOID_INLINE {
      const Simd zero = where(is_zero(p.segment.slope), 0, p.segment.temperature);
      const Simd cooled =
          where(is_zero(p.loss), p.temperature, zero + (p.temperature - zero) * exp(p.change));
      const Mask leaves = p.going && cooled < p.segment.begin;
      p.temperature = where(p.going && !leaves, cooled, p.temperature);
      p.going = leaves;
    });
    each(batch, [&](Parcel& p) SOLENOID_INLINE { p.time = max(p.time - time_to_begin(p), 0); });
    each(batch, [&](Parcel& p) SOLENOID_INLINE {
      p.temperature = where(p.going, p.segment.begin, p.temperature);
      p.going = p.going && p.temperature > curve.floor();
      p.segment = segments_below(curve, p.segment);
    });
  } while (any_going(batch));
}

/// An equilibrium may lie so close above a rate of 0 that substeps would leap to and fro over both.
/// So gas is taken exactly to that point, along the straight line that leads there. Returns which.
inline Mask coast_to_zero(Parcel& p, Simd net, Mask wanted) {
  const Simd coasting = (p.segment.end - p.temperature) / net;
  const Simd z = p.slope * coasting;
  const Simd arrival = where(is_zero(p.slope), coasting, log1p(z) / p.slope);
  const Mask arrives = wanted && z > -1 && !(arrival > p.time);
  p.temperature = where(arrives, p.segment.end, p.temperature);
  p.time = where(arrives, p.time - arrival, p.time);
  return arrives;
}

/// Solves the linearised equation over a stride. Lanes that must start again get no change.
HWY_INLINE void try_stride(const CoolingCurve& curve, Parcel& p) {
  constexpr double largest_change = 0.05;  // Keeps a substep from leaping over a narrow peak.
  const Simd net = curve.warming() - p.loss;
  p.slope = -(p.segment.exponent * p.loss / p.temperature) - p.density * p.segment.slope;
  p.temperature = where(p.going && !is_finite(p.slope), curve.floor(), p.temperature);
  p.going =
      p.going && is_finite(p.slope) && (net > 0 || (net < 0 && p.temperature > curve.floor()));
  p.trying = p.going;
  if (const Mask rises = p.going && net > 0 && p.segment.ends_at_zero > 0; HWY_UNLIKELY(any(rises)))
    p.trying = p.going && !coast_to_zero(p, net, rises);

  p.stride = min(p.stride, p.time);
  const Simd z = p.stride * p.slope;
  p.phi_1 = where(is_zero(z), 1, expm1(z) / z);
  const Simd change = p.stride * p.phi_1 * net;
  const Mask too_far = p.trying && !(abs(change) < largest_change * p.temperature);
  p.stride =
      where(too_far, 0.5 * min(p.stride, largest_change * p.temperature / abs(net)), p.stride);
  p.trying = p.trying && !too_far;
  p.change = where(p.trying, change, 0);
}

/// Corrects for what the linearised equation neglects, and takes the stride if that is small.
HWY_INLINE void judge_stride(const CoolingCurve& curve, Parcel& p) {
  constexpr double largest_correction = 2e-8;
  const Simd z = p.stride * p.slope;
  // (e^z - 1 - z - z^2 / 2) / z^3.
  const Simd phi_3 = where(abs(z) < 1e-2, (1 + 0.25 * z * (1 + 0.2 * z)) * (1.0 / 6),
                           (p.phi_1 - 1 - 0.5 * z) / (z * z));
  const Simd correction = 2 * p.stride * phi_3 * (p.loss - p.loss_after - p.slope * p.change);
  const Simd error = abs(correction) / (largest_correction * p.temperature);
  const Mask taken = p.trying && error < 1;
  const Simd next = max(p.temperature + p.change + correction, curve.floor());
  // At an equilibrium to the last bit, any number of further substeps would change nothing.
  const Mask settled = taken && is_zero(next - p.temperature) && abs(z) > 1;
  p.temperature = where(taken, next, p.temperature);
  p.time = where(taken, p.time - p.stride, p.time);
  p.going = p.going && !settled && p.time > 0;
  if (!any(p.going && p.trying)) return;
  const Simd factor = where(is_finite(error), 0.8 * pow(error, -1.0 / 3), 0);
  p.stride = where(p.trying, p.stride * min(max(factor, 0.01), 10), p.stride);
}

/// With heating there is no closed form, and to split it from cooling would shift the equilibrium.
/// So each substep solves the linearised equation exactly and corrects for the rest: an exponential
/// Rosenbrock method of third order, which crosses any time near a stable equilibrium in one
/// stride.
inline void cool_and_heat(const CoolingCurve& curve, Batch batch) {
  do {
    each(batch, [&](Parcel& p) SOLENOID_INLINE { p.segment = segments_of(curve, p.temperature); });
    find_losses(batch, &Parcel::loss, false);
    each(batch, [&](Parcel& p) SOLENOID_INLINE { try_stride(curve, p); });
    each(batch, [&](Parcel& p) SOLENOID_INLINE {
      const Simd trial = p.temperature + p.change;
      if (any(p.trying && (trial < p.segment.begin || !(trial < p.segment.end))))
        p.segment = segments_of(curve, trial);
    });
    find_losses(batch, &Parcel::loss_after, true);
    each(batch, [&](Parcel& p) SOLENOID_INLINE { judge_stride(curve, p); });
  } while (any_going(batch));
}

/// Takes each parcel through its time. Gas below the floor is only heated.
inline void evolve(const CoolingCurve& curve, Batch batch) {
  each(batch, [&](Parcel& p) SOLENOID_INLINE {
    p.going = p.going && is_finite(p.temperature * p.density * p.time);
    if (const Mask cold = p.going && p.temperature < curve.floor(); any(cold)) {
      const Simd warmed = p.temperature + curve.warming() * p.time;
      p.time =
          where(cold, where(warmed > curve.floor(), (warmed - curve.floor()) / curve.warming(), 0),
                p.time);
      p.temperature = where(cold, min(warmed, curve.floor()), p.temperature);
    }
    p.going = p.going && p.time > 0 && (Simd(curve.warming()) > 0 || p.temperature > curve.floor());
    p.stride = p.time;
  });
  curve.warming() > 0 ? cool_and_heat(curve, batch) : cool(curve, batch);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
