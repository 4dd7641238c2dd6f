#include "setup/validate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "physics/errors.hpp"
#include "setup/keys.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

using Type = Key::Type;

bool takes_shape(const Key& key, const Node& node) {
  switch (key.type) {
    case Type::section:
      return node.is_map() || (node.is_scalar() && !key.shorthand.empty());
    case Type::named:
      return node.is_map();
    case Type::list:
      return node.is_list();
    case Type::vector:
      return node.is_list() || node.is_map();
    case Type::one_of:
      return std::any_of(key.parts.begin(), key.parts.end(),
                         [&](const Key& part) { return takes_shape(part, node); });
    default:
      return node.is_scalar();
  }
}

/// The paths of the declared keys with that name.
void find_declared(const Key& key, const std::string& path, const std::string& name,
                   std::vector<std::string>& found) {
  if (key.type != Type::section) return;
  for (const Key& part : key.parts) {
    if (part.name == name) found.push_back(path + name);
    find_declared(part, path + part.name + ".", name, found);
  }
}

std::string explain_unknown_key(const Node& child, const std::vector<std::string>& known) {
  const std::string& name = child.name;
  if (!name.empty() && is_digit(name[0]) && !child) return std::string("unknown key") + comma_hint;
  if (name == "<<") return "a map takes one merge, of a map or a list of maps, as in <<: [*a, *b]";
  if (name.find_first_of(":=") != std::string::npos) {
    return "unknown key; write a colon and a space between a key and its value";
  }
  if (name.find('.') != std::string::npos) {
    return "unknown key; dots are for the command line: in a file, nest the keys";
  }
  const std::string nearest = suggestion(name, known);
  if (!nearest.empty()) return "unknown key" + nearest;
  std::vector<std::string> elsewhere;
  find_declared(config_keys(), "", name, elsewhere);
  if (elsewhere.size() == 1) {
    return fmt::format("unknown key; did you mean '{}'? Check the indentation", elsewhere[0]);
  }
  return "unknown key; the keys here are " + joined(known, ", ");
}

/// Gives a scalar its resolved text and its number.
void settle(Node& node, double number) {
  node.number = number;
  node.text = number_text(number);
  node.numeric = true;
}

class Validator {
 public:
  explicit Validator(const Reading& reading) : reading_(reading), scope_(reading.scope) {}

  void check(const Key& key, Node& node) {
    try {
      if (!takes_shape(key, node)) throw InputError(explain_shape(key, node));
      check_value(key, node);
    } catch (const InputError& error) {
      fail(node, error.what());
    } catch (const FollowsFromMistake&) {
      node.kind = Node::Kind::bad;
    }
    const bool defines = key.type == Type::constant || key.type == Type::definition;
    if (defines && !node.sound()) scope_.refuse(node.name);
  }

 private:
  void fail(Node& node, const std::string& message) {
    reading_.refuse(node, message);
    node.kind = Node::Kind::bad;
    node.children.clear();
  }

  static std::string explain_shape(const Key& key, const Node& node) {
    std::string found = node.is_list() ? "a list" : "a map of keys";
    if (node.is_scalar()) found = in_quotes(node.text);
    if (!node) found = "nothing";
    return fmt::format("expected {}, but found {}", describe_type(key), found);
  }

  void check_value(const Key& key, Node& node) {
    if (key.type == Type::section) return check_section(key, node);
    if (key.type == Type::named) return check_named(key, node);
    if (key.type == Type::list) return check_list(key, node);
    if (key.type == Type::vector) return check_vector(node);
    if (key.type != Type::one_of) return check_scalar(key, node);
    for (const Key& part : key.parts) {
      if (takes_shape(part, node)) return check(part, node);
    }
  }

  /// Gives the children of a map their paths, and drops those that repeat a key.
  void drop_repeats(Node& map) {
    std::map<std::string, int> lines;
    std::vector<Node> kept;
    for (Node& child : map.children) {
      const bool plain = in_quotes(child.name) == "'" + child.name + "'";
      child.path =
          (map.path.empty() ? "" : map.path + ".") + (plain ? child.name : in_quotes(child.name));
      const auto [first, is_new] = lines.emplace(child.name, child.place.line);
      if (is_new) {
        kept.push_back(std::move(child));
      } else if (child || !is_digit(child.name[0])) {  // Else it follows a decimal comma.
        reading_.refuse(child,
                        first->second > 0
                            ? fmt::format("repeated key; it is also on line {}", first->second)
                            : "repeated key");
      }
    }
    map.children = std::move(kept);
  }

