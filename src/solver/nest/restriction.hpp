// Coarse cells from fine ones.
#pragma once

#include "solver/nest/box.hpp"
#include "solver/nest/heat.hpp"
#include "solver/nest/parts.hpp"
#include "solver/nest/record.hpp"

namespace solenoid {

/// Coarse cells from their parts in a fine block: their mass, momentum, angular momentum, energy
/// and tracers, and the flux through their faces.
class CellMeans {
 public:
  CellMeans(const State& fine, const SchemeSettings& scheme);

  /// Gives a cell's record. Its energy includes what is returned.
  AddedHeat operator()(const Index3& coarse, double* values);

 private:
  const State& fine_;
  const SchemeSettings& scheme_;
  Parts parts_;
  bool is_round_;
};

class Restriction {
 public:
  explicit Restriction(const Kin& kin);

  /// Sets the parent's cells under the box, with their faces and a layer of ghosts. The ranks of
  /// both boxes take part. The cells of the `shell` must then be centred.
  void run(bool magnetised) const;

  /// This rank's cells of the parent that touch the box, if only at a corner.
  const std::vector<Index3>& shell() const { return shell_; }

  /// Enters the heat that coarse cells have been given, for those that none of these boxes of the
  /// fine level is going to cover.
  void account_for_loss(std::span<const Box> lasting) const;

 private:
  const Levels& levels_;
  Commons& commons_;
  Patch *parent_, *patch_;
  std::optional<Route> route_;
  std::vector<Index3> shell_;
};

/// Brings the field at a cell's centre into line with its faces.
inline void centre(State& state, const Index3& at) {
  const Vec3 field = state.centre_field(at);
  for (int d = 0; d < 3; ++d) state.cells(var::field + d, at) = field[d];
}

}  // namespace solenoid
