// Resistivity: the EMF on each edge gains eta J, and the face field its curl.
//
// The EMF is linear in B. So the integrator advances the time integral of B, whose EMF then
// changes the field once: the divergence does not gather the round-off of many stages.
#include "sources/diffusion/heating.hpp"
#include "sources/diffusion/process.hpp"
#include "sources/diffusion/sides.hpp"

namespace solenoid::diffusion {
namespace {

class Resistivity final : public Process {
 public:
  Resistivity(const SourceContext& context, const Mesh& mesh, Rkl2& integrator, double resistivity)
      : context_(context),
        mesh_(mesh),
        integrator_(integrator),
        resistivity_(resistivity),
        field_(mesh.block(), 3),
        emf_(mesh.block(), 3),
        power_(mesh.block(), 1),
        step_(mesh.steps(field_)) {
    for (int c = 0; c < 3; ++c) {
      centred_[c] = {c, Quantity::Kind::field, c};
      staggered_[c] = {c, Quantity::Kind::field, c, on_face(c)};
    }
    heating();
  }

  double fastest_decay() const override {
    return resistivity_ * vector_stiffness(mesh_.block().grid);
  }

  Index advance(double time, double duration) override {
    const Sides sides(context_, mesh_, time);
    survey(sides);
    for (int d = 0; d < 3; ++d) {
      scan(mesh_.block().points(on_face(d)),
           [&](const Index3& at) { field_(d, at) = context_.state.faces(d, at); });
    }
    const auto field_then = [&](PlainArray& integral, double elapsed, PlainArray& field) {
      field.copy_from(field_);
      if (elapsed == 0) return;
      find_emf(integral, elapsed);
      add_curl(context_.state, emf_, 0, -1, field);
    };
    integrator_.value().fill(0);
    const Index stages = integrator_.advance(field_then, fastest_decay(), duration);
    find_emf(integrator_.value(), duration);
    store(sides);
    return stages;
  }

 private:
  /// One component at one face or edge.
  struct Place {
    int component;
    Index3 at;
  };

  Heating heating() const { return {context_, "resistivity_energy", "ohmic_heat"}; }

  /// Lists the ghost faces that an inflow prescribes, with their values, and the edges that lie in
  /// a conducting wall or on the axis.
  void survey(const Sides& sides) {
    const Boundaries& boundaries = context_.ghosts.boundaries();
    inflow_faces_.clear();
    grounded_edges_.clear();
    sides.for_each_side([&](int axis, int side) {
      const BoundaryKind kind = boundaries.physical(axis, side)->kind;
      for (const int c : {(axis + 1) % 3, (axis + 2) % 3}) {
        const int e = 3 - axis - c;  // The edges between these ghost faces and the block's own.
        const bool grounded = mirror_sign(kind, axis, {e, Quantity::Kind::emf, e, on_edge(e)}) < 0;
        for_each(mesh_.block().beyond(axis, side, 1, mesh_.block().points(on_face(c))),
                 [&](const Index3& at) {
                   const Index3 behind = mesh_.before(at, c);
                   if (boundaries.prescribes(axis, side, at) &&
                       boundaries.prescribes(axis, side, behind)) {
                     const Array& cells = context_.state.cells;
                     field_(c, at) =
                         0.5 * (cells(var::field + c, behind) + cells(var::field + c, at));
                     inflow_faces_.push_back({c, at});
                   } else if (grounded) {
                     grounded_edges_.push_back({e, shifted(at, axis, 1 - side)});
                   }
                 });
      }
    });
  }

  /// The derivative along `Axis`, at an edge, of the component that `b` points to.
  template <int Axis>
  double derivative(const double* b) const {
    return mesh_.metric().inverse_spacing(Axis) * (*b - b[-step_[Axis]]);
  }

