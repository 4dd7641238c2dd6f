// The boxes that the flow asks for.
#pragma once

#include "solver/nest/box.hpp"

namespace solenoid {

/// The layout that the boxes above a level should change to, or nothing if they can stay. Each
/// level's marked cells ask for a box of the next, up to the request's own. Unless they
/// `may_shrink`, boxes only grow. `boxes` begins with the base grid, and their rims must be
/// filled. Collective.
std::optional<Layout> revise_layout(const Levels& levels, const Problem& problem,
                                    std::span<const NestedBox> boxes, int above_level,
                                    bool may_shrink);

/// The same, whatever the boxes are now.
Layout fresh_layout(const Levels& levels, const Problem& problem, std::span<const NestedBox> boxes);

}  // namespace solenoid
