#include "sources/cooling_curve.hpp"

#include <cmath>

namespace solenoid {

CoolingCurve::CoolingCurve(const CoolingSettings& settings, double gamma)
    : warming_((gamma - 1) * settings.temperature_unit * settings.heating) {
  const double lowest = settings.temperature_floor;
  const double scale = (gamma - 1) * settings.temperature_unit * settings.coefficient;
  const auto add = [&](double begin, double exponent, const CoolingPoint& through, double slope) {
    if (begin <= lowest) segments_.clear();
    segments_.push_back({std::max(begin, lowest), NAN, exponent, through.temperature,
                         scale * through.rate, scale * slope, 0,
                         static_cast<double>(segments_.size())});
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
  link_segments();
}

void CoolingCurve::link_segments() {
  for (std::size_t n = 1; n < segments_.size(); ++n) {
    const CoolingSegment<double>& next = segments_[n];
    segments_[n - 1].end = next.begin;
    segments_[n - 1].ends_at_zero = next.rate == 0 && next.temperature == next.begin ? 1 : 0;
  }
  const auto bins = [&] { return bin_of(segments_.back().begin) - bin_of(floor()) + 1; };
  while (bins() > 8 * std::ssize(segments_)) ++dropped_bits_;
  int first = 0;
  for (std::int64_t bin = 0; bin < bins(); ++bin) {
    while (std::bit_cast<double>((bin_of(floor()) + bin) << dropped_bits_) >= segments_[first].end)
      ++first;
    guesses_.push_back(first);
  }
}

}  // namespace solenoid
