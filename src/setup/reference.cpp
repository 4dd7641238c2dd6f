// The declared keys as help text, as the reference page and as a JSON Schema.
#include <fmt/format.h>

#include <map>

#include "setup/config.hpp"
#include "setup/formula_syntax.hpp"
#include "setup/keys.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

using Type = Key::Type;

/// The kinds of value that are described once, by title.
using Titled = std::map<std::string, const Key*>;

void collect_titled(const Key& key, Titled& titled) {
  if (!key.title.empty()) titled.emplace(key.title, &key);
  for (const Key& part : key.parts) collect_titled(part, titled);
}

struct KeyRow {
  std::string path;
  std::string takes;
  std::string fallback;
  std::string help;
};

/// Adds a row for every key below this one.
void collect_rows(const Key& key, const std::string& prefix, std::vector<KeyRow>& rows) {
  for (const Key& part : key.parts) {
    const std::string path = key.type == Type::named ? prefix + "NAME" : prefix + part.name;
    if (key.type == Type::section) {
      const bool is_group = part.type == Type::section;
      const bool names_groups = part.type == Type::named && part.parts[0].type == Type::section;
      const std::string takes = is_group ? "keys" : describe_type(part, true);
      const std::string fallback = is_group ? "" : part.fallback;
      rows.push_back({path, names_groups ? "names, each with keys" : takes,
                      part.required ? "required" : fallback, part.help});
    }
    if (part.title.empty()) collect_rows(part, path == prefix ? prefix : path + ".", rows);
  }
}

struct KeyTable {
  std::string heading;
  std::string introduction;
  std::vector<KeyRow> rows;
};

std::vector<KeyTable> key_tables() {
  std::vector<KeyTable> tables;
  for (const Key& key : config_keys().parts) {
    KeyTable& table = tables.emplace_back(KeyTable{key.name, key.help, {}});
    if (key.type != Type::section) table.introduction += " Takes " + describe_type(key) + ".";
    collect_rows(key, key.name + ".", table.rows);
    Titled titled;
    collect_titled(key, titled);
    for (const auto& [title, kind] : titled) {
      tables.push_back({"A " + title, "Takes " + describe_type(*kind) + ".", {}});
      collect_rows(*kind, "", tables.back().rows);
    }
  }
  std::vector<std::string> functions;
  for (const FormulaFunction& function : formula_functions()) functions.emplace_back(function.name);
  tables.push_back({"Formulas",
                    "Any number may be a formula of constants. A vector is three formulas, as a "
                    "list or by name, such as {y: 1}; on a curved grid by name only, along its "
                    "axes or, if it is polar or spherical, along x, y and z. "
                    "Formulas have + - * / ^, comparisons, and, or, pi, and the functions " +
                        joined(functions, ", ") + ".",
                    {}});
  return tables;
}

std::string wrapped(const std::string& text, std::size_t indent) {
  constexpr std::size_t width = 96;
  std::string result;
  std::string line;
  for (const std::string& word : split_at(text, ' ')) {
    if (!line.empty() && indent + line.size() + 1 + word.size() > width) {
      result += std::string(indent, ' ') + line + "\n";
      line.clear();
    }
    line += (line.empty() ? "" : " ") + word;
  }
  return result + std::string(indent, ' ') + line + "\n";
}

std::string json_string(const std::string& text) {
  return '"' + replace_all(replace_all(text, "\\", "\\\\"), "\"", "\\\"") + '"';
}

using Members = std::vector<std::string>;

std::string member(const std::string& name, const std::string& value) {
  return json_string(name) + ": " + value;
}

/// An object or, with other brackets, an array: on one line if it is short.
std::string json_group(const Members& members, const char* brackets = "{}") {
  std::string inside = joined(members, ", ");
  if (inside.size() > 80 || inside.find('\n') != std::string::npos) {
    inside = replace_all("\n" + joined(members, ",\n"), "\n", "\n  ") + "\n";
  }
  return brackets[0] + inside + brackets[1];
}

std::string schema_of(const Key& key);

Members section_schema(const Key& key) {
  Members properties;
  Members required;
  for (const Key& part : key.parts) {
    properties.push_back(member(part.name, schema_of(part)));
    if (part.required) required.push_back(json_string(part.name));
  }
  Members members{member("type", R"("object")"), member("properties", json_group(properties)),
                  member("additionalProperties", "false")};
  if (!required.empty()) members.push_back(member("required", json_group(required, "[]")));
  if (key.shorthand.empty()) return members;
  return {member("anyOf",
                 json_group({schema_of(*key.part(key.shorthand)), json_group(members)}, "[]"))};
}

