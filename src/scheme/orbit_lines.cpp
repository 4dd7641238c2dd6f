#include "scheme/orbit_lines.hpp"

namespace solenoid {

OrbitLines::OrbitLines(Workspace& work, std::vector<LineVariable> variables, const Box& starts,
                       Index depth)
    : variables_(std::move(variables)),
      starts_(starts),
      axis_(work.state.block.grid.azimuth()),
      lanes_(work.state.block.lanes),
      tiles_((starts.end[0] + lanes_ - 1) / lanes_),
      length_(work.state.block.cells[axis_]),
      depth_(depth),
      layer_(tiles_ * starts.extent(3 - axis_) * std::ssize(variables_) * lanes_) {
  const int ranks = work.ghosts.topology().ranks()[axis_];
  if (ranks == 1) return;
  rims_.resize(2 * depth * layer_);
  // Each block passes on what it has had from the one before, as far as the thinnest is long.
  const Index thinnest = work.state.block.grid.cells[axis_] / ranks;
  const std::shared_ptr<Channel> channel = work.ghosts.halo().idle_channel();
  for (Index done = 0; done < depth; done += thinnest) {
    const Index count = std::min(thinnest, depth - done);
    const std::array first{-done - count, length_ + done};
    channel->open(axis_, MessageKind::orbit, {count * layer_, count * layer_});
    for (Index n = 0; n < count; ++n) {
      pack(first[0] + length_ + n, channel->outgoing(0) + n * layer_);
      pack(first[1] - length_ + n, channel->outgoing(1) + n * layer_);
    }
    channel->send();
    channel->wait();
    for (int side = 0; side < 2; ++side)
      std::copy_n(channel->incoming(side), count * layer_, &rims_[rim(first[side])]);
  }
}

void OrbitLines::pack(Index j, double* layer) {
  if (j < 0 || j >= length_) {
    std::copy_n(&rims_[rim(j)], layer_, layer);
    return;
  }
  for_each(starts_.with(0, 0, tiles_).layer(axis_, j), [&](const Index3& tile) {
    for (const auto& [array, variable] : variables_)
      layer = std::copy_n(&(*array)(variable, {tile[0] * lanes_, tile[1], tile[2]}), lanes_, layer);
  });
}

const double* OrbitLines::beyond(const Index3& start, int variable, Index j) const {
  const auto& [array, own] = variables_[variable];
  if (rims_.empty())
    return &(*array)(own, shifted(start, axis_, (j % length_ + length_) % length_));
  const Index line = start[3 - axis_] * tiles_ + start[0] / lanes_;
  return &rims_[rim(j) + (line * std::ssize(variables_) + variable) * lanes_];
}

}  // namespace solenoid
