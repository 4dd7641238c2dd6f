// Diffusion of the field: an EMF on the edges that is linear in the current, whose curl changes the
// faces, and whose Poynting flux carries the energy.
#if defined(SOLENOID_INDUCTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_INDUCTION_INL
#undef SOLENOID_INDUCTION_INL
#else
#define SOLENOID_INDUCTION_INL
#endif

#include "sources/diffusion/current.hpp"
#include "sources/diffusion/heating-inl.hpp"
#include "sources/diffusion/integral-inl.hpp"
#include "sources/diffusion/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A process that derives from it gives Ohm's law.
template <bool plain>
class Induction : public diffusion::Process {
 public:
  /// The names are those that Heating takes.
  Induction(const SourceContext& context, const Coefficient& diffusivity, const char* net_energy,
            const char* heat)
      : context_(context),
        state_(context.state),
        nodes_(state_.block.points(at_corner)),
        diffusivity_(diffusivity, context,
                     diffusion::field_stiffness(state_.block.grid, context.ghosts.settings())),
        net_energy_(net_energy),
        heat_(heat),
        emf_(state_.block, 3),
        integral_(state_.block) {
    for (int c = 0; c < 3; ++c) {
      centred_[c] = {c, Quantity::Kind::field, c};
      staggered_[c] = {c, Quantity::Kind::field, c, on_face(c)};
      if (!plain) terms_[c] = {tabulate(c, (c + 1) % 3), tabulate(c, (c + 2) % 3)};
    }
    heating();
  }

  double fastest_decay() override { return diffusivity_.fastest_decay(); }
  void freeze(const diffusion::Sides& sides) override { diffusivity_.freeze(sides); }
  double loaded_decay() override { return diffusivity_.frozen_decay(); }

  void load(const diffusion::Sides& sides) override {
    survey(sides);
    fill(state_.faces, 1);
  }

  /// The EMF works on the mean of the old and the new field, as the change of magnetic energy does.
  /// So the heat is the EMF times the current of that mean.
  void step(const diffusion::Sides& sides, int stages, double dt) override {
    Array& integral = integral_.over(
        dt, stages, state_.faces, [&](const NextStage& next) HWY_ATTR { make_stage(next); },
        [&](Array& stage, double time) { fill(stage, time); });
    find_grounded_emf(integral);
    context_.ghosts.share_edges(emf_, 0);
    diffusion::add_crossing_emf(context_, emf_);
    advance_faces();
    continue_poles();
    Array& mean_field = integral;  // Which has served.
    find_mean_field(sides, mean_field);
    store_gains(mean_field);
  }

 protected:
  /// Sets the EMF on the block's edges, from faces that have one layer of ghosts. Collective.
  virtual void find_emf(const Array& faces, Array& emf) = 0;

  /// On the lower edges of a tile's cells.
  HWY_INLINE Triple<Simd> current(const Array& faces, const Index3& at) const {
    const TileStencil b = around<plain>(faces, at);
    const auto slope = [&](int c, int axis) SOLENOID_INLINE -> Simd {
      const Simd before = b(c, unit(axis, -1));
      if (plain) return state_.metric.inverse_spacing(axis) * (b(c) - before);
      const int e = 3 - c - axis;
      const Term& term = terms_[c][axis == (c + 1) % 3 ? 0 : 1];
      const TileWeights weights{term.lower(axis, at[axis]), term.upper(axis, at[axis])};
      return rounded(term.along_field(c, at[c]) * term.along_edge(e, at[e])) *
             net(weights, before, b(c));
    };
    return {slope(2, 1) - slope(1, 2), slope(0, 2) - slope(2, 0), slope(1, 0) - slope(0, 1)};
  }

  const SourceContext& context_;
  State& state_;
  const Box nodes_;
  diffusion::Diffusivity diffusivity_;
  std::array<Quantity, 3> centred_;

 private:
  /// One component at one face or edge.
  struct Place {
    int component;
    Index3 at;
    double value = 0;
  };

  /// See CurrentTerm.
  struct Term {
    AxisTable lower, upper, along_field, along_edge;
  };

  Term tabulate(int c, int axis) const {
    const Block& block = state_.block;
    const diffusion::CurrentTerm term(block, state_.metric, c, axis);
    const auto weights = [&](int side) {
      return AxisTable(block, axis, [&](Index i) { return term.weight(side, i); });
    };
    const auto factors = [&](int d) {
      return AxisTable(block, d, [&](Index i) { return term.factor(d, i); });
    };
    return {weights(0), weights(1), factors(c), factors(3 - c - axis)};
  }

  Heating heating() const { return {context_, net_energy_, heat_}; }

  /// Lists the ghost faces that an inflow prescribes, with their values, and the edges that lie in
  /// a conducting wall or on the axis.
  void survey(const diffusion::Sides& sides) {
    const Boundaries& boundaries = context_.ghosts.boundaries();
    inflow_faces_.clear();
    grounded_edges_.clear();
    sides.for_each_side([&](int axis, int side) {
      const BoundaryKind kind = boundaries.physical(axis, side)->kind;
      for (const int c : {(axis + 1) % 3, (axis + 2) % 3}) {
        const int e = 3 - axis - c;  // The edges between these ghost faces and the block's own.
        const bool grounded =
            !boundaries.settings().is_seam(state_.block.grid, axis, side) &&
            mirror_sign(state_.block.grid, kind, axis, {e, Quantity::Kind::emf, e, on_edge(e)}) < 0;
        Box faces = state_.block.points(on_face(c));
        if (state_.block.grid.active(e)) faces = faces.with(e, -1, faces.end[e] + 1);
        for_each(state_.block.beyond(axis, side, 1, faces), [&](const Index3& at) {
          const Index3 behind = shifted(at, c, state_.block.grid.active(c) ? -1 : 0);
          if (boundaries.prescribes(axis, side, at) && boundaries.prescribes(axis, side, behind)) {
            const Array& cells = state_.cells;
            const double field = 0.5 * (cells(var::field + c, behind) + cells(var::field + c, at));
            inflow_faces_.push_back({c, at, field});
          } else if (grounded) {
            grounded_edges_.push_back({e, shifted(at, axis, 1 - side)});
          }
        });
      }
    });
  }

