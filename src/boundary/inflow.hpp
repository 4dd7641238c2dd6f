// The prescribed state beyond one side of a block.
#pragma once

#include <vector>

#include "boundary/settings.hpp"
#include "grid/state.hpp"

namespace solenoid {

/// Samples an inflow in the ghost cells, and again only when it can have changed. The sample
/// extends into the ghosts of the other axes, with the values of the cells that those stand for.
/// Its velocities lack the orbital flow.
class InflowSide {
 public:
  InflowSide(const Inflow& inflow, const State& state, const std::array<bool, 3>& periodic,
             int axis, int side);

  /// Brings the sample up to a time, and to the state's frame.
  void update(double time);

  /// Whether there is inflow in the column of a cell, whose index along the axis is ignored.
  bool holds(const Index3& at) const { return holds_[column(at)] != 0; }

  const Primitive& ghost(const Index3& at) const { return ghosts_[place(at)]; }

  /// A ghost as a sweep along another axis would have left it, as far as the flow carries and
  /// squeezes it. Without this it would not fit the cells, which have had that sweep.
  Primitive carried_along(int axis, const Index3& at, Primitive w, double dt) const;

  double concentration(const Index3& at, int tracer) const {
    return concentrations_[place(at) * inflow_.tracers.size() + tracer];
  }

  /// The largest signal speed over cell width in the sample.
  double rate() const { return rate_; }

  /// The field through the side that the formulas give in the column of a cell.
  double normal_field(const Index3& at) const { return normal_field_[column(at)]; }

  /// The formulas at a point of the side, in the frame that the grid will have at `time`.
  Primitive on_side(const Vec3& position, double time) const;

 private:
  Index column(const Index3& at) const;
  Index place(const Index3& at) const;
  Vec3 ghost_position(const Index3& at) const;
  Index3 nearest_cell(Index3 at) const;
  Vec3 in_posed_frame(Vec3 position) const;
  Primitive state_at(const Vec3& posed_position, double time) const;
  void sample(const Index3& at, double time);

  const Inflow& inflow_;
  const State& state_;
  std::array<bool, 3> periodic_;
  int axis_;
  int side_;
  Box box_;
  bool varies_in_time_ = false;

  bool sampled_ = false, has_orbit_ = false;
  double time_ = 0;
  Frame frame_;
  std::vector<char> holds_;
  std::vector<double> normal_field_;
  std::vector<Primitive> ghosts_;
  std::vector<double> concentrations_;
  double rate_ = 0;
};

/// Whether the gas inside leaves so fast that no wave between it and the inflow can enter. The
/// inflow then has no say, though a scheme's dissipation would give it one.
bool is_swept_away(const Primitive& inflow, const Primitive& inside, int axis, int side,
                   const Gas& gas);

}  // namespace solenoid
