// Where the boxes lie, and which ranks hold them. All ranks work that out alike.
#pragma once

#include "solver/nest/levels.hpp"

namespace solenoid {

struct BoxPlace {
  int level = 0;
  Box cells{};  ///< Of the grid of that level, without the rim.

  auto operator<=>(const BoxPlace&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// By level, and then by place. Each box is made of whole cells of the level below. It lies within
/// one box of that level, and `nesting_margin` cells from its rim. No two of a level touch.
using Layout = std::vector<BoxPlace>;

/// Boxes that follow the flow are looked at after so many steps of the level below. In each step
/// nothing moves by more than a cell.
constexpr Index steps_between_looks = 2;

struct WantedBox {
  BoxPlace place;
  bool moves = false;  ///< If so, the boxes around it leave it room.
};

/// The least boxes above a level that hold those wanted.
Layout lay_out(const Levels& levels, std::vector<WantedBox> wanted, int above_level = 0);

/// That of the requests which do not follow the flow.
Layout fixed_layout(const Problem& problem);

/// Whether a box can be the parent of another.
bool nests(const Levels& levels, const BoxPlace& parent, const BoxPlace& box);

/// Whether a layout, such as one from a file, keeps the rules.
bool is_sound(const Levels& levels, const Layout& layout);

/// A box's ranks follow each other from the first one on, and go round at the end.
struct Crew {
  int first_rank = 0;
  Ranks ranks{1, 1, 1};

  bool has(int rank, int of) const {
    return (rank - first_rank + of) % of < ranks[0] * ranks[1] * ranks[2];
  }
  bool operator==(const Crew&) const = default;
};

/// One for each box. The levels take turns, so each has all the ranks to share among its boxes.
std::vector<Crew> choose_crews(const Levels& levels, const Layout& layout, int ranks);

/// A box with its rim, as one block.
Block whole_block(const Levels& levels, const BoxPlace& place, int lanes);

}  // namespace solenoid
