// The declaration of a config's keys, from which validation, defaults, help and schema follow.
#pragma once

#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace solenoid {

struct Range {
  static constexpr double unbounded = std::numeric_limits<double>::infinity();

  double least = -unbounded;
  double most = unbounded;
  bool excludes_least = false;

  bool holds(double value) const {
    return value <= most && (excludes_least ? value > least : value >= least);
  }
  /// Such as "above 0"; empty if there are no bounds.
  std::string text() const;
};

struct Key {
  enum class Type {
    section,  ///< A map with the keys in `parts`.
    named,    ///< A map from the user's names to values like `parts[0]`.
    list,     ///< Values like `parts[0]`, as many as `range` allows.
    vector,   ///< Three formulas: a list, or a map by axis.
    one_of,   ///< Whichever of `parts` has the value's shape: scalar, list or map.
    choice,
    flag,
    integer,
    number,  ///< May be a formula of constants.
    duration,
    name,  ///< Text that is safe in a file name.
    path,
    constant,
    definition,
    formula,        ///< Of position and time.
    profile,        ///< A number, or a formula of position.
    map_formula,    ///< Of u.
    state_formula,  ///< Of the gas's state too.
    cell_formula,   ///< And of its roughness.
    coefficient,    ///< A number, or a formula of position, time and the gas.
  };

  Type type = Type::section;
  std::string name;
  std::string help;
  std::vector<Key> parts;
  std::vector<std::string> choices;
  Range range;
  std::string fallback;  ///< The default, as YAML.
  bool required = false;
  std::string shorthand;  ///< The key of a section for which a lone scalar stands.
  std::string title;  ///< Of a kind of value that several keys take, and that is described once.

  Key called(std::string key, std::string description) const;
  Key needed() const;
  Key defaults_to(std::string yaml) const;
  Key scalar_means(std::string key) const;
  Key titled(std::string kind) const;

  /// The key of a section with that name, or null.
  const Key* part(std::string_view key) const;
};

/// The section that is the whole config.
const Key& config_keys();

/// The two forms of a vector.
Key vector_as_list();
Key vector_by_name(const std::vector<std::string>& axes);

/// What a key takes, in a few words, such as "a whole number, at least 1".
std::string describe_type(const Key& key, bool by_title = false);

}  // namespace solenoid
