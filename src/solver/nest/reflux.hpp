// Gives the coarse cells and faces beside a box what has crossed its sides in its own steps, in the
// place of what they have had in theirs (Berger & Colella 1989; Balsara 2001).
#pragma once

#include "solver/nest/restriction.hpp"

namespace solenoid {

class Reflux {
 public:
  explicit Reflux(const Kin& kin);

  /// Has the box's patch find what crosses its sides, and perhaps the parent's.
  void watch(bool parent_too) const;

  /// Call after each step of the box.
  void add_fine_step();

  /// Call once the box has caught up with its parent's step of dt. Also does the restriction. The
  /// ranks of both boxes take part.
  void settle(const Restriction& restriction, double dt, bool magnetised);

 private:
  /// What crosses a side goes by the coarse cells that line it from within.
  struct Side {
    int axis, side;
    Box lining;
    Records fine{};  ///< The sums for this rank's part of the box.
  };

  void read_crossings(const Patch& patch, const Side& side, const Index3& at, double* values) const;
  void correct_cell(const Side& side, const Index3& at, const double* excess, double dt) const;
  void correct_faces(const Side& side, const Index3& at, const double* excess) const;
  void keep_sound(const Index3& at, const Conserved& before) const;

  const Levels& levels_;
  Commons& commons_;
  Patch *parent_, *patch_;
  Index width_;
  std::vector<Side> sides_;
  std::vector<Route> from_fine_, from_coarse_;  ///< By side.
  /// By side: the parts of its lining that lie in or beside this rank's block of the parent.
  std::vector<std::vector<Records>> excess_;
};

}  // namespace solenoid
