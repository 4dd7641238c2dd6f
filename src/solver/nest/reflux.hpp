// Gives the coarse cells and faces beside a box what has crossed its sides in its own steps, in the
// place of what they have had in theirs (Berger & Colella 1989; Balsara 2001).
#pragma once

#include "solver/nest/crossings.hpp"
#include "solver/nest/restriction.hpp"

namespace solenoid {

class Reflux {
 public:
  explicit Reflux(const Kin& kin);

  // See SideCrossings.
  void watch(bool parent_too) const;
  void add_fine_step();

  /// Call once the box has caught up with its parent's step of dt. Also does the restriction.
  /// Collective.
  void settle(const Restriction& restriction, double dt, bool magnetised);

 private:
  void for_each_outside_cell(const auto& visit);
  void correct_faces(const SideCrossings& side, const Index3& at, const double* excess) const;
  void take_share(const SideCrossings& side, const Index3& cell, double* amounts,
                  double share) const;
  std::vector<Index3> possible_payers(const SideCrossings& side, const Index3& cell) const;
  void settle_debts();
  void keep_sound(const Index3& at, const Conserved& before) const;

  const Levels& levels_;
  Communicator communicator_;
  Commons& commons_;
  Patch *parent_, *patch_;
  std::vector<SideCrossings> sides_;
};

}  // namespace solenoid
