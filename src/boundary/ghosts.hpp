// Ghost values, whether they come from another rank or from a physical boundary.
#pragma once

#include <memory>
#include <span>

#include "boundary/settings.hpp"
#include "grid/state.hpp"
#include "parallel/topology.hpp"

namespace solenoid {

class Halo;
class InflowSide;

/// One variable of an array, with what a boundary needs to know in order to mirror it.
struct Quantity {
  /// Currents mirror as EMFs do.
  enum class Kind { scalar, velocity, angular_velocity, field, emf };
  int variable = 0;
  Kind kind = Kind::scalar;
  int component = 0;
  Stagger stagger = at_centre;
};

/// The sign with which a quantity is mirrored in a side normal to `axis`; 1 if it is no mirror.
double mirror_sign(BoundaryKind boundary, int axis, const Quantity& quantity);

/// Fills the ghosts of one block. Every method that fills or shares is collective.
class Ghosts {
 public:
  Ghosts(const Topology& topology, BoundarySettings settings, State& state);
  ~Ghosts();

  const BoundarySettings& settings() const { return settings_; }
  const Topology& topology() const { return topology_; }

  /// Channels with this tag and above do not disturb the exchanges here.
  static constexpr int first_free_tag = 7;

  /// The boundary beyond a side of the block, or null if that side faces a block or is inactive.
  const Boundary* physical(int axis, int side) const;

  /// Fills `width` layers of some variables on all sides, corners included. Inflow is left to the
  /// side's own kind, and a hydrostatic wall mirrors.
  void fill(Array& array, std::span<const Quantity> quantities, Index width);

  /// Fills `width` layers of the state's eight conserved variables on all sides, corners included,
  /// with inflow as it is at `time`.
  void fill_state(double time, Index width);

  /// The inflow beyond a side of the block, or null.
  InflowSide* inflow(int axis, int side) const { return inflow_[axis][side].get(); }

  /// Whether the last fill gave inflow to a ghost beyond a side.
  bool prescribes(int axis, int side, const Index3& ghost) const;

  /// Whether it found a conducting wall in the column of a cell.
  bool is_wall(int axis, int side, const Index3& at) const;

  /// Gives each edge that blocks share, or that lies on a periodic wrap, its owner's value of
  /// variables `first` to `first + 2`. A block owns the edges on its lower sides.
  void share_edges(Array& edges, int first);

  /// The same for the state's face fields.
  void share_faces();

  // What the scheme needs, in the order of a step.

  /// The largest signal speed over cell width in the inflow of this block; 0 if it has none.
  double inflow_rate(double time);

  /// Fills one layer of density, momentum and faces on all sides, corners included. The faces get
  /// a second layer along their own axis.
  void fill_flow(double time);

  /// Whether ghosts along an axis come in messages.
  bool is_cut(int axis) const { return topology_.ranks()[axis] > 1; }

  /// Whether ghosts may be filled slab by slab, which an oblique side forbids.
  bool allows_slabs() const;

  /// Fills all that a sweep along `axis` reads of a slab's ghosts beyond physical sides.
  void fill_sides(int axis, const Box& slab, double time, double dt);

  /// The pencils along an axis in a slab of the block. Two slabs may be under way along each axis,
  /// if their turns follow each other.
  struct Pencils {
    int axis;
    Box slab;
    int turn;
  };

  /// Starts to fill one layer of ghosts of the EMF's parts (namespace part), also beside the ghosts
  /// along the axes that are `filled`. After all axes, the blocks that share an edge hold the same
  /// parts around it, and so find the same bits on it.
  void start_emf_parts(Array& parts, const Pencils& pencils, std::span<const int> filled);
  void finish_emf_parts(Array& parts, const Pencils& pencils, std::span<const int> filled);

 private:
  /// The halo's slot for exchanges that end at once. Those above it are for the others.
  static constexpr int spare_slot = 0;

  static int slot_of(const Pencils& pencils) {
    return spare_slot + 1 + 2 * pencils.axis + pencils.turn % 2;
  }

  void fill_side(Array& array, std::span<const Quantity> quantities, int axis, int side,
                 Index width, const Box& across);
  void continue_front(Array& array, std::span<const Quantity> quantities, int axis, int side,
                      Index width, const Box& across);
  void continue_normal_faces(int axis, int side, const Box& across);
  void turn_back(int axis, int side, const Box& ghosts);
  void pour_in(int axis, int side, const Box& ghosts, double time, bool follow_faces);
  Box beyond(int axis, int side, Index width, const Box& across) const;
  Box beside(const Box& slab, std::span<const int> filled) const;

  const Topology& topology_;
  BoundarySettings settings_;
  State& state_;
  std::vector<Quantity> cell_quantities_;
  std::vector<Quantity> tracer_quantities_;
  std::unique_ptr<Halo> halo_;
  std::array<std::array<std::unique_ptr<InflowSide>, 2>, 3> inflow_;
};

/// The variables of the array in which the sweeps gather the EMF.
namespace part {
constexpr int centre = 0;  ///< Three components at the cell's centre; in the end, on its edges.
/// The upwind part of component e on the lower face along axis d.
constexpr int upwind(int d, int e) { return 3 + 2 * d + (e == (d + 1) % 3 ? 0 : 1); }
constexpr int count = 9;
}  // namespace part

}  // namespace solenoid