  void check_section(const Key& key, Node& node) {
    if (node.is_scalar()) expand_shorthand(key, node);
    drop_repeats(node);
    std::vector<std::string> known;
    for (const Key& part : key.parts) known.push_back(part.name);
    Node given = node;
    node.children.clear();
    std::string misspelt;  // What was suggested, and so need not be reported as missing too.
    for (const Node& child : given.children) {
      if (key.part(child.name) != nullptr) continue;
      reading_.refuse(child, explain_unknown_key(child, known));
      misspelt += suggestion(child.name, known);
    }
    for (const Key& part : key.parts) {
      Node& child = node.entry(part.name);
      Node* value = given.find(part.name);
      if (value != nullptr) child = std::move(*value);
      const bool may_be_empty = part.type == Type::section || part.type == Type::named;
      if (value != nullptr && !child && !may_be_empty && !child.place.overridden) {
        fail(child, explain_shape(part, child));
      } else if (!child && misspelt.find(in_quotes(part.name)) != std::string::npos) {
        child.kind = Node::Kind::bad;
      } else {
        check_entry(part, child, node);
      }
    }
    std::erase_if(node.children, [](const Node& child) { return !child; });
  }

  void check_entry(const Key& key, Node& child, Node& section) {
    if (!child && !key.fallback.empty()) {
      section.set_default(key.name, parse_yaml(key.fallback, {"default", 0, true}));
    }
    if (child) {
      check(key, child);
    } else if (key.required) {
      fail(child, "missing; expected " + describe_type(key));
    }
  }

  void check_named(const Key& key, Node& node) {
    drop_repeats(node);
    const Key& value = key.parts[0];
    const bool in_formulas = value.type == Type::constant || value.type == Type::definition;
    for (Node& child : node.children) {
      const std::string fault = in_formulas ? "" : fault_in_name(child.name);
      if (!child && (is_digit(child.name[0]) || child.name.find(':') != std::string::npos)) {
        fail(child, explain_unknown_key(child, {}));
      } else if (!fault.empty()) {
        fail(child, fault);
      } else {
        check(value, child);
      }
    }
  }

  void check_list(const Key& key, Node& node) {
    const std::size_t count = node.children.size();
    if (!key.range.holds(count)) {
      throw InputError(fmt::format("expected {}, but found {} entries{}", describe_type(key), count,
                                   count > key.range.most ? comma_hint : ""));
    }
    for (std::size_t i = 0; i < count; ++i) {
      node.children[i].path = fmt::format("{}[{}]", node.path, i);
      check(key.parts[0], node.children[i]);
    }
  }

  /// Leaves a list on a Cartesian grid. On others it leaves a map, in the order of the grid's axes
  /// or of x, y and z.
  void check_vector(Node& node) {
    const Grid& grid = reading_.grid;
    const std::vector<std::string> own{grid.axis_name(0), grid.axis_name(1), grid.axis_name(2)};
    const std::vector<std::string> cartesian{"x", "y", "z"};
    const bool takes_both = grid.polar() || grid.spherical();
    if (node.is_list()) {
      if (grid.cartesian()) return check_list(vector_as_list(), node);
      throw InputError(fmt::format("on a {} grid, give components by name: {{{}: 0}}{}",
                                   geometry_names[static_cast<int>(grid.geometry)],
                                   joined(own, ": 0, "),
                                   takes_both ? " or {x: 0, y: 0, z: 0}" : ""));
    }
    const auto has_only_of = [&](const auto& these, const auto& those) {
      return std::ranges::any_of(these, [&](const std::string& name) {
        return node[name] && std::ranges::count(those, name) == 0;
      });
    };
    const bool is_cartesian = takes_both && has_only_of(cartesian, own);
    if (is_cartesian && has_only_of(own, cartesian)) {
      throw InputError(fmt::format("give components along {} or along x, y, z, but not a mix",
                                   joined(own, ", ")));
    }
    std::erase_if(node.children, [&](const Node& child) {  // Those that an override has removed.
      return takes_both && !child && child.place.overridden;
    });
    check_section(vector_by_name(is_cartesian ? cartesian : own), node);
    if (!grid.cartesian()) return;
    node.kind = Node::Kind::list;
    for (Node& component : node.children) component.name.clear();
  }

  void check_scalar(const Key& key, Node& node) {
    if (!is_utf8(node.text)) {
      throw InputError(in_quotes(node.text) + " is not UTF-8; save or type it in that encoding");
    }
    switch (key.type) {
      case Type::choice:
        return check_choice(key.choices, node);
      case Type::flag:
        return check_flag(node);
      case Type::name:
        if (!fault_in_name(node.text).empty()) throw InputError(fault_in_name(node.text));
        return;
      case Type::path:
        return check_path(node);
      case Type::constant:
        scope_.define(node.name, node.text, Depends::nothing);
        return settle(node, scope_.value_of(node.name));
      case Type::definition:
        scope_.define(node.name, node.text, Depends::position_and_time);
        return tidy_formula(key, node);
      case Type::cell_formula:
        scope_.check(node.text, Depends::cell);
        return tidy_formula(key, node);
      case Type::formula:
      case Type::state_formula:
        scope_.check(node.text,
                     key.type == Type::formula ? Depends::position_and_time : Depends::state);
        return tidy_formula(key, node);
      case Type::map_formula:
        scope_.check(node.text, Depends::u);
        return tidy_formula(key, node);
      case Type::profile:
        return check_profile(key, node);
      case Type::coefficient:
        if (scope_.steps(node.text).back().kind != FormulaStep::Kind::number)
          return tidy_formula(key, node);
        return check_number(key, node);
      default:
        return check_number(key, node);
    }
  }

