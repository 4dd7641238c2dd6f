// What becomes of a config that differs from its checkpoint's.
#pragma once

#include "io/checkpoint.hpp"
#include "setup/config.hpp"

namespace solenoid {

/// Throws an InputError that names every change which the saved state cannot follow: of the grid,
/// of the set of tracers, or between adiabatic and isothermal gas.
void refuse_impossible_changes(const std::vector<ConfigChange>& changes,
                               const std::filesystem::path& checkpoint);

/// Whether there is a change within one of those sections.
bool changes_any(const std::vector<ConfigChange>& changes,
                 const std::vector<std::string>& sections);

/// Whether `refinement` differs between two resolved configs, or a constant or definition in it.
bool refinement_differs(const std::string& before, const std::string& after);

/// A floor that is no longer given has changed to the one that is now in force, or not at all.
void fill_in_floors(std::vector<ConfigChange>& changes, const SchemeSettings& in_force);

/// A line for each change that bears on the results.
std::string describe_changes(const std::vector<ConfigChange>& changes, Index step);

/// A line for each table whose numbers are not those with which the checkpoint was written.
std::string describe_edited_tables(const CheckpointHeader& header, const Config& config);

}  // namespace solenoid
