// Overrides from the command line, such as grid.cells=[64,64].
#include <fmt/format.h>

#include <algorithm>

#include "physics/errors.hpp"
#include "setup/keys.hpp"
#include "setup/text.hpp"
#include "setup/validate.hpp"

namespace solenoid {
namespace {

/// The declaration of what lies under `word` in a value of `key`, or null.
const Key* declared_below(const Key* key, const std::string& word) {
  if (key == nullptr) return nullptr;
  if (key->type == Key::Type::section) return key->part(word);
  if (key->type == Key::Type::named) return key->parts.data();
  return nullptr;
}

/// An entry of a list, by its number or, in a vector, by its axis.
Node& list_entry(Node& list, const Key* key, const std::string& word) {
  std::size_t index = word.size() == 1 && is_digit(word[0]) ? word[0] - '0' : std::string::npos;
  // An inflow's keys lie within a side, whose declaration depends on its value.
  const bool is_vector = key != nullptr ? key->type == Key::Type::vector
                                        : list.name == "velocity" || list.name == "magnetic_field";
  if (is_vector && (word == "x" || word == "y" || word == "z")) {
    index = word[0] - 'x';
  }
  if (index >= list.children.size()) {
    throw InputError(fmt::format("{} is a list of {}, counted from 0, with no entry {}",
                                 in_quotes(list.name), list.children.size(), in_quotes(word)));
  }
  return list.children[index];
}

/// Paths and names are taken as typed, since " #" or ": " in them would mean something to YAML.
Node read_override_value(const Key* key, const std::string& value, const Place& place) {
  const bool is_text =
      key != nullptr && (key->type == Key::Type::path || key->type == Key::Type::name);
  if (is_text && value != "null" && value[0] != '"' && value[0] != '\'') {
    Node node = Node::of_text(value);
    node.place = place;
    return node;
  }
  Node node = parse_yaml(decode_text(value, place.source), place);
  if (!node && lower_case(value) != "null" && value != "~") {
    throw InputError(place.source + ": YAML reads this value as nothing; put it in quotes");
  }
  return node;
}

/// Whether the root has a value at the path.
bool has_path(const Node& root, const std::vector<std::string>& words) {
  const Node* node = &root;
  for (const std::string& word : words) {
    if (node->is_list() || node->is_scalar()) return true;
    node = &(*node)[word];
  }
  return static_cast<bool>(*node);
}

void assign(Node& root, const std::vector<std::string>& words, const std::string& value,
            const Place& place) {
  const Key* target = &config_keys();
  for (const std::string& word : words) target = declared_below(target, word);
  Node replacement = read_override_value(target, value, place);
  if (!replacement && target != nullptr && !has_path(root, words)) return;

  Node* node = &root;
  const Key* key = &config_keys();
  for (const std::string& word : words) {
    if (node->is_scalar() && key != nullptr && !key->shorthand.empty())
      expand_shorthand(*key, *node);
    if (node->is_scalar()) {
      throw InputError(fmt::format("{}: {} is a single value, with no {} in it", place.source,
                                   in_quotes(node->name), in_quotes(word)));
    }
    if (!replacement && target != nullptr && &word == &words.back()) {
      std::erase_if(node->children, [&](const Node& child) { return child.name == word; });
      return;
    }
    try {
      node = node->is_list() ? &list_entry(*node, key, word) : &node->entry(word);
    } catch (const InputError& error) {
      throw InputError(place.source + ": " + error.what());
    }
    if (!*node) node->place = place;
    key = declared_below(key, word);
  }
  replacement.name = node->name;
  replacement.place = place;
  *node = std::move(replacement);
}

}  // namespace

void apply_override(Node& root, const std::string& assignment, Mistakes& mistakes) {
  const Place place{"override " + in_quotes(assignment), 0, true};
  const std::size_t equals = assignment.find('=');
  const std::string path =
      replace_all(replace_all(trimmed(assignment.substr(0, equals)), "[", "."), "]", "");
  const std::vector<std::string> words = split_at(path, '.');
  if (equals == std::string::npos || std::count(words.begin(), words.end(), "") > 0) {
    return mistakes.add(place, "",
                        "expected key.path=value, such as time.end=2; put quotes around "
                        "an override that has spaces");
  }
  if (words.size() > config_limit::nesting || assignment.size() > config_limit::bytes) {
    return mistakes.add(place, "", "this is over the limit on a config's size or nesting");
  }
  const std::string value = trimmed(assignment.substr(equals + 1));
  if (value.empty())
    return mistakes.add(place, "", "the value is empty; to remove a key, write null");
  try {
    assign(root, words, value, place);
  } catch (const InputError& error) {
    mistakes.add({}, "", error.what());
  }
}

}  // namespace solenoid
