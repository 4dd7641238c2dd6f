// A frame that follows the centre of mass of a tracer.
#pragma once

#include <array>

#include "sources/source.hpp"

namespace solenoid {

struct FrameSettings {
  int tracer = 0;
  std::array<bool, 3> axes{};  ///< Those along which the frame moves.
};

/// The axes along which a frame can move: active, without a wall, and not r.
std::array<bool, 3> free_axes(const Grid& grid, const BoundarySettings& boundaries);

/// Changes the frame's velocity. The solver moves its offset, so without this source it coasts.
/// The factory throws InputError for an axis that is not free.
SourceFactory frame_source(const FrameSettings& settings);

}  // namespace solenoid
