// A cooling function, as segments for which the fall of temperature has a closed form.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace solenoid {

struct CoolingPoint {
  double temperature;
  double rate;
};

/// A volume of gas gains energy at the rate rho heating - rho^2 Lambda(T).
struct CoolingSettings {
  /// Lambda is the coefficient times T^exponent, or times the table's value if there is a table.
  double coefficient = 1;
  double exponent = 0;
  /// Power laws join the points, and the first and the last go on beyond the ends. No power
  /// law reaches a rate of 0: a straight line leads there, and at an end the rate then stays level.
  std::vector<CoolingPoint> table;
  double heating = 0;
  double temperature_floor = 0;  ///< Lambda is 0 below this, which must be positive.
  double temperature_unit = 1;   ///< T is this times pressure over density.
};

/// A power law, or else a straight line through a rate of 0, that holds from `begin` up to `end`.
/// Its rate is the fall of temperature per time and density.
template <class Real>
struct CoolingSegment {
  Real begin, end;
  Real exponent;
  Real temperature, rate;  ///< A point on it.
  Real slope;              ///< Of a straight line.
  Real ends_at_zero;       ///< 1 if the next segment starts from a rate of 0, else 0.
  Real number;             ///< Its place in the list.
};

class CoolingCurve {
 public:
  CoolingCurve(const CoolingSettings& settings, double gamma);

  /// The temperature after any length of time. Gas below the floor is only heated.
  double evolve(double temperature, double density, double time) const;

  double floor() const { return segments_[0].begin; }
  double warming() const { return warming_; }  ///< The rise of temperature per time.
  const std::vector<CoolingSegment<double>>& segments() const { return segments_; }

  /// The first segment, for a temperature below the floor.
  const CoolingSegment<double>& segment_of(double temperature) const {
    const std::int64_t bin = std::clamp<std::int64_t>(bin_of(temperature) - bin_of(floor()), 0,
                                                      std::ssize(guesses_) - 1);
    const CoolingSegment<double>* segment = &segments_[guesses_[bin]];
    segment += temperature >= segment->end ? 1 : 0;
    while (temperature >= segment->end) ++segment;
    return *segment;
  }

 private:
  /// The leading bits of a number rise with it, about as its logarithm does.
  std::int64_t bin_of(double temperature) const {
    return std::bit_cast<std::int64_t>(temperature) >> dropped_bits_;
  }

  void link_segments();

  std::vector<CoolingSegment<double>> segments_;  ///< The last one's end is NaN.
  std::vector<int> guesses_;                      ///< The first segment of each bin.
  int dropped_bits_ = 1;
  double warming_;
};

}  // namespace solenoid
