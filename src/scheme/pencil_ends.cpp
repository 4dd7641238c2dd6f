#include "scheme/pencil_ends.hpp"

namespace solenoid {

void PencilEnds::send(int axis, const Box& slab) {
  if (idle_.empty()) idle_.push_back(std::make_unique<Channel>(ghosts_.topology()));
  Channel& channel = *under_way_[axis].emplace_back(std::move(idle_.back()));
  idle_.pop_back();
  const Index count = values_in_end(state_, axis, slab);
  channel.open(axis, Ghosts::first_free_tag + axis, {count, count});
  for (int side = 0; side < 2; ++side) {
    double* message = channel.outgoing(side);
    if (message == nullptr) continue;
    pack_end(state_, axis, slab, side == 0 ? state_.block.cells[axis] - ghost_layers : 0, message);
  }
  channel.send();
}

void PencilEnds::nudge(int axis) {
  if (!under_way_[axis].empty()) under_way_[axis].back()->nudge();
}

Ends PencilEnds::receive(int axis, const Box& slab, double dt) {
  Channel& channel = *idle_.emplace_back(std::move(under_way_[axis].front()));
  under_way_[axis].pop_front();
  channel.wait();
  ghosts_.fill_sides(axis, slab, state_.time, dt);
  for (int side = 0; side < 2; ++side) {
    if (ghosts_.physical(axis, side) == nullptr) continue;
    pack_end(state_, axis, slab, side == 0 ? -ghost_layers : state_.block.cells[axis],
             channel.incoming(side));
  }
  return {channel.incoming(0), channel.incoming(1)};
}

}  // namespace solenoid