  /// Fills the ghosts of the field's integral over a time. Collective.
  void fill(Array& integral, double time) const {
    context_.ghosts.fill(integral, staggered_, 1);
    for (const auto& [c, at, field] : inflow_faces_) integral(c, at) = time * field;
  }

  /// The faces on a pole and the edges around it have no size, so no equation moves them. But the
  /// cells' field and the Poynting flux are means that include them.
  void continue_poles() {
    const Seam* seam = context_.ghosts.boundaries().seam();
    if (seam == nullptr || seam->is_sheared()) return;
    seam->continue_pole_faces();
    const int axis = seam->axis(), around = state_.block.grid.azimuth();
    for (int side = 0; side < 2; ++side) {
      if (!seam->has(side)) continue;
      for_each(nodes_.layer(axis, side * state_.block.cells[axis]), [&](const Index3& at) {
        emf_(around, at) = emf_(around, shifted(at, axis, 1 - 2 * side));
      });
    }
  }

  void find_grounded_emf(const Array& faces) {
    find_emf(faces, emf_);
    for (const Place& edge : grounded_edges_) emf_(edge.component, edge.at) = 0;
    for (const Edge& edge : context_.holds.edges) emf_(edge.axis, edge.at) = 0;
  }

  HWY_INLINE Triple<Simd> field_gain(const Index3& at) const {
    return Triple<Simd>{} - curl(state_.metric, at, around<plain>(emf_, at));
  }

  HWY_NOINLINE void make_stage(const NextStage& next) {
    find_grounded_emf(next.previous);
    if (const Seam* seam = context_.ghosts.boundaries().seam()) seam->match_edges(emf_, 0);
    const std::tuple streams{Stream<3>{emf_, stencil_front}, Stream<3>{next.start},
                             Stream<3>{next.previous}, Stream<3>{next.older}};
    for_each_tile(nodes_, streams,
                  [&](const Index3& at, Mask) SOLENOID_INLINE { next.set(at, field_gain(at)); });
  }

  HWY_NOINLINE void advance_faces() const {
    for_each_tile(nodes_, std::tuple{Stream<3>{emf_, stencil_front}, Stream<3>{state_.faces}},
                  [&](const Index3& at, Mask inside) SOLENOID_INLINE {
                    const Tile faces(state_.faces, at);
                    faces.set(0, faces.vector(0) + field_gain(at), inside);
                  });
  }

  HWY_NOINLINE void find_mean_field(const diffusion::Sides& sides, Array& mean) const {
    const std::tuple streams{Stream<3, var::field>{state_.cells},
                             Stream<3>{state_.faces, stencil_front}, Stream<3>{mean}};
    for_each_tile(state_.block.interior(), streams, [&](const Index3& at, Mask) SOLENOID_INLINE {
      store_vector(mean.cell(at), 0,
                   rounded(0.5 * (load_vector(state_.cells.cell(at), var::field) +
                                  centred(around<plain>(state_.faces, at)))));
    });
    context_.ghosts.fill(mean, centred_, 1);
    for (const Index3& at : sides.inflow_cells()) {
      for (int c = 0; c < 3; ++c) mean(c, at) = state_.cells(var::field + c, at);
    }
  }

  HWY_NOINLINE void store_gains(const Array& mean_field) const {
    Heating heat = heating();
    const diffusion::Crossings crossings(context_, var::energy, 1);
    const std::tuple streams{Stream<var::conserved>{state_.cells},
                             Stream<3>{state_.faces, stencil_front},
                             Stream<3>{mean_field, stencil_front}, Stream<3>{emf_, stencil_front}};
    for_each_tile(
        state_.block.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
          const TileStencil e = around<plain>(emf_, at), b = around<plain>(mean_field, at);
          const auto poynting_flux = [&](auto axis, const Index3& upper) SOLENOID_INLINE {
            const auto product = [&](int i, int j) SOLENOID_INLINE -> Simd {
              return (e(i, upper) + e(i, shifted(upper, j, 1))) *
                     (b(j, shifted(upper, axis, -1)) + b(j, upper));
            };
            constexpr int i = (axis + 1) % 3, j = (axis + 2) % 3;
            return std::array<Simd, 1>{0.25 * (product(i, j) - product(j, i))};
          };
          const Simd arrived =
              -flux_divergence<1, plain>(state_.metric, at, poynting_flux, &crossings)[0];
          const ConservedOf<Simd> q = load_conserved(state_.cells.cell(at));
          const Triple<Simd> field = centred(around<plain>(state_.faces, at));
          Tile(state_.cells, at).set(var::field, field, cells);
          heat.deposit(at, cells, q, 0.5 * dot(field - q.field, field + q.field), arrived);
        });
  }

  const char *net_energy_, *heat_;
  std::array<Quantity, 3> staggered_;
  Array emf_;  ///< On the edges, integrated over time.
  TimeIntegral integral_;
  std::array<std::array<Term, 2>, 3> terms_;  ///< By component, for the two other axes.
  std::vector<Place> inflow_faces_, grounded_edges_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
