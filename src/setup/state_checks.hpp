// Whether a state is one from which a run can start.
#pragma once

#include <map>
#include <string>

#include "setup/config.hpp"
#include "setup/mistakes.hpp"

namespace solenoid {

/// What an inflow prescribes on one face of its side.
struct InflowFace {
  const Inflow& inflow;
  int axis;
  int side;
  Index3 at;
  Vec3 position;  ///< In the frame in which the problem is posed, as is the gas.
  Primitive gas;
};

/// Visits the block's faces on which an inflow holds at the state's time.
void for_each_inflow_face(const BoundarySettings& boundaries, const State& state,
                          const std::function<void(const InflowFace&)>& visit);

/// Notes, for each key and kind of fault, the first place in the whole grid that has it, so that
/// the message is the same on any number of ranks. `check_finite_field`, `check_special_faces` and
/// `report` are collective.
class StateChecks {
 public:
  StateChecks(const Config& config, const Communicator& communicator, State& state);

  /// Looks at one cell's gas. Density and pressure must be above given floors, or merely positive.
  void inspect_gas(const Index3& at, const Primitive& w, bool above_floors);
  void inspect_tracer(const Index3& at, int tracer, double concentration);

  /// The faces must be finite. Returns whether they are.
  bool check_finite_field(const std::string& key);
  /// `circumstance` goes into the message.
  void check_divergence(const std::string& key, const char* circumstance = "on this grid");
  /// Checks the faces on the axis and on periodic edges, then removes the rounding from them.
  /// Continues the field to those on a pole.
  void check_special_faces(Ghosts& ghosts, const std::string& key);
  /// `with_field` also compares the inflow's normal field with the state's.
  void check_inflows(bool with_field);
  void check_gravity();
  /// A local one, in the cells and in the ghosts of inflows.
  void check_sound_speed();

  void report(Mistakes& mistakes) const;

 private:
  struct Finding {
    double order;  ///< The place's number in the whole grid.
    std::string text;
  };

  /// `describe` is called only if this is the first such place so far.
  template <class Describe>
  void note(const std::string& key, const char* kind, const Index3& at, Describe describe);
  void inspect_positive(const std::string& section, const char* quantity, double value,
                        double floor, const Index3& at, Stagger stagger);
  void inspect_inflow(const InflowFace& face, bool with_field);
  std::string initial_key(const std::string& quantity) const;
  void check_axis(const std::string& key);
  void check_sheared_sides(Seam& seam, const std::string& key);
  std::string place(const Index3& at, Stagger stagger) const;

  const Config& config_;
  const Communicator& communicator_;
  State& state_;
  const Block& block_;
  double largest_field_ = 0;                                         ///< Set by check_finite_field.
  std::map<std::pair<std::string, std::string>, Finding> findings_;  ///< By key and kind.
};

}  // namespace solenoid
