// Gives the coarse cells and faces beside a box what has crossed its sides in its own steps, in the
// place of what they have had in theirs (Berger & Colella 1989; Balsara 2001).
#pragma once

#include "solver/nest/crossings.hpp"
#include "solver/nest/restriction.hpp"

namespace solenoid {

/// The ranks of both boxes take part in the last two methods.
class Reflux {
 public:
  explicit Reflux(const Kin& kin);

  // See SideCrossings.
  void watch(bool parent_too) const;
  void add_fine_step();

  /// Call once the box has caught up with its parent's step of dt. Also does the restriction.
  /// Returns whether a coarse cell of this rank could not afford all of its correction.
  bool settle(const Restriction& restriction, double dt, bool magnetised);

  /// If so on any rank: gives the rest to the fine cells inside, which must then be restricted.
  void take_back();

 private:
  bool correct_cell(const SideCrossings& side, const Index3& at, double* excess, double dt) const;
  double affordable_share(const Index3& outside, const Index3& inside, const double* excess,
                          double outward) const;
  void correct_faces(const SideCrossings& side, const Index3& at, const double* excess) const;
  void keep_sound(const Index3& at, const Conserved& before) const;

  const Levels& levels_;
  Commons& commons_;
  Patch *parent_, *patch_;
  std::vector<SideCrossings> sides_;
};

}  // namespace solenoid
