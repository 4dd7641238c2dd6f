// A nested box, as one rank knows it.
#pragma once

#include "solver/nest/layout.hpp"
#include "solver/patch.hpp"

namespace solenoid {

/// The base grid is the one box of level 0.
struct NestedBox {
  BoxPlace place;
  Crew crew{};
  std::unique_ptr<Patch> patch{};  ///< Null if this rank has no block of it.
  /// Those of all its ranks, by global indices and with the rim. Ranks are those of the base grid.
  std::vector<Part> blocks{};

  /// The same without the rim.
  std::vector<Part> own_parts() const {
    std::vector<Part> parts = blocks;
    for (Part& part : parts) part.box = intersection(part.box, place.cells);
    return parts;
  }
};

/// A box and the one that holds it: what all ties between levels are made from.
struct Kin {
  const Levels& levels;
  const Communicator& communicator;
  Commons& commons;
  const NestedBox& parent;
  const NestedBox& box;
};

}  // namespace solenoid
