// Checks a tree against the declared keys, and puts it into its resolved form.
#pragma once

#include <filesystem>

#include "setup/formula.hpp"
#include "setup/keys.hpp"
#include "setup/tree.hpp"
#include "sources/coefficient.hpp"

namespace solenoid {

/// Turns a lone scalar into the section that it stands for.
void expand_shorthand(const Key& section, Node& node);

/// Applies "key.path=value". A value of null removes the key.
void apply_override(Node& root, const std::string& assignment, Mistakes& mistakes);

/// What the stages of reading a config share.
struct Reading {
  Mistakes& mistakes;
  Scope& scope;
  const Grid& grid;              ///< Has only its geometry until it is read.
  std::filesystem::path folder;  ///< Of the config file.
  /// Shared by the coefficients that are formulas. Null while there is none.
  mutable std::shared_ptr<CoefficientFaults> faults{};

  std::shared_ptr<CoefficientFaults> watch_faults() const {
    if (!faults) faults = std::make_shared<CoefficientFaults>();
    return faults;
  }

  /// Reports a mistake in a node, unless it has had one already.
  void refuse(const Node& node, const std::string& message) const {
    if (node.kind != Node::Kind::bad) mistakes.add(node.place, node.path, message);
  }
};

/// Afterwards keys are in their declared order and have their defaults; numbers are worked out;
/// choices are in lower case; files have absolute paths; constants and definitions are in the
/// scope; and whatever was wrong is reported and marked as bad.
void validate_config(Node& root, const Reading& reading);

/// Why the text cannot name a run, a tracer, a slice or a column; empty if it can.
std::string fault_in_name(const std::string& name);

}  // namespace solenoid