Members bounded(Members members, const Range& range, const char* least, const char* most) {
  if (range.least != -Range::unbounded) members.push_back(member(least, number_text(range.least)));
  if (range.most != Range::unbounded) members.push_back(member(most, number_text(range.most)));
  return members;
}

Members type_schema(const Key& key) {
  Members entries;
  switch (key.type) {
    case Type::section:
      return section_schema(key);
    case Type::named:
      return {member("type", R"("object")"),
              member("additionalProperties", schema_of(key.parts[0]))};
    case Type::list:
      return bounded({member("type", R"("array")"), member("items", schema_of(key.parts[0]))},
                     key.range, "minItems", "maxItems");
    case Type::vector:
      return {member("allOf", R"([{"$ref": "#/definitions/vector"}])")};
    case Type::one_of:
      for (const Key& part : key.parts) entries.push_back(schema_of(part));
      return {member("anyOf", json_group(entries, "[]"))};
    case Type::choice:
      for (const std::string& word : key.choices) entries.push_back(json_string(word));
      return {member("enum", json_group(entries, "[]"))};
    case Type::flag:
      return {member("type", R"("boolean")")};
    default:  // A string may be a formula, and a number may serve as a name.
      return bounded({member("type", key.type == Type::integer ? R"(["integer", "string"])"
                                                               : R"(["number", "string"])")},
                     key.range, key.range.excludes_least ? "exclusiveMinimum" : "minimum",
                     "maximum");
  }
}

std::string schema_of(const Key& key) {
  Members members = type_schema(key);
  if (!key.title.empty()) {
    members = {member("allOf", fmt::format(R"([{{"$ref": "#/definitions/{}"}}])", key.title))};
  }
  if (!key.help.empty())
    members.insert(members.begin(), member("description", json_string(key.help)));
  if (!key.fallback.empty() && key.type != Type::section) {
    const bool is_json =
        parse_number(key.fallback) || key.type == Type::list || key.type == Type::flag;
    members.push_back(member("default", is_json ? key.fallback : json_string(key.fallback)));
  }
  return json_group(members);
}

std::string vector_schema() {
  const Key by_name = vector_by_name({"x", "y", "z", "r", "theta", "phi"});
  return json_group(
      {member("anyOf", json_group({schema_of(vector_as_list()), schema_of(by_name)}, "[]"))});
}

}  // namespace

std::string config_help() {
  std::string text;
  for (const KeyTable& table : key_tables()) {
    text += wrapped(table.heading + ": " + table.introduction, 0);
    for (const KeyRow& row : table.rows) {
      std::string facts = row.takes == "keys" ? "" : " Takes " + row.takes + ".";
      if (row.fallback == "required") {
        facts += " Required.";
      } else if (!row.fallback.empty()) {
        facts += " Default: " + row.fallback + ".";
      }
      text += "  " + row.path + "\n" + wrapped(row.help + facts, 6);
    }
    text += "\n";
  }
  return text;
}

std::string config_reference() {
  std::string page =
      "# Config keys\n\n"
      "Every key of a config, as `solenoid keys --markdown` prints them.\n"
      "[config.md](config.md) explains formulas, overrides and boundaries.\n";
  for (const KeyTable& table : key_tables()) {
    page += "\n## " + table.heading + "\n\n" + wrapped(table.introduction, 0);
    if (!table.rows.empty()) page += "\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n";
    for (const KeyRow& row : table.rows) {
      page += fmt::format("| `{}` | {} | {} | {} |\n", row.path, row.takes, row.fallback, row.help);
    }
  }
  return page;
}

std::string config_schema() {
  Titled titled;
  collect_titled(config_keys(), titled);
  Members definitions{member("vector", vector_schema())};
  for (const auto& [title, key] : titled) {
    definitions.push_back(member(title, json_group(type_schema(*key))));
  }
  Members members = type_schema(config_keys());
  members.insert(members.begin(),
                 {member("$schema", R"("http://json-schema.org/draft-07/schema#")"),
                  member("title", R"("Solenoid config")")});
  members.push_back(member("definitions", json_group(definitions)));
  return json_group(members) + "\n";
}

}  // namespace solenoid
