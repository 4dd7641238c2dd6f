// How the temperature of cooling gas changes at fixed density.
#pragma once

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

class CoolingCurve {
 public:
  CoolingCurve(const CoolingSettings& settings, double gamma);

  /// The temperature after any length of time. Gas below the floor is only heated.
  double evolve(double temperature, double density, double time) const;

 private:
  /// A power law, or else a straight line through a rate of 0, that holds from `begin` up to the
  /// next segment.
  struct Segment {
    double begin;
    double exponent;
    CoolingPoint through;  ///< Its rate is the fall of temperature per time and density.
    double slope = 0;      ///< Of a straight line.

    double rate(double temperature) const;
    bool begins_at_zero() const { return through.rate == 0 && through.temperature == begin; }
    /// The temperature after a time, were the segment to go on for ever; and the inverse.
    double cooled(double temperature, double density, double time) const;
    double time_to_begin(double temperature, double density) const;
  };

  std::size_t segment_of(double temperature) const;
  double cool(double temperature, double density, double time) const;
  double cool_and_heat(double temperature, double density, double time) const;

  std::vector<Segment> segments_;  ///< The first begins at the floor.
  double floor_;
  double warming_;  ///< The rise of temperature per time.
};

}  // namespace solenoid