  /// (1/r) d(r B_phi)/dr. On the axis, the circulation around the first cell's centre over the
  /// area within.
  double ring_derivative(const double* b, Index i) const {
    const double edge = mesh_.metric().scale_factor(2, {i, 0, 0}, on_face(0));
    if (edge == 0) return 2 * *b / mesh_.radius(i);
    const double circulation = mesh_.radius(i) * *b - mesh_.radius(i - 1) * b[-step_[0]];
    return mesh_.metric().inverse_spacing(0) * circulation / edge;
  }

  template <int Edge>
  void find_emf_along(const PlainArray& field) {
    constexpr int i = (Edge + 1) % 3;
    constexpr int j = (Edge + 2) % 3;
    const bool encircled = Edge == 1 && mesh_.cylindrical();
    scan(mesh_.block().points(on_edge(Edge)), [&](const Index3& at) {
      const double* b = field.cell(at);
      const double back = encircled ? ring_derivative(b + i, at[0]) : derivative<j>(b + i);
      emf_.cell(at)[Edge] = resistivity_ * (derivative<i>(b + j) - back);
    });
  }

  /// The EMF of the field's integral over the time `elapsed`. Collective.
  void find_emf(PlainArray& integral, double elapsed) {
    context_.ghosts.fill(integral, staggered_, 1);
    for (const auto& [c, at] : inflow_faces_) integral(c, at) = elapsed * field_(c, at);
    find_emf_along<0>(integral);
    find_emf_along<1>(integral);
    find_emf_along<2>(integral);
    for (const auto& [e, at] : grounded_edges_) emf_(e, at) = 0;
  }

  /// E x B through the lower face of a cell.
  double poynting_flux(int axis, const Index3& at, const PlainArray& centred_field) const {
    const int i = (axis + 1) % 3;
    const int j = (axis + 2) % 3;
    const double* e = emf_.cell(at);
    const double* upper = centred_field.cell(at);
    const double* lower = upper - step_[axis];
    return 0.25 * ((e[i] + e[i + step_[j]]) * (lower[j] + upper[j]) -
                   (e[j] + e[j + step_[i]]) * (lower[i] + upper[i]));
  }

  /// Applies the EMF. The Poynting flux takes the mean of the old and the new field, as the change
  /// of magnetic energy does, so the heat is the EMF times the current of that mean.
  void store(const Sides& sides) {
    State& state = context_.state;
    context_.ghosts.share_edges(emf_, 0);
    add_curl(state, emf_, 0, -1, state.faces);

    PlainArray& mean_field = integrator_.spare();
    sides.load(mean_field, centred_, [&](const Index3& at, double* b) {
      const Vec3 before = state.conserved(at).field;
      const Vec3 after = mesh_.holds(at) ? state.centre_field(at) : before;
      for (int c = 0; c < 3; ++c) b[c] = 0.5 * (before[c] + after[c]);
    });
    mesh_.find_divergence<1>(power_, [&](auto axis, const Index3& at) {
      return std::array{-poynting_flux(axis, at, mean_field)};
    });

    Heating heat = heating();
    scan(mesh_.block().interior(), [&](const Index3& at) {
      Conserved after = state.conserved(at);
      after.field = state.centre_field(at);
      heat.deposit(at, mesh_.metric().volume(at), after, power_(0, at));
    });
  }

  const SourceContext& context_;
  const Mesh& mesh_;
  Rkl2& integrator_;
  double resistivity_;
  std::array<Quantity, 3> centred_;
  std::array<Quantity, 3> staggered_;
  PlainArray field_;  ///< On the faces, at the start.
  PlainArray emf_;    ///< On the edges, integrated over time.
  PlainArray power_;  ///< The energy that each cell receives, per volume.
  Index3 step_;
  std::vector<Place> inflow_faces_;
  std::vector<Place> grounded_edges_;
};

}  // namespace

std::unique_ptr<Process> make_resistivity(const SourceContext& context, const Mesh& mesh,
                                          Rkl2& integrator, double resistivity) {
  return std::make_unique<Resistivity>(context, mesh, integrator, resistivity);
}

}  // namespace solenoid::diffusion
