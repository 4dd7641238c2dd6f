// An external gravitational field, and its values on a block.
#pragma once

#include "boundary/boundaries.hpp"
#include "scheme/gravity_table.hpp"

namespace solenoid {

/// In the frame in which the problem is posed.
struct GravityField {
  VectorFunction acceleration;  ///< Empty components are 0.
  ScalarFunction potential;     ///< Empty if none is known.

  /// The acceleration is then the potential's difference across a cell, along each active axis.
  static GravityField of_potential(const ScalarFunction& potential, const Grid& grid);
  /// Has a potential if it is uniform.
  static GravityField of_acceleration(const VectorFunction& acceleration, const Grid& grid);

  explicit operator bool() const { return acceleration[0] || acceleration[1] || acceleration[2]; }
};

/// Adds the centrifugal force of the frame, but for a shearing box, where the tides balance it. It
/// also leaves room in the table for that of an orbital flow along phi.
GravityField with_centrifugal_force(GravityField field, const Rotation& rotation, const Grid& grid);

/// Room for a field's values. Along an inactive axis the `drop::cell` is the acceleration itself.
GravityTable make_table(const GravityField& field, const Block& block);

/// Sets the drops beyond a physical side, in line with its `last` cell. Those of an inflow's gas
/// must be there already.
void continue_drops(const Boundaries& boundaries, int axis, int side, const Index3& last,
                    Array& drops);

/// Fills a table for a time, and for the frame's offset at that time. Returns the block's largest
/// acceleration over cell width, or infinity if one is not finite. Does not communicate.
double tabulate(const GravityField& field, const State& state, const Boundaries& boundaries,
                double time, const Vec3& offset, GravityTable& table);

}  // namespace solenoid
