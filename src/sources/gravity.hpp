// An external gravitational field, as a source.
#pragma once

#include <cstddef>

#include "sources/gravity_field.hpp"
#include "sources/source.hpp"

namespace solenoid {

SourceFactory gravity_source(const GravityField& field);

/// For a field that is steady, in a frame at rest. Any other takes twice as much.
std::size_t gravity_bytes_per_cell(const GravityField& field);

}  // namespace solenoid
