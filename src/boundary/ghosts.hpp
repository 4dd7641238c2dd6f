// Ghost values, whether they come from another rank or from a physical boundary.
#pragma once

#include "boundary/boundaries.hpp"

namespace solenoid {

/// Fills the ghosts of one block, which is collective. Corners come from going axis by axis.
class Ghosts {
 public:
  Ghosts(const Topology& topology, BoundarySettings settings, State& state)
      : topology_(topology),
        state_(state),
        halo_(topology, state.block),
        boundaries_(topology, std::move(settings), state, halo_) {}

  const Topology& topology() const { return topology_; }
  const BoundarySettings& settings() const { return boundaries_.settings(); }
  Boundaries& boundaries() { return boundaries_; }
  Halo& halo() { return halo_; }

  /// Starts to fill `width` layers of some variables along one axis, as Boundaries::fill does.
  /// Returns what finishes that.
  [[nodiscard]] std::function<void()> start(MessageKind kind, Array& array,
                                            std::vector<Quantity> quantities, int axis, Index width,
                                            const Box& across, double boost = 0);

  /// The same on all sides, at once, and outside the ideal step.
  void fill(Array& array, std::span<const Quantity> quantities, Index width, double boost = 1);

  // What those of Boundaries fill, on all sides.
  void fill_state(double time, Index width);
  void fill_flow(double time, bool with_faces);

  /// Gives each edge that blocks share, or that lies on a periodic wrap, its owner's value of
  /// variables `first` to `first + 2`. A block owns the edges on its lower sides. Also matches
  /// those on a seam.
  void share_edges(Array& edges, int first);

  /// The same for the state's face fields.
  void share_faces();

 private:
  const Topology& topology_;
  State& state_;
  Halo halo_;
  Boundaries boundaries_;
};

}  // namespace solenoid
