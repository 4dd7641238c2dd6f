#include "run/config_changes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "physics/errors.hpp"
#include "setup/formula_syntax.hpp"
#include "setup/text.hpp"
#include "setup/tree.hpp"

namespace solenoid {
namespace {

bool is_within(const ConfigChange& change, const std::string& section) {
  return change.key == section || change.key.starts_with(section + '.');
}

/// Whether the gas turns from one to another of adiabatic, isothermal and locally isothermal.
bool changes_kind_of_gas(const ConfigChange& change) {
  return change.key == "physics.sound_speed" &&
         (change.before.empty() || change.after.empty() ||
          parse_number(change.before).has_value() != parse_number(change.after).has_value());
}

/// The velocities are those in the frame, and the sheared sides have slid since t = 0.
bool changes_rotation(const ConfigChange& change) {
  if (change.key == "boundaries.x") return change.after == "shear_periodic";
  return is_within(change, "physics.rotation") &&
         parse_number(change.before).value_or(0) != parse_number(change.after).value_or(0);
}

bool is_impossible(const ConfigChange& change) {
  const bool comes_or_goes = change.before.empty() || change.after.empty();
  return is_within(change, "grid") || (comes_or_goes && is_within(change, "tracers")) ||
         changes_kind_of_gas(change) || changes_rotation(change);
}

std::string describe_change(const ConfigChange& change) {
  const auto shown = [](const std::string& value) { return value.empty() ? "nothing" : value; };
  return fmt::format("{} changed from {} to {}", change.key, shown(change.before),
                     shown(change.after));
}

/// Adds the constants and definitions that a node's formulas use, however indirectly.
void collect_used_names(const Node& root, const Node& node,
                        std::map<std::string, std::string>& used) {
  for (const Node& child : node.children) collect_used_names(root, child, used);
  if (!node.is_scalar()) return;
  for (const Token& token : tokenise_formula(node.text)) {
    for (const char* section : {"constants", "definitions"}) {
      const Node& named = root[section][token.text];
      if (named && used.emplace(token.text, named.text).second)
        collect_used_names(root, named, used);
    }
  }
}

std::string refinement_in_full(const std::string& resolved) {
  const Node root = parse_yaml(resolved, {"the resolved config"});
  std::string text;
  for (const Node& entry : root["refinement"].children) text += write_yaml(entry, true);
  std::map<std::string, std::string> used;
  collect_used_names(root, root["refinement"], used);
  for (const auto& [name, formula] : used) text += fmt::format("; {} = {}", name, formula);
  return text;
}

}  // namespace

void refuse_impossible_changes(const std::vector<ConfigChange>& changes,
                               const std::filesystem::path& checkpoint) {
  std::string refused;
  for (const ConfigChange& change : changes) {
    if (is_impossible(change)) refused += "\n  " + describe_change(change);
  }
  if (refused.empty()) return;
  throw InputError(
      fmt::format("cannot go on from {}, since a run keeps its grid, its rotation, its tracers and "
                  "its kind of gas:{}",
                  checkpoint.string(), refused));
}

bool changes_any(const std::vector<ConfigChange>& changes,
                 const std::vector<std::string>& sections) {
  return std::find_first_of(changes.begin(), changes.end(), sections.begin(), sections.end(),
                            is_within) != changes.end();
}

bool refinement_differs(const std::string& before, const std::string& after) {
  return refinement_in_full(before) != refinement_in_full(after);
}

void fill_in_floors(std::vector<ConfigChange>& changes, const SchemeSettings& in_force) {
  for (ConfigChange& change : changes) {
    if (!change.after.empty()) continue;
    if (change.key == "scheme.density_floor") change.after = number_text(in_force.density_floor);
    if (change.key == "scheme.pressure_floor") change.after = number_text(in_force.pressure_floor);
  }
  std::erase_if(changes, [](const ConfigChange& change) { return change.before == change.after; });
}

std::string describe_changes(const std::vector<ConfigChange>& changes, Index step) {
  std::string lines;
  for (const ConfigChange& change : changes) {
    if (is_within(change, "parallel") || change.key == "output.directory") continue;
    const bool too_late =
        is_within(change, "initial") || is_within(change, "tracers") || change.key == "time.start";
    lines += fmt::format("At step {}: {}{}\n", step, describe_change(change),
                         too_late ? " (no effect: the state is the checkpoint's)" : "");
  }
  return lines;
}

std::string describe_edited_tables(const CheckpointHeader& header, const Config& config) {
  std::string lines;
  for (const auto& [key, digest] : config.table_digests) {
    const auto before = header.table_digests.find(key);
    if (before == header.table_digests.end() || before->second == digest) continue;
    lines += fmt::format("At step {}: the numbers in {} changed\n", header.step, key);
  }
  return lines;
}

}  // namespace solenoid
