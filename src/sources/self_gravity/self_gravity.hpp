// The gas's own gravity, on a uniform Cartesian grid or on one of its nested boxes.
#pragma once

#include "sources/self_gravity/poisson.hpp"
#include "sources/source.hpp"

namespace solenoid {

/// The sweeps feel the potential at the start of the step. A kick after the step gives the gas
/// half of the change since then. That is the leapfrog: second order, with one solve in a step,
/// and with nothing to remember that the density does not tell.
///
/// It must be the first of the sources, so that the solve sees all that they do to the density.
class SelfGravity final : public Source {
 public:
  SelfGravity(double G, const SourceContext& context);

  /// Solves for the density as it is. A nested box needs its `surroundings` first. Collective.
  void find_potential();

  /// Those of a periodic grid, on which the mean density does not attract. Otherwise 0.
  struct Means {
    double density = 0, pressure = 0;
  };

  /// What a nested box takes from the coarser levels, for the time of its next solve.
  struct Surroundings {
    std::vector<OnBox<double>> edge;  ///< The potential on the `edge_layers`.
    Means means;
  };
  Surroundings& surroundings() { return surroundings_; }

  /// Between these two come the sweeps, and no other source. Collective.
  void before_sweeps();
  void after_sweeps();

  bool changes_cells(Half half, Index /*step*/) const override { return half == Half::second; }
  void apply(Half half, double time, double dt) override;
  double rate() override;

  /// The gas's own, with a layer of ghosts.
  const Array* potential() const override { return &potential_; }
  /// The sum of that and another, which may be null.
  const Array* potential_with(const Array* external) const;

 private:
  double mean_of(ExactSum sum) const;
  bool can_hold(int axis) const;
  void write_source();
  void read_solution();
  void continue_beyond_side(int axis, int side, const GravityTable* external);

  double four_pi_G_;
  State& state_;
  Ghosts& ghosts_;
  const Communicator& communicator_;
  const GravityTable*& for_sweeps_;
  ExactSum& energy_;
  bool is_periodic_base_;
  Poisson poisson_;
  Surroundings surroundings_;
  Array potential_, earlier_;
  mutable Array total_;
  GravityTable table_;
  /// The momentum that this step has added, if it must add none.
  std::optional<std::array<ExactSum, 3>> impulse_;
};

/// The cells just beyond the sides of a nested box that are not periodic, beside one of its blocks
/// and with their corners. `whole` has the rim. All indices are global.
std::vector<Box> edge_layers(const Grid& grid, const Box& whole, const Box& block,
                             const std::array<bool, 3>& periodic);

/// The grid must be periodic along all its active axes, or along none of three.
SourceFactory self_gravity_source(double G);

std::size_t self_gravity_bytes_per_cell(const Grid& grid, bool isolated);

}  // namespace solenoid
