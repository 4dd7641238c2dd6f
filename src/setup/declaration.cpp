// Every key of a config. To add one, declare it here and use it in one of the read_*.cpp.
#include "grid/grid.hpp"
#include "method/settings.hpp"
#include "setup/keys.hpp"

namespace solenoid {
namespace {

using Type = Key::Type;

constexpr Range positive{0, Range::unbounded, true};
constexpr Range not_negative{0};

Key of_type(Type type, Range range = {}, std::vector<Key> parts = {}) {
  Key key;
  key.type = type;
  key.range = range;
  key.parts = std::move(parts);
  return key;
}

Key number(Range range = {}) { return of_type(Type::number, range); }
Key integer(Range range) { return of_type(Type::integer, range); }
Key formula(Range range = {}) { return of_type(Type::formula, range); }
Key coefficient(Range range = not_negative) { return of_type(Type::coefficient, range); }
Key vector() { return of_type(Type::vector); }
Key section(std::vector<Key> keys) { return of_type(Type::section, {}, std::move(keys)); }
Key one_of(std::vector<Key> forms) { return of_type(Type::one_of, {}, std::move(forms)); }
Key named(const Key& value) { return of_type(Type::named, {}, {value}); }
Key list(const Key& entry, Range count = {}) { return of_type(Type::list, count, {entry}); }
Key per_axis(const Key& entry) { return list(entry, {1, 3}); }

Key choice(std::vector<std::string> words) {
  Key key = of_type(Type::choice);
  key.choices = std::move(words);
  return key;
}

Key axis_choice() { return choice({"x", "y", "z", "r", "theta", "phi"}); }

Key stretch_keys() {
  const Key spacing =
      one_of(
          {choice({"uniform", "log"}),
           section({
               number(positive).called("ratio", "Of each cell's width to that of the one before."),
               of_type(Type::map_formula)
                   .called("map",
                           "Rises for u from 0 to 1. Its values at even steps of u, scaled to "
                           "the bounds, are the nodes. Give this or ratio."),
           })})
          .titled("spacing");
  std::vector<Key> axes;
  for (const std::string& axis : axis_choice().choices)
    axes.push_back(spacing.called(axis, axes.empty() ? "Uniform if left out." : "Likewise."));
  return section(axes);
}

Key grid_keys() {
  return section({
      choice({geometry_names.begin(), geometry_names.end()})
          .called("geometry",
                  "The axes are x, y, z; r, z, with symmetry about z; r, phi, z; or r, theta, phi.")
          .defaults_to("cartesian"),
      per_axis(integer({1}))
          .called(
              "cells",
              "Cells along each axis. An axis that is left out has coordinate 0, or theta = pi/2.")
          .needed(),
      per_axis(number()).called("lower", "The lower corner.").needed(),
      per_axis(number()).called("upper", "The upper corner.").needed(),
      stretch_keys().called("stretch", "Cells that differ in width, by axis."),
  });
}

Key refinement_keys() {
  return list(section({
      integer({1, 24})
          .called("level", "How often the cells are halved. Levels between are added.")
          .needed(),
      per_axis(number()).called("lower", "The lower corner; grown outward to whole coarser cells."),
      per_axis(number()).called("upper", "The upper corner, likewise."),
      of_type(Type::cell_formula)
          .called("where", "The box follows the cells in which this holds, between any corners."),
  }));
}

Key inflow_keys() {
  return section({
      formula().called("density", "May depend on t, like all of the inflow.").needed(),
      formula().called("pressure", "Required, unless the gas is isothermal."),
      vector().called("velocity", "0 if left out."),
      vector().called(
          "magnetic_field",
          "0 if left out. At the start, its normal component must match the initial field."),
      named(formula()).called("tracers", "Concentrations; 0 for a tracer that is left out."),
  });
}

Key boundary_keys() {
  const Key oblique = list(integer({-3, 3}), {2, 3});
  const Key side =
      one_of(
          {choice({"periodic", "outflow", "diode", "reflecting", "pseudo_vacuum", "axis",
                   "hydrostatic", "line_tied", "shear_periodic"}),
           section({
               inflow_keys().called("inflow", "The state beyond the side."),
               formula().called("where", "Limits the inflow to where this holds, as for a nozzle."),
               choice(
                   {"outflow", "diode", "reflecting", "pseudo_vacuum", "hydrostatic", "line_tied"})
                   .called("elsewhere", "The rest of the side; reflecting if left out."),
               oblique.called("oblique",
                              "Continues the solution along a front. This is a step along the "
                              "front, in cells, that crosses the side."),
           })})
          .titled("side");
  const Key sides = one_of({side, list(side, {2, 2})});
  return section({
                     side.called("all", "For the axes that are not named. A lone word means this."),
                     sides.called("x", "Both sides, or [lower, upper]."),
                     sides.called("y", "Likewise."),
                     sides.called("r", "Likewise. The side at r = 0 must be axis."),
                     sides.called("z", "Likewise."),
                     sides.called("theta", "Likewise. A side at theta = 0 or pi must be axis."),
                     sides.called("phi", "Likewise."),
                     oblique.called("oblique", "Short for all: {oblique: ...}."),
                 })
      .scalar_means("all");
}

Key gravity_keys() {
  return section({
      vector().called("acceleration", "May depend on position and t. Give this or potential."),
      formula().called("potential", "The acceleration is minus its gradient."),
      section({number(positive).called("G", "The constant of gravitation.").needed()})
          .called("self", "The gas attracts itself. It is isolated, unless the grid is periodic."),
  });
}

Key cooling_keys() {
  return section({
      number().called("exponent", "Lambda is coefficient*T^exponent. Give this, table or rate."),
      coefficient().called("rate", "Lambda as a formula, such as one of temperature."),
      of_type(Type::path).called("table", "A text file whose lines hold T and Lambda."),
      list(integer({1, 10000}), {2, 2})
          .called("columns",
                  "The table's columns of T and Lambda, counted from 1. Needed if it has more than "
                  "two."),
      of_type(Type::flag)
          .called("log",
                  "Whether both columns hold logarithms to base 10. If left out, they do if all "
                  "rates are negative."),
      number(not_negative)
          .called("coefficient", "Multiplies Lambda, from a table or a formula too.")
          .defaults_to("1"),
      number(not_negative).called("heating", "Per unit of mass and time.").defaults_to("0"),
      number(positive)
          .called("temperature_floor", "Cooling stops here. Colder gas is not lifted to it.")
          .needed(),
      number(positive)
          .called("temperature_unit",
                  "T is this times pressure/density, as is temperature in all formulas.")
          .defaults_to("1"),
  });
}

Key driving_keys() {
  return section({
      number(positive).called("power", "The work per unit of mass and time.").needed(),
      list(number(positive), {2, 2})
          .called("band",
                  "The least and the largest wavenumber, in waves per longest side of the box.")
          .defaults_to("[1, 2]"),
      number({0, 1})
          .called("solenoidal_share", "The rest of the force is compressive.")
          .defaults_to("1"),
      number(positive).called("correlation_time", "Of the Ornstein-Uhlenbeck process.").needed(),
      integer(not_negative)
          .called("seed", "One seed gives one forcing, at any resolution.")
          .defaults_to("1"),
  });
}

Key rotation_keys() {
  return section({
                     number()
                         .called("omega", "The frame's angular velocity. A lone number means this.")
                         .needed(),
                     number().called("shear",
                                     "Makes a Cartesian grid a shearing box, whose orbital flow is "
                                     "-shear*omega*x along y. 1.5 for a Keplerian disc."),
                 })
      .scalar_means("omega");
}

Key frame_keys() {
  return section({
      of_type(Type::name).called("follow", "The tracer whose centre of mass is followed.").needed(),
      per_axis(axis_choice())
          .called("axes", "Those along which the frame moves; if left out, all that have no wall."),
  });
}

Key physics_keys() {
  return section({
      choice({"adiabatic", "isothermal"})
          .called("eos",
                  "The equation of state: isothermal if there is a sound_speed, else adiabatic."),
      number({1, Range::unbounded, true})
          .called("gamma", "The ratio of specific heats; 5/3 if left out. Not for isothermal gas."),
      of_type(Type::profile, positive)
          .called("sound_speed", "Makes the gas isothermal; locally so, if it varies."),
      rotation_keys().called("rotation", "The grid turns about z."),
      gravity_keys().called("gravity", "An external field, the gas's own, or both."),
      coefficient({}).called(
          "heating", "Per unit of volume and time; may be negative. Not for isothermal gas."),
      cooling_keys().called("cooling",
                            "A volume gains energy at the rate density*heating - "
                            "density^2*Lambda(T). Not for isothermal gas."),
      driving_keys().called(
          "driving",
          "A random force that drives turbulence, on a uniform, periodic Cartesian grid."),
      coefficient().called("viscosity", "Kinematic, in length^2/time."),
      coefficient().called("resistivity", "The magnetic diffusivity, in length^2/time."),
      coefficient().called("ambipolar", "The ambipolar diffusivity, in length^2/time."),
      section(
          {
              coefficient().called("isotropic", "A lone number or formula means this."),
              coefficient().called("parallel", "Along the field, on top of the isotropic part."),
              number(positive).called("saturation",
                                      "Limits the heat flux to 5*saturation*density*c^3, where c^2 "
                                      "is pressure/density."),
          })
          .scalar_means("isotropic")
          .called("conduction", "Thermal diffusivities, in length^2/time. Not for isothermal gas."),
      coefficient().called("tracer_diffusion", "The diffusivity of all tracers, in length^2/time."),
  });
}

Key region_keys() {
  return section({
      formula().called("where", "The region has the cells in whose centres this holds.").needed(),
      formula(positive).called("density", "What is left out evolves. All may depend on t."),
      formula(positive).called("pressure", "Not for isothermal gas."),
      vector().called("velocity", "By name, components that are left out evolve."),
      named(formula()).called("tracers", "Concentrations."),
      formula(positive).called(
          "relax_time", "The gas relaxes with this e-folding time. If left out, it is held."),
      of_type(Type::flag)
          .called("freeze_field",
                  "Whether the magnetic field inside stays as it is. If left out, false."),
  });
}

Key initial_keys() {
  return section({
      formula(positive).called("density", "Required, unless there is a file."),
      formula(positive).called("pressure",
                               "Required, unless there is a file or the gas is isothermal."),
      vector().called("velocity", "0 if left out."),
      vector().called(
          "magnetic_field",
          "Sampled on faces, and refused if it has divergence. The magnetic pressure is B^2/2."),
      vector().called(
          "vector_potential",
          "Sampled on edges. Its curl, which has no divergence, is added to magnetic_field."),
      of_type(Type::path)
          .called("file",
                  "An HDF5 file of arrays, or a snapshot. Formulas beside it replace the fields, "
                  "or components, that they name."),
  });
}

Key scheme_keys() {
  const Key epsilon = number({0, 0.5});
  return section({
      choice({"default", "ryu98"})
          .called("name",
                  "ryu98 is the scheme as printed in the paper: first order for oblique waves, and "
                  "not for 3D.")
          .defaults_to("default"),
      choice({limiter_names.begin(), limiter_names.end()})
          .called("limiter", "If left out, mc (monotonised central), or minmod with ryu98."),
      choice({"energy", "entropy"})
          .called("cold_gas",
                  "What gives the pressure of gas whose heat is swamped by the truncation error of "
                  "its kinetic or magnetic energy. If left out, energy."),
      section({
                  epsilon.called("fast", "If left out, 0.1, or 0.2 with ryu98."),
                  epsilon.called("alfven", "If left out, 0.2, or 0.05 with ryu98."),
                  epsilon.called("slow", "If left out, 0.05, or 0.1 with ryu98."),
                  epsilon.called("entropy", "If left out, 0.05."),
              })
          .called("epsilon", "Harten's dissipation for each family of waves.")
          .defaults_to("{}"),
      of_type(Type::flag)
          .called("signed_speeds",
                  "Gives the Alfven and slow speeds the sign of the normal field, so that the "
                  "limiter does not clip where that field passes through zero. If left out, "
                  "true; with ryu98, on cylindrical grids only."),
      of_type(Type::flag)
          .called("orbital_advection",
                  "Takes the orbital flow along y or phi out of the time step. If left out, true "
                  "in a shearing box, and else false."),
      number(positive).called("density_floor",
                              "The least density. If left out, 1e-12 of the largest in the initial "
                              "state and inflow, but at most 1e-6 of the least."),
      number(positive).called("pressure_floor",
                              "The least pressure. If left out, 1e-12 of the largest sum of "
                              "pressure and kinetic and magnetic energy there, but at most 1e-6 of "
                              "the least pressure."),
      choice({"rkl2", "explicit"})
          .called("diffusion",
                  "How stiff diffusion crosses a step: by super-time-stepping, or by many explicit "
                  "steps.")
          .defaults_to("rkl2"),
  });
}

Key time_keys() {
  return section({
      number().called("start", "The time of the initial state; 0 if left out."),
      number().called("end", "The time at which the run is finished; not before start.").needed(),
      number({0, 1, true}).called("cfl", "The Courant number.").defaults_to("0.8"),
      number(not_negative).called("min_dt", "The run fails if the Courant step falls below this."),
      integer(not_negative).called("max_steps", "The run is also finished after this many steps."),
  });
}

Key every() {
  return number(not_negative)
      .called("every", "At the multiples of this simulated time; 0 for none.");
}
Key every_steps() {
  return integer(not_negative).called("every_steps", "An interval in steps; 0 for none.");
}

/// The keys that snapshots and slices share, after some of their own.
Key snapshot_keys(std::vector<Key> keys) {
  const Key shared = section({
      every(),
      every_steps(),
      list(number()).called("times", "Further times, in ascending order."),
      list(of_type(Type::name), {1})
          .called("fields",
                  "Such as density, velocity_x, velocity, tracer_NAME, faces or potential; all but "
                  "the last if left out."),
      choice({"double", "single"})
          .called("precision", "Of the stored numbers.")
          .defaults_to("double"),
      integer({0, 9}).called("compression", "The level of deflate; 0 for none.").defaults_to("0"),
  });
  keys.insert(keys.end(), shared.parts.begin(), shared.parts.end());
  return section(std::move(keys));
}

Key output_keys() {
  const Key slice = snapshot_keys({
      axis_choice().called("axis", "The axis normal to the slice.").needed(),
      number().called("position", "Along that axis; the middle of the grid if left out."),
  });
  const Key of_gas = of_type(Type::state_formula);
  const Key column = section({
      of_gas.called("integral", "Over the volume. A column has just one of these three keys."),
      of_gas.called("minimum", "Over the cells."),
      of_gas.called("maximum", "Over the cells."),
  });
  return section({
      of_type(Type::path)
          .called("directory", "Relative to the working directory; out/NAME if left out."),
      snapshot_keys({})
          .called("snapshots", "The first and the last state are always written.")
          .defaults_to("{}"),
      named(slice).called("slices",
                          "Single layers of cells, in the files slice_NAME_00000.h5 and on."),
      section({every(), every_steps(), named(column).called("columns", "Further columns.")})
          .called("history",
                  "The rows of history.csv: every 10 steps, unless an interval is given.")
          .defaults_to("{}"),
      section({
                  every(),
                  every_steps(),
                  of_type(Type::duration, not_negative)
                      .called("every_wall", "An interval of wall time; 0 for none.")
                      .defaults_to("30m"),
                  integer({1, 1000000})
                      .called("keep", "How many of the newest are kept.")
                      .defaults_to("2"),
              })
          .called("checkpoints", "The files from which a run resumes.")
          .defaults_to("{}"),
  });
}

Key unit_keys() {
  return section({
      number(positive).called("length", "In centimetres.").defaults_to("1"),
      number(positive).called("mass", "In grams.").defaults_to("1"),
      number(positive).called("time", "In seconds.").defaults_to("1"),
  });
}

Key all_keys() {
  return section({
      of_type(Type::name).called("name", "The run's name; that of the config file if left out."),
      named(of_type(Type::constant))
          .called("constants", "Numbers for use in formulas. Each may use those before it."),
      named(of_type(Type::definition))
          .called("definitions", "Like constants, but may use the coordinates and t."),
      grid_keys().called("grid", "A grid in one, two or three dimensions.").needed(),
      refinement_keys().called("refinement", "Boxes of finer cells."),
      boundary_keys().called("boundaries",
                             "What lies beyond each side. An axis of one cell needs none."),
      physics_keys()
          .called("physics", "The gas, and what acts on it. All is off unless it is given.")
          .defaults_to("{}"),
      named(formula()).called("tracers", "Passive tracers, each with its initial concentration."),
      named(region_keys())
          .called("regions",
                  "Places in which the gas is held at formulas, or relaxes toward them."),
      frame_keys().called("frame", "Lets the grid move with a tracer."),
      initial_keys().called("initial", "The state at time.start."),
      scheme_keys().called("scheme", "The numerical method.").defaults_to("{}"),
      time_keys().called("time", "How long the run lasts.").needed(),
      unit_keys().called(
          "units",
          "The code's units, which snapshots pass on to yt. They do not change the solution."),
      output_keys().called("output", "What is written, and when.").defaults_to("{}"),
      section({per_axis(integer({0, 1000000}))
                   .called("ranks",
                           "Blocks along each axis. Entries that are 0 or left out are chosen for "
                           "the least surface.")})
          .called("parallel", "How the grid is cut. This never changes a result."),
  });
}

}  // namespace

Key vector_as_list() { return list(formula(), {3, 3}); }

Key vector_by_name(const std::vector<std::string>& axes) {
  Key key = section({});
  for (const std::string& axis : axes)
    key.parts.push_back(formula().called(axis, "").defaults_to("0"));
  return key;
}

const Key& config_keys() {
  static const Key keys = all_keys();
  return keys;
}

}  // namespace solenoid