  static void check_choice(const std::vector<std::string>& choices, Node& node) {
    const std::string word =
        replace_all(replace_all(lower_case(trimmed(node.text)), "-", "_"), " ", "_");
    if (std::find(choices.begin(), choices.end(), word) == choices.end()) {
      throw InputError(fmt::format("{} is not one of {}{}", in_quotes(node.text),
                                   joined(choices, ", "), suggestion(word, choices)));
    }
    node.text = word;
  }

  static void check_flag(Node& node) {
    const std::string word = lower_case(node.text);
    if (word == "yes" || word == "on") node.text = "true";
    if (word == "no" || word == "off") node.text = "false";
    check_choice({"true", "false"}, node);
    node.numeric = true;
  }

  /// A file is found from where its name was written. A directory for output stays as it is.
  void check_path(Node& node) const {
    if (trimmed(node.text).empty()) throw InputError("the path is empty");
    if (std::any_of(node.text.begin(), node.text.end(), [](unsigned char c) { return c < ' '; })) {
      throw InputError(in_quotes(node.text) +
                       " has a control character; if a backslash made it, "
                       "write / between folders");
    }
    if (node.text.starts_with("~/")) throw InputError("~ is not expanded; write the whole path");
    if (node.name == "directory") return;
    const std::filesystem::path base = node.place.overridden ? "" : reading_.folder;
    std::error_code failure;
    const std::filesystem::path whole = std::filesystem::absolute(base / node.text, failure);
    if (failure) throw InputError("cannot find the working directory: " + failure.message());
    if (!is_utf8(whole.string())) throw InputError(in_quotes(whole.string()) + " is not UTF-8");
    node.text = whole.string();
  }

  static void tidy_formula(const Key& key, Node& node) {
    node.text = trimmed(with_plain_signs(node.text));
    if (const std::optional<double> number = parse_number(node.text)) {
      check_range(key, *number);
      settle(node, *number);
    }
  }

  void check_profile(const Key& key, Node& node) {
    const ScalarFunction profile = scope_.function(node.text);
    if (profile.varies_in_time) throw InputError("this may vary with position, but not with t");
    if (profile.varies_along == std::array<bool, 3>{}) return check_number(key, node);
    tidy_formula(key, node);
  }

  void check_number(const Key& key, Node& node) {
    double number = 0;
    if (key.type == Type::duration) {
      const std::optional<double> seconds = parse_wall_time(node.text);
      if (!seconds || !std::isfinite(*seconds)) throw InputError(explain_shape(key, node));
      number = *seconds;
    } else {
      number = scope_.number(node.text);
    }
    if (key.type == Type::integer) {
      if (number != std::floor(number)) throw InputError(explain_shape(key, node));
      if (std::abs(number) >= 0x1p53) throw InputError(in_quotes(node.text) + " is too large");
    }
    check_range(key, number);
    settle(node, number);
  }

  static void check_range(const Key& key, double number) {
    if (key.range.holds(number)) return;
    const std::string bounds = key.range.text();
    throw InputError(
        fmt::format("must be {}, but is {}", bounds == "above 0" ? "positive" : bounds, number));
  }

  const Reading& reading_;
  Scope& scope_;
};

}  // namespace

void expand_shorthand(const Key& section, Node& node) {
  Node value = node;
  value.name = section.shorthand;
  node.kind = Node::Kind::map;
  node.children = {value};
}

void validate_config(Node& root, const Reading& reading) {
  for (const char* section : {"constants", "definitions"}) {
    for (const Node& child : root[section].children) reading.scope.announce(child.name);
  }
  Validator(reading).check(config_keys(), root);
}

std::string fault_in_name(const std::string& name) {
  constexpr std::size_t longest = 100;
  const auto unsafe = [](unsigned char c) {
    return c < ' ' || c == 0x7f || c == '/' || c == '\\' || c == ':';
  };
  if (name.empty() || name.size() > longest)
    return fmt::format("a name has 1 to {} bytes", longest);
  if (!is_utf8(name)) return in_quotes(name) + " is not UTF-8; save or type it in that encoding";
  if (std::any_of(name.begin(), name.end(), unsafe)) {
    return in_quotes(name) +
           " goes into file names, so it may have no /, \\, : or control character";
  }
  // Such a start hides a file, or makes a spreadsheet run the text.
  if (name.find_first_of(" .=+-@") == 0 || name.ends_with(' ')) {
    return in_quotes(name) + " may not start with a space or one of . = + - @, or end with a space";
  }
  return {};
}

}  // namespace solenoid
