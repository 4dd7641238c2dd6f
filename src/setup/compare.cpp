// The differences between two resolved configs.
#include "setup/config.hpp"
#include "setup/formula_syntax.hpp"
#include "setup/text.hpp"
#include "setup/tree.hpp"

namespace solenoid {
namespace {

void collect_changes(const Node& before, const Node& after, const std::string& path,
                     std::vector<ConfigChange>& changes) {
  const auto map_or_absent = [](const Node& node) { return node.is_map() || !node; };
  if (!map_or_absent(before) || !map_or_absent(after)) {
    const auto shown = [](const Node& node) {
      return node.is_list() || node.is_map() ? write_yaml(node, true) : node.text;
    };
    if (shown(before) != shown(after)) changes.push_back({path, shown(before), shown(after)});
    return;
  }
  const std::string prefix = path.empty() ? "" : path + ".";
  for (const Node& old : before.children)
    collect_changes(old, after[old.name], prefix + old.name, changes);
  for (const Node& added : after.children) {
    if (!before[added.name]) collect_changes({}, added, prefix + added.name, changes);
  }
}

/// A map changes with the constants in it, so this adds their values to its text.
void spell_out_maps(Node& root) {
  if (!root["grid"]["stretch"]) return;
  for (Node& axis : root.entry("grid").entry("stretch").children) {
    Node* map = axis.find("map");
    if (map == nullptr) continue;
    for (const Token& token : tokenise_formula(map->text)) {
      const Node& constant = root["constants"][token.text];
      if (constant && token.text != "u") map->text += ", " + token.text + " = " + constant.text;
    }
  }
}

/// A resolved config, with its numbers marked so that they are shown without quotes.
Node parse_resolved(const std::string& text) {
  Node root = parse_yaml(text, {"the resolved config"});
  const auto mark = [](const auto& self, Node& node) -> void {
    node.numeric = parse_number(node.text).has_value();
    for (Node& child : node.children) self(self, child);
  };
  mark(mark, root);
  spell_out_maps(root);
  return root;
}

Node tracer_order(const Node& root) {
  Node order;
  order.kind = Node::Kind::list;
  for (const Node& tracer : root["tracers"].children)
    order.children.push_back(Node::of_text(tracer.name));
  return order;
}

/// The formulas for the inflows' fields and extents, and the values of the names in them.
std::string inflow_field_formulas(const Node& root) {
  std::string formulas;
  std::string sides;
  for (const Node& axis : root["boundaries"].children) {
    for (const Node& side : axis.children) {
      sides += side["inflow"] ? axis.name + (&side == axis.children.data() ? "-" : "+") : "";
      formulas += side["where"].text;
      for (const Node& part : side["inflow"]["magnetic_field"].children)
        formulas += ";" + part.text;
    }
  }
  // A name uses only those before it. One that is part of a longer word is taken too.
  for (const char* section : {"definitions", "constants"}) {
    const std::vector<Node>& names = root[section].children;
    for (auto name = names.rbegin(); name != names.rend(); ++name) {
      if (formulas.find(name->name) != std::string::npos) formulas += ";" + name->text;
    }
  }
  return sides + formulas;
}

}  // namespace

bool inflow_fields_differ(const std::string& before, const std::string& after) {
  return inflow_field_formulas(parse_resolved(before)) !=
         inflow_field_formulas(parse_resolved(after));
}

Floors floors_in(const std::string& resolved) {
  const Node root = parse_resolved(resolved);
  const auto given = [&](const char* key) {
    return parse_number(root["scheme"][key].text).value_or(0);
  };
  return {given("density_floor"), given("pressure_floor")};
}

std::vector<ConfigChange> compare_configs(const std::string& before, const std::string& after) {
  const Node old_root = parse_resolved(before);
  const Node new_root = parse_resolved(after);
  std::vector<ConfigChange> changes;
  collect_changes(old_root, new_root, "", changes);
  // Tracers are stored by their number, so their order matters too.
  collect_changes(tracer_order(old_root), tracer_order(new_root), "tracers", changes);
  return changes;
}

}  // namespace solenoid
