// The coarse cells from which parts of a box are interpolated, wherever their ranks are.
#pragma once

#include "solver/nest/box.hpp"
#include "solver/nest/record.hpp"

namespace solenoid {

class ParentCells {
 public:
  /// `regions_of` gives the coarse cells to be split, for the coarse cells under one of the box's
  /// blocks.
  ParentCells(const Kin& kin, const std::function<std::vector<Box>(const Box&)>& regions_of);

  /// Those of this rank.
  const std::vector<Box>& regions() const { return regions_; }

  /// Gives each of those with a layer around it, as they are now and in the form that is
  /// interpolated. The ranks of both boxes take part.
  void fetch(std::vector<Records>& records) const;

 private:
  Box surroundings(const Box& region) const;
  void continue_beyond_sides(Records& records) const;

  const Levels& levels_;
  const Problem& problem_;
  const Patch* parent_;
  int level_;  ///< The parent's.
  std::vector<Box> regions_;
  std::optional<Route> route_;
};

}  // namespace solenoid
