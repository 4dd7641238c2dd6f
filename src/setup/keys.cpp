#include "setup/keys.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "setup/text.hpp"

namespace solenoid {

std::string Range::text() const {
  const bool has_least = least != -unbounded;
  const bool has_most = most != unbounded;
  if (has_least && has_most && !excludes_least) {
    return least == most ? number_text(least) : fmt::format("{} to {}", least, most);
  }
  std::vector<std::string> bounds;
  if (has_least)
    bounds.push_back(fmt::format("{} {}", excludes_least ? "above" : "at least", least));
  if (has_most) bounds.push_back(fmt::format("at most {}", most));
  return joined(bounds, " and ");
}

Key Key::called(std::string key, std::string description) const {
  Key copy = *this;
  copy.name = std::move(key);
  copy.help = std::move(description);
  return copy;
}

Key Key::needed() const {
  Key copy = *this;
  copy.required = true;
  return copy;
}

Key Key::defaults_to(std::string yaml) const {
  Key copy = *this;
  copy.fallback = std::move(yaml);
  return copy;
}

Key Key::scalar_means(std::string key) const {
  Key copy = *this;
  copy.shorthand = std::move(key);
  return copy;
}

Key Key::titled(std::string kind) const {
  Key copy = *this;
  copy.title = std::move(kind);
  return copy;
}

const Key* Key::part(std::string_view key) const {
  const auto found =
      std::find_if(parts.begin(), parts.end(), [&](const Key& part) { return part.name == key; });
  return found == parts.end() ? nullptr : &*found;
}

std::string describe_type(const Key& key, bool by_title) {
  using Type = Key::Type;
  if (by_title && !key.title.empty()) return "a " + key.title;
  const std::string bounds = key.range.text();
  const std::string tail = bounds.empty() ? "" : ", " + bounds;
  std::vector<std::string> words;
  switch (key.type) {
    case Type::section:
      for (const Key& part : key.parts) words.push_back(part.name);
      return (key.shorthand.empty() ? ""
                                    : describe_type(*key.part(key.shorthand), true) + "; or ") +
             "keys among " + joined(words, ", ");
    case Type::named:
      return "names, each with " + describe_type(key.parts[0], true);
    case Type::list:
      return fmt::format("a list{}, each {}", bounds.empty() ? "" : " of " + bounds,
                         describe_type(key.parts[0], true));
    case Type::vector:
      return "a vector";
    case Type::one_of:
      for (const Key& part : key.parts) words.push_back(describe_type(part, true));
      return joined(words, "; or ");
    case Type::choice:
      return "one of " + joined(key.choices, ", ");
    case Type::flag:
      return "true or false";
    case Type::integer:
      return "a whole number" + tail;
    case Type::number:
    case Type::constant:
      return "a number" + tail;
    case Type::duration:
      return "a duration such as 90s, 30m, 2h or 11:50:00";
    case Type::name:
      return "a name";
    case Type::path:
      return "a path";
    case Type::definition:
    case Type::formula:
      return "a formula" + tail;
    case Type::profile:
      return "a number or a formula of position" + tail;
    case Type::coefficient:
      return "a number" + tail + (tail.empty() ? "" : ",") + " or a formula of the gas";
    case Type::map_formula:
      return "a formula of u";
    case Type::state_formula:
      return "a formula of the gas";
    case Type::cell_formula:
      return "a formula of the gas and its roughness";
  }
  return {};
}

}  // namespace solenoid
