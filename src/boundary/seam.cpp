#include "boundary/seam.hpp"

#include <numbers>

#include "method/tracer-inl.hpp"

namespace solenoid {

Seam::Seam(const Topology& topology, const BoundarySettings& settings, State& state)
    : topology_(topology),
      state_(state),
      grid_(state.block.grid),
      axis_(grid_.meridian()),
      around_(grid_.azimuth()),
      third_(3 - axis_ - around_),
      is_seam_{settings.is_seam(grid_, axis_, 0), settings.is_seam(grid_, axis_, 1)},
      is_sheared_(settings.sides[axis_][0].kind == BoundaryKind::shear_periodic) {}

Box Seam::on_side(int side, const Box& across) const {
  return has(side) ? across.layer(axis_, side * state_.block.cells[axis_]) : Box{};
}

/// The velocity of the box beyond a sheared side.
double Seam::slip(int side) const {
  const double width = grid_.upper[0] - grid_.lower[0];
  return (side == 0 ? 1 : -1) * state_.rotation.shear * state_.rotation.omega * width;
}

Seam::Layers Seam::gather(int count, const Box& across, const Reader& read) const {
  Layers layers{across, count, {}};
  for (int side = 0; side < 2; ++side) {
    if (!is_seam_[side]) continue;
    std::vector<double> own;
    for (Index j = 0; j < state_.block.cells[around_]; ++j) {
      for_each(on_side(side, across).layer(around_, j), [&](const Index3& at) {
        for (int n = 0; n < count; ++n) own.push_back(read(side, at, n));
      });
    }
    layers.by_side[side] = topology_.ring().gather_on_all(own);
  }
  return layers;
}

/// A value of a side, some cells along the azimuth from an index.
double Seam::in_ring(const Layers& layers, int side, const Index3& at, Index by, int n) const {
  const Index cells = grid_.cells[around_];
  const Index j = ((state_.block.offset[around_] + at[around_] + by) % cells + cells) % cells;
  const Index place = j * layers.across.extent(third_) + at[third_] - layers.across.begin[third_];
  return layers.by_side[side][place * layers.count + n];
}

/// The value that faces an index from beyond a side. Shifting it keeps the sum, and the extremes.
double Seam::beyond(const Layers& layers, int side, const Index3& at, int n) const {
  const double width = grid_.spacing(around_);
  if (!is_sheared_) return in_ring(layers, side, at, std::llround(std::numbers::pi / width), n);
  const double shift = slip(side) * time_ / width, whole = std::floor(shift), part = shift - whole;
  std::array<double, 4> q{};
  for (Index m = 0; m < 4; ++m)
    q[m] = in_ring(layers, 1 - side, at, m - 2 - static_cast<Index>(whole), n);
  return q[2] - part * (HWY_NAMESPACE::carried_concentration(q[1], q[2], q[3], part) -
                        HWY_NAMESPACE::carried_concentration(q[0], q[1], q[2], part));
}

void Seam::fill(Array& array, std::span<const Quantity> quantities, Index width, const Box& across,
                double boost) const {
  // Total energy that is shifted apart from its parts could leave a negative pressure.
  const bool as_heat = is_sheared_ && &array == &state_.cells && !state_.gas.isothermal() &&
                       std::ranges::count(quantities, var::energy, &Quantity::variable) > 0;
  const auto other_energy = [&](const Index3& at) {
    return kinetic_energy(state_.conserved(at)) + magnetic_energy(state_.conserved(at));
  };
  const auto count = static_cast<int>(quantities.size());
  // The place of value n, inside the block (1) or outside it (-1).
  const auto place = [&](int side, const Index3& at, int n, Index inside) {
    const Index way = side == 0 ? inside : -inside, depth = n / count + 1;
    const bool on_nodes = is_staggered(quantities[n % count].stagger, axis_);
    return shifted(at, axis_, way * depth - (way > 0 && !on_nodes ? 1 : 0));
  };
  const Layers layers =
      gather(count * static_cast<int>(width), across, [&](int side, const Index3& at, int n) {
        const int variable = quantities[n % count].variable;
        const Index3 from = place(side, at, n, 1);
        return array(variable, from) -
               (as_heat && variable == var::energy ? other_energy(from) : 0);
      });
  for (int side = 0; side < 2; ++side) {
    for_each(on_side(side, across), [&](const Index3& at) {
      for (int n = 0; n < layers.count; ++n) {
        const Quantity& quantity = quantities[n % count];
        const Index3 to = place(side, at, n, -1);
        if (to[axis_] >= state_.block.cells[axis_] + width) continue;
        double& ghost = array(quantity.variable, to) = beyond(layers, side, at, n);
        if (!is_sheared_) {
          ghost *= mirror_sign(grid_, BoundaryKind::axis, axis_, quantity);
        } else if (quantity.kind == Quantity::Kind::velocity && quantity.component == around_) {
          ghost += boost * slip(side);
        }
        if (as_heat && n % count == count - 1) array(var::energy, to) += other_energy(to);
      }
    });
  }
}

void Seam::match(int count, const Box& across,
                 const std::function<double&(int, const Index3&, int)>& value) const {
  const Layers layers = gather(count, across, value);
  for (int side = 0; side < 2; ++side) {
    const Box places = on_side(side, across);
    for_each(places.layer(around_, 0), [&](const Index3& first) {
      for (int n = 0; n < count; ++n) {
        double sum = 0;
        for (Index j = 0; j < grid_.cells[around_] && !is_sheared_; ++j)
          sum += in_ring(layers, side, first, j - state_.block.offset[around_], n);
        for (Index j = places.begin[around_]; j < places.end[around_]; ++j) {
          const Index3 at = shifted(first, around_, j);
          double& own = value(side, at, n);
          own =
              is_sheared_ ? 0.5 * (own + beyond(layers, side, at, n)) : sum / grid_.cells[around_];
        }
      }
    });
  }
}

void Seam::match_edges(Array& edges, int first) const {
  for (const int e : {third_, around_}) {
    if (e == around_ && !is_sheared_) continue;  // Those have no length.
    match(
        1, state_.block.points(on_edge(e)),
        [&](int /*side*/, const Index3& at, int /*n*/) -> double& { return edges(first + e, at); });
  }
}

void Seam::continue_pole_faces() const {
  if (is_sheared_) return;
  Array& faces = state_.faces;
  const Box across = state_.block.interior();
  fill(faces, std::array{Quantity{axis_, Quantity::Kind::field, axis_, on_face(axis_)}}, 2, across,
       0);
  for (int side = 0; side < 2; ++side) {
    for_each(on_side(side, across), [&](const Index3& at) {
      faces(axis_, at) =
          0.5 * (faces(axis_, shifted(at, axis_, -1)) + faces(axis_, shifted(at, axis_, 1)));
    });
  }
}

}  // namespace solenoid
