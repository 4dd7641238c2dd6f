// The sweeps do gravity's work, each along its own axis. This keeps their table up to date, and
// gives the kicks along the inactive axes: half before the sweeps, and half after.
#include "sources/gravity.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "sources/accelerate.hpp"

namespace solenoid {
namespace {

class Gravity final : public Source {
 public:
  Gravity(GravityField field, const SourceContext& context)
      : field_(std::move(field)),
        state_(context.state),
        boundaries_(context.ghosts.boundaries()),
        for_sweeps_(context.gravity),
        energy_(context.ledger["gravity_energy"]),
        table_(make_table(field_, state_.block)) {
    const auto note = [&](const ScalarFunction& f) { varies_in_time_ |= f && f.varies_in_time; };
    note(field_.potential);
    for (int d = 0; d < 3; ++d) {
      note(field_.acceleration[d]);
      for (const Boundary& side : boundaries_.settings().sides[d]) {
        if (side.inflow) note(side.inflow->where);
      }
      if (field_.acceleration[d] && !state_.block.grid.active(d)) inactive_.push_back(d);
    }
  }

  bool changes_cells(Half /*half*/, Index /*step*/) const override { return !inactive_.empty(); }

  void apply(Half half, double time, double dt) override {
    if (half == Half::second) return kick_along_inactive_axes(0.5 * dt);
    sample(occasion(time, 0));
    kick_along_inactive_axes(0.5 * dt);
    for_sweeps_ = &table_;
    if (const Occasion end = occasion(time, dt); end != sampled_) pass_to(end);
  }

  /// Gas falls from rest by at most an eighth of a cell in a step, so the first kick cannot take
  /// the sweeps far past their Courant number.
  double rate() override {
    sample(occasion(state_.time, 0));
    return 2 * std::sqrt(steepest_);
  }

  const Array* potential() const override { return field_.potential ? &table_.potential : nullptr; }

 private:
  /// All that the table depends on.
  struct Occasion {
    double time;
    Vec3 offset;
    bool operator==(const Occasion&) const = default;
  };

  Occasion occasion(double time, double later) const {
    Occasion then{varies_in_time_ ? time + later : 0, state_.frame.offset};
    for (int d = 0; d < 3; ++d) then.offset[d] += state_.frame.velocity[d] * later;
    return then;
  }

  void sample(const Occasion& now) {
    if (sampled_ == now) return;
    steepest_ = tabulate(field_, state_, boundaries_, now.time, now.offset, table_);
    sampled_ = now;
  }

  /// Samples the end of the step, and gives the sweeps the mean of that and its start.
  void pass_to(const Occasion& end) {
    if (!mean_) mean_ = make_table(field_, state_.block);
    std::swap(table_, *mean_);
    sample(end);
    for (const int d : state_.block.grid.active_axes()) {
      Array& mean = mean_->drops[d];
      const Box box =
          state_.block.interior().with(d, -ghost_layers, state_.block.cells[d] + ghost_layers);
      for (int v = 0; v < mean.variables(); ++v)
        for_each(box, [&](const Index3& at) {
          mean(v, at) = 0.5 * (mean(v, at) + table_.drops[d](v, at));
        });
    }
    for_sweeps_ = &*mean_;
  }

  void kick_along_inactive_axes(double duration) {
    if (inactive_.empty()) return;
    for_each(state_.block.interior(), [&](const Index3& at) {
      Vec3 change{};
      for (const int d : inactive_) change[d] = duration * table_.drops[d](drop::cell, at);
      energy_.add(accelerate(state_, at, change) * state_.counted_volume(at));
    });
  }

  GravityField field_;
  State& state_;
  const Boundaries& boundaries_;
  const GravityTable*& for_sweeps_;
  ExactSum& energy_;
  GravityTable table_;
  std::optional<GravityTable> mean_;
  std::optional<Occasion> sampled_;
  std::vector<int> inactive_;  ///< The inactive axes that have gravity.
  bool varies_in_time_ = false;
  double steepest_ = 0;  ///< The largest acceleration over cell width.
};

}  // namespace

SourceFactory gravity_source(const GravityField& field) {
  return
      [field](const SourceContext& context) { return std::make_unique<Gravity>(field, context); };
}

std::size_t gravity_bytes_per_cell(const GravityField& field) {
  const auto axes = std::ranges::count_if(field.acceleration, &ScalarFunction::operator bool);
  return (axes * drop::count + (field.potential ? 1 : 0)) * sizeof(double);
}

}  // namespace solenoid
