// Isolated lines are padded with zeros to twice their length (Hockney & Eastwood). Each is padded
// only as its turn comes, and cut back at once on the way home, so no line of zeros is transformed.
#include "sources/self_gravity/poisson.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "sources/self_gravity/green.hpp"

namespace solenoid {
namespace {

/// The least length from n on that has only small factors, and so transforms fast.
Index smooth_length(Index n) {
  for (;; ++n) {
    Index rest = n;
    for (const Index factor : {2, 3, 5, 7}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return n;
  }
}

/// The same boxes, with indices that start at 0.
std::vector<Box> from_origin(std::vector<Box> blocks) {
  const Box whole = std::accumulate(blocks.begin(), blocks.end(), Box{}, hull);
  for (Box& block : blocks) block = block.moved(minus({}, whole.begin));
  return blocks;
}

}  // namespace

Box with_layer(Box box, const Grid& grid) {
  for (const int d : grid.active_axes()) box = box.with(d, box.begin[d] - 1, box.end[d] + 1);
  return box;
}

Poisson::Poisson(const Communicator& communicator, const Grid& grid, std::vector<Box> blocks,
                 const std::array<Ends, 3>& ends)
    : passes_(communicator, from_origin(blocks)) {
  blocks = from_origin(blocks);
  const Index3 cells = std::accumulate(blocks.begin(), blocks.end(), Box{}, hull).end;
  const std::vector<int> axes = grid.active_axes();
  std::vector<Box> wanted;  // The wavenumbers that each rank multiplies.
  for (const int d : axes) {
    const Index n = cells[d], length = ends[d] == Ends::isolated ? 2 * smooth_length(n) : n;
    using enum LineTransform::Kind;
    LineTransform* transform =
        &transforms_[d].emplace(ends[d] == Ends::fixed ? sine : fourier, length);
    if (d != axes.back()) {
      passes_.add(d, 0, length, length,
                  [=](const Index3& /*at*/, double* line) { transform->forward(line, n); });
      continue;
    }
    wanted = passes_.add(d, -1, n + 1, length, [=, this](const Index3& at, double* line) {
      transform->forward(line, n);
      multiply(d, at, line);
      transform->backward(line);
    });
    for (Box& box : wanted) box = wavenumbers(box.with(d, 0, length));
    gain_ = OnBox<double>(wanted[communicator.rank()]);
  }
  for (Index n = std::ssize(axes) - 2; n >= 0; --n) {
    LineTransform* transform = &*transforms_[axes[n]];
    passes_.add(axes[n], -1, cells[axes[n]] + 1, transform->length(),
                [=](const Index3& /*at*/, double* line) { transform->backward(line); });
  }
  for (Box& block : blocks) block = with_layer(block, grid);
  passes_.end_on(blocks);

  const Vec3 widths{grid.spacing(0), grid.spacing(1), grid.spacing(2)};
  ends[0] == Ends::isolated ? sample_green(communicator, widths, wanted)
                            : invert_eigenvalues(widths);
}

void Poisson::solve() {
  if (green_) {
    green_->run();
    std::copy_n(green_->values(), gain_.values.size(), gain_.values.begin());
    green_.reset();
  }
  passes_.run();
}

Box Poisson::wavenumbers(Box modes) const {
  if (modes.empty()) return {};
  for (int d = 0; d < 3; ++d) {
    if (!transforms_[d]) continue;
    modes = modes.with(d, transforms_[d]->wavenumber(modes.begin[d]),
                       transforms_[d]->wavenumber(modes.end[d] - 1) + 1);
  }
  return modes;
}

void Poisson::multiply(int axis, const Index3& at, double* modes) const {
  const LineTransform& along = *transforms_[axis];
  const Index3 first = wavenumbers({at, plus(at, {1, 1, 1})}).begin;
  const double* gain = &gain_(first);
  const Index stride = gain_.box.place(shifted(gain_.box.begin, axis, 1));
  for (Index n = 0; n < along.length(); ++n)
    modes[n] *= gain[(along.wavenumber(n) - first[axis]) * stride];
}

void Poisson::invert_eigenvalues(const Vec3& widths) {
  std::array<std::vector<double>, 3> eigenvalues;  // Of the second difference along each axis.
  double periods = 1;
  for (int d = 0; d < 3; ++d) {
    const double period = transforms_[d] ? transforms_[d]->period() : 1;
    periods *= period;
    eigenvalues[d].resize(gain_.box.end[d]);
    for (Index k = 0; k < gain_.box.end[d]; ++k)
      eigenvalues[d][k] = -std::pow(2 * std::sin(std::numbers::pi * k / period) / widths[d], 2);
  }
  for_each(gain_.box, [&](const Index3& k) {
    const double sum = eigenvalues[0][k[0]] + eigenvalues[1][k[1]] + eigenvalues[2][k[2]];
    gain_(k) = sum < 0 ? 1 / (periods * sum) : 0;
  });
}

// The Green's function is even, so an octant of the padded grid holds all of it.
void Poisson::sample_green(const Communicator& communicator, const Vec3& widths,
                           const std::vector<Box>& wanted) {
  Box octant;
  double periods = 1;
  for (int d = 0; d < 3; ++d) {
    octant.end[d] = transforms_[d]->period() / 2 + 1;
    periods *= transforms_[d]->period();
  }
  const std::vector<Box> shares = pencils(octant, 0, communicator.size());
  green_.emplace(communicator, shares);
  for (int d = 0; d < 3; ++d) {
    const Index n = octant.end[d];
    const auto transform = std::make_shared<LineTransform>(LineTransform::Kind::cosine, n);
    green_->add(d, 0, n, n,
                [=](const Index3& /*at*/, double* line) { transform->forward(line, n); });
  }
  green_->end_on(wanted);
  double* next = green_->values();
  for_each(shares[communicator.rank()], [&](const Index3& at) {
    const Vec3 x{at[0] * widths[0], at[1] * widths[1], at[2] * widths[2]};
    *next++ = green_of_cell(x, widths) / periods;
  });
}

}  // namespace solenoid
