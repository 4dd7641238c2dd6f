// The base grid and the boxes within it: their steps, and how they change.
#pragma once

#include "solver/nest/potential_edge.hpp"
#include "solver/nest/reflux.hpp"
#include "solver/nest/rim.hpp"

namespace solenoid {

/// Solver describes the methods, all of which are collective. The steps are in nest.cpp, and the
/// changes in regrid.cpp.
class Nest {
 public:
  Nest(Commons& commons, std::unique_ptr<Patch> base);

  std::span<const NestedBox> boxes() const { return boxes_; }
  const std::string& lack_of_memory() const { return lack_of_memory_; }
  double cell_updates() const { return cell_updates_; }

  void start(const std::function<void(Patch&)>& fill, const VectorFunction& gravity);
  void restore(const Layout& layout);
  void renew();

  void begin();
  double rate();
  double step(double dt, double time_after);

 private:
  /// What joins a box to its parent.
  struct Ties {
    explicit Ties(const Kin& kin) : rim(kin), restriction(kin), reflux(kin), edge(kin) {}

    Rim rim;
    Restriction restriction;
    Reflux reflux;
    PotentialEdge edge;
  };

  /// A step of one level.
  struct Turn {
    int level;
    Index step;
    double time, dt;
  };

  void advance(const Turn& turn);
  void catch_up(const Turn& parent);
  void start_base_step();
  void set_clocks(int from_level, double time, Index step);
  void start_rims(int above_level);
  void restrict_all(int above_level);
  void find_potentials(int from_level);
  void aim_edges(int level, double share);
  double rate_of(int level);

  void follow_at_base();
  bool follow(int above_level);
  bool has_followers(int above_level) const;
  std::string memory_lacking_for(const Layout& layout, int above_level) const;
  void require_memory(const Layout& layout) const;
  void change_to(const Layout& layout, int above_level, bool carry_state);
  NestedBox make_box(const BoxPlace& place, const Crew& crew);
  void carry_into(const NestedBox& box, std::span<const NestedBox> old);
  void mark_counted_cells(const NestedBox& box) const;

  Kin kin_of(const NestedBox& box);
  State& base() const { return boxes_[0].patch->state(); }
  int finest() const { return boxes_.back().place.level; }
  /// Calls `visit(box, ties)` for the boxes of a level above the base.
  void for_each_box(int level, const auto& visit) {
    for (std::size_t n = 1; n < boxes_.size(); ++n) {
      if (boxes_[n].place.level == level) visit(boxes_[n], ties_[n - 1]);
    }
  }

  Commons& commons_;
  const Levels levels_;
  const Communicator communicator_;
  std::vector<NestedBox> boxes_;
  std::deque<Ties> ties_;  ///< For all boxes but the first.
  bool magnetised_ = true;
  double cell_updates_ = 0;
  std::string lack_of_memory_;

  Turn now_{};  ///< The last that a level has set its clock for.
  // The base grid's, at the start of its step.
  double time_ = 0, dt_ = 0, rate_at_start_ = 0;
  Frame frame_;
  /// If a level has found the base step far too long: its rate, as the base grid's would be.
  double overrun_ = 0;
};

}  // namespace solenoid
