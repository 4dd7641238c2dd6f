// From a validated tree to plain structs. These check what involves more than one key, and add to
// the tree the defaults that depend on other keys. They pass over whatever is marked as bad.
#pragma once

#include "setup/config.hpp"
#include "setup/validate.hpp"

namespace solenoid {

/// Returns whether the grid is sound. The readers that take `has_grid` need to know.
bool read_grid(Node& root, const Reading& reading, Grid& grid);

/// Returns whether the section is sound. An axis of one cell is not stretched.
bool read_stretch(const Node& section, const Reading& reading, Grid& grid);
/// Once the boundaries are known: joins the ends of periodic axes, and warns of jumps in width.
void close_stretched_axes(Config& config);

void read_gas(Node& root, const Reading& reading, Config& config);
void read_scheme(Node& root, const Reading& reading, Config& config);
void read_boundaries(Node& root, const Reading& reading, bool has_grid, Config& config);
void read_rotation(Node& root, const Reading& reading, bool has_grid, Config& config);
void read_refinement(const Node& root, const Reading& reading, bool has_grid, Config& config);

/// Before the other sources. `as_written` is the section before validation.
void read_regions(Node& root, const Node& as_written, const Reading& reading, Config& config);

/// Collective, since it may read a table.
void read_sources(const Communicator& communicator, const Node& root, const Reading& reading,
                  bool has_grid, Config& config);

/// The section may be absent: the centrifugal force is part of gravity.
void read_gravity(const Node& section, const Reading& reading, bool has_grid, bool has_sides,
                  Config& config);
void read_diffusion(const Node& root, const Reading& reading, Config& config);
void read_heating_and_cooling(const Communicator& communicator, const Node& physics,
                              const Reading& reading, Config& config);

/// Reports it unless the section has exactly one of two keys.
bool has_one_of(const Node& section, const char* first, const char* second, const Reading& reading);
void refuse_if_isothermal(const Node& node, const Reading& reading, const Config& config);

void read_output(Node& root, const Reading& reading, bool has_grid, Config& config);

/// Checks that the grid can be cut for that many ranks and, unless the run is only `planned`, that
/// it fits into memory. Collective.
void read_parallel(const Communicator& communicator, int ranks, bool planned, const Node& root,
                   const Reading& reading, Config& config);

/// 0 if the node is absent or bad.
Coefficient read_coefficient(const Node& node, const Reading& reading,
                             bool may_be_negative = false);

/// Empty if the node is absent or bad.
ScalarFunction read_function(const Node& node, const Reading& reading);
/// Along the grid's axes. Components that are 0 are empty.
VectorFunction read_vector(const Node& node, const Reading& reading);
/// The same, but with the components as they are written.
VectorFunction read_components(const Node& node, const Reading& reading);
/// Here a component that is 0 counts, and one that is left out is empty. Takes those out of the
/// node again, which validation has filled with zeros.
VectorFunction read_named_components(Node* node, const Node& as_written, const Reading& reading);
/// Whether they are along x, y and z, on a grid whose axes are not.
bool has_cartesian_components(const Node& node);

/// The pressure of a section that describes gas, which has one unless the gas is isothermal.
ScalarFunction read_pressure(Node& section, const Node& root, const Reading& reading, bool needed);

/// The index of the tracer with that name, or -1 after reporting that there is none.
int check_tracer(const Node& node, const std::string& name, const Node& root,
                 const Reading& reading);

/// The axis with that name, or -1 after reporting that the geometry has none.
int read_axis(const Node& node, const std::string& name, const Reading& reading);

}  // namespace solenoid
