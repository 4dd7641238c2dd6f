#include "parallel/halo.hpp"

#include <algorithm>

namespace solenoid {
namespace {

/// Where the values of some layers lie in each row of an array: runs of `length` doubles. Across
/// the first axis a run is one value; across the others it is the variables of a whole tile.
struct RowPattern {
  RowPattern(const Variables& variables, int axis, const Box& box) {
    const Array& array = *variables.array;
    const Index lanes = array.lanes();
    if (axis != 0) {
      length = variables.count * lanes;
      for (Index i = box.begin[0] & -lanes; i < box.end[0]; i += lanes) {
        starts.push_back(array.distance({i, 0, 0}) + variables.first * lanes);
      }
      return;
    }
    for (int v = variables.first; v < variables.first + variables.count; ++v) {
      for (Index i = box.begin[0]; i < box.end[0]; ++i) {
        starts.push_back(array.distance({i, 0, 0}) + v * lanes);
      }
    }
    for (const Index start : starts) foreseen.push_back(start & -8);
    std::ranges::sort(foreseen);
    foreseen.erase(std::unique(foreseen.begin(), foreseen.end()), foreseen.end());
  }

  void look_ahead(const double* row) const {
    for (const Index place : foreseen) __builtin_prefetch(row + place);
  }

  Index values() const { return static_cast<Index>(starts.size()) * length; }

  std::vector<Index> starts;
  Index length = 1;
  std::vector<Index> foreseen;  ///< The cache lines of single values.
};

/// Calls `visit(row, later row)`. Rows lie too far apart for the processor to foresee.
template <class Visit>
void visit_rows(Array& array, const Box& box, Visit&& visit) {
  Index3 ahead{0, box.begin[1], box.begin[2]};
  const auto move_on = [&] {
    if (ahead[1] + 1 < box.end[1]) {
      ++ahead[1];
    } else if (ahead[2] + 1 < box.end[2]) {
      ahead = {0, box.begin[1], ahead[2] + 1};
    }
  };
  for (int lead = 0; lead < 8; ++lead) move_on();
  for_each(box.with(0, 0, 1), [&](const Index3& at) {
    visit(array.cell(at), array.cell(ahead));
    move_on();
  });
}

/// Copies the values of some layers to a message, or from one. Returns the end of what it has used.
template <bool to_message>
double* copy_message(const Variables& variables, int axis, const Box& box, double* message) {
  const RowPattern pattern(variables, axis, box);
  visit_rows(*variables.array, box, [&](double* row, const double* later) {
    pattern.look_ahead(later);
    if (pattern.length == 1) {
      for (const Index start : pattern.starts) {
        (to_message ? *message : row[start]) = to_message ? row[start] : *message;
        ++message;
      }
      return;
    }
    for (const Index start : pattern.starts) {
      std::copy_n(to_message ? row + start : message, pattern.length,
                  to_message ? message : row + start);
      message += pattern.length;
    }
  });
  return message;
}

/// Fills the ghosts of a block that is its own neighbour, `n` cells long.
void wrap_round(const Variables& variables, int axis, const std::array<Box, 2>& ghosts, Index n) {
  Array& array = *variables.array;
  if (axis != 0) {
    for (int side = 0; side < 2; ++side) {
      const RowPattern pattern(variables, axis, ghosts[side]);
      const Index apart = (side == 0 ? n : -n) * array.stride(axis);
      visit_rows(array, ghosts[side], [&](double* row, const double* /*later*/) {
        for (const Index start : pattern.starts) {
          std::copy_n(row + start + apart, pattern.length, row + start);
        }
      });
    }
    return;
  }
  const std::array<RowPattern, 2> to{{{variables, 0, ghosts[0]}, {variables, 0, ghosts[1]}}};
  const std::array<RowPattern, 2> from{
      {{variables, 0, ghosts[0].with(0, ghosts[0].begin[0] + n, n)},
       {variables, 0, ghosts[1].with(0, 0, ghosts[1].end[0] - n)}}};
  visit_rows(array, ghosts[0], [&](double* row, const double* later) {
    for (int side = 0; side < 2; ++side) {
      to[side].look_ahead(later);
      from[side].look_ahead(later);
      const Index* source = from[side].starts.data();
      for (const Index start : to[side].starts) row[start] = row[*source++];
    }
  });
}

Index values_in(const std::vector<Variables>& all, int axis, const Box& box) {
  Index total = 0;
  for (const Variables& variables : all) {
    total += RowPattern(variables, axis, box).values() * box.extent(1) * box.extent(2);
  }
  return total;
}

}  // namespace

std::shared_ptr<Channel> Halo::idle_channel() {
  for (const std::shared_ptr<Channel>& channel : channels_) {
    if (channel.use_count() == 1) return channel;
  }
  return channels_.emplace_back(std::make_shared<Channel>(topology_));
}

std::function<void()> Halo::start(MessageKind kind, std::vector<Variables> variables,
                                  const Layers& layers) {
  const int axis = layers.axis;
  const Index n = cells_[axis];
  const std::array<Box, 2> ghosts{layers.across.with(axis, -layers.below, 0),
                                  layers.across.with(axis, n, n + layers.above)};
  if (!topology_.is_cut(axis)) {
    return [=, this, all = std::move(variables)] {
      if (topology_.neighbour(axis, 0) == Topology::no_neighbour) return;
      for (const Variables& some : all) wrap_round(some, axis, ghosts, n);
    };
  }

  const std::array<Box, 2> sources{layers.across.with(axis, n - layers.below, n),
                                   layers.across.with(axis, 0, layers.above)};
  const std::shared_ptr<Channel> channel = idle_channel();
  channel->open(axis, kind,
                {values_in(variables, axis, sources[0]), values_in(variables, axis, sources[1])});
  for (int side = 0; side < 2; ++side) {
    double* next = channel->outgoing(side);
    if (next == nullptr) continue;
    for (const Variables& some : variables)
      next = copy_message<true>(some, axis, sources[side], next);
  }
  channel->send();
  return [=, this, all = std::move(variables)] {
    channel->wait();
    for (int side = 0; side < 2; ++side) {
      if (topology_.neighbour(axis, side) == Topology::no_neighbour) continue;
      double* next = channel->incoming(side);
      for (const Variables& some : all) next = copy_message<false>(some, axis, ghosts[side], next);
    }
  };
}

}  // namespace solenoid
