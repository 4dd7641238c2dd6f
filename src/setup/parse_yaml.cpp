// Builds a tree from yaml-cpp's events, which lets limits act before memory is spent.
#include <fmt/format.h>
#include <yaml-cpp/anchor.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <utility>

#include "physics/errors.hpp"
#include "setup/text.hpp"
#include "setup/tree.hpp"

namespace solenoid {
namespace {

Place at_line(Place origin, int line) {
  if (!origin.overridden) origin.line = line;
  return origin;
}

[[noreturn]] void refuse_yaml(const Place& place, const std::string& message) {
  throw InputError(place.text() + ": " + message);
}

std::ptrdiff_t open_parentheses(std::string_view text) {
  return std::count(text.begin(), text.end(), '(') - std::count(text.begin(), text.end(), ')');
}

bool is_merge(const Node& node) {
  return node.name == "<<" &&
         (node.is_map() || (node.is_list() && std::ranges::all_of(node.children, &Node::is_map)));
}

/// Replaces `<<: *a` or `<<: [*a, *b]` in a map by the keys that it lacks. Those of `a` come first.
void merge_keys(Node& map) {
  const auto merge = std::ranges::find_if(map.children, is_merge);
  if (merge == map.children.end()) return;
  std::set<std::string> taken;
  for (const Node& child : map.children) taken.insert(child.name);
  std::vector<Node> inherited;
  for (const Node& source : merge->is_list() ? merge->children : std::vector{*merge}) {
    for (const Node& child : source.children) {
      if (!taken.contains(child.name)) inherited.push_back(child);
    }
    for (const Node& child : source.children) taken.insert(child.name);
  }
  map.children.insert(map.children.erase(merge), inherited.begin(), inherited.end());
}

class TreeBuilder final : public YAML::EventHandler {
 public:
  TreeBuilder(const std::string& text, const Place& origin) : text_(text), origin_(origin) {}

  Node take() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark&) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    Node node;
    node.place = place(mark);
    add_leaf(std::move(node), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) refuse_yaml(place(mark), "an alias lies inside its own anchor");
    count(found->second, open_.size(), place(mark));
    attach(found->second, YAML::NullAnchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    if (tag != "?" && tag != "!" && !tag.starts_with("tag:yaml.org")) {
      refuse_yaml(place(mark), in_quotes(tag) + " is a YAML tag, which a config has no use for");
    }
    Node node = Node::of_text(value);
    node.place = place(mark);
    const bool plain = tag == "?";
    if (plain && continues_formula(mark, node)) return;
    add_leaf(std::move(node), anchor);
    if (plain && !open_.empty() && open_.back().flow && !open_.back().key) {
      open_.back().unclosed = open_parentheses(value);
    }
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value style) override {
    open(Node::Kind::list, mark, anchor, style);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    open(Node::Kind::map, mark, anchor, style);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  /// A list or map whose end is still to come.
  struct Open {
    Node node;
    YAML::anchor_t anchor = YAML::NullAnchor;
    bool flow = false;
    std::optional<Node> key;      ///< Waits for its value.
    std::ptrdiff_t unclosed = 0;  ///< Parentheses that its last value has left open.
    bool skip_null = false;       ///< The last key was the rest of a formula, so it has no value.
  };

  Place place(const YAML::Mark& mark) const { return at_line(origin_, mark.line + 1); }

  /// YAML cuts [max(a, b), c] at every comma. This joins the pieces of such a formula again.
  bool continues_formula(const YAML::Mark& mark, const Node& piece) {
    if (open_.empty() || open_.back().unclosed <= 0) return false;
    Open& parent = open_.back();
    const auto start = std::min<std::size_t>(mark.pos, text_.size());
    const std::size_t next = text_.find_first_not_of(' ', start + piece.text.size());
    if (next != std::string::npos && text_[next] == ':') return false;  // A key of its own.
    count(piece, open_.size(), piece.place);
    const bool tight = start > 0 && text_[start - 1] == ',';
    parent.node.children.back().text.append(tight ? "," : ", ").append(piece.text);
    parent.unclosed += open_parentheses(piece.text);
    parent.skip_null = parent.node.is_map();
    return true;
  }

  void count(const Node& node, std::size_t depth, const Place& where) {
    bytes_ += node.name.size() + node.text.size();
    if (depth > config_limit::nesting) {
      refuse_yaml(where, fmt::format("nesting is deeper than the limit of {} levels",
                                     config_limit::nesting));
    }
    if (++values_ > config_limit::values || bytes_ > config_limit::expanded_bytes) {
      refuse_yaml(where, fmt::format("with any aliases expanded, the config is over the limit of "
                                     "{} values or {} MiB",
                                     config_limit::values, config_limit::expanded_bytes >> 20));
    }
    for (const Node& child : node.children) count(child, depth + 1, where);
  }

  void add_leaf(Node node, YAML::anchor_t anchor) {
    if (!open_.empty() && std::exchange(open_.back().skip_null, false) && !node) return;
    count(node, open_.size(), node.place);
    attach(std::move(node), anchor);
  }

  void open(Node::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor,
            YAML::EmitterStyle::value style) {
    Open& opened = open_.emplace_back();
    opened.node.kind = kind;
    opened.node.place = place(mark);
    opened.anchor = anchor;
    opened.flow = style == YAML::EmitterStyle::Flow;
    count(opened.node, open_.size(), opened.node.place);
  }

  void close() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    merge_keys(closed.node);
    attach(std::move(closed.node), closed.anchor);
  }

  void attach(Node node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = node;
    if (open_.empty()) {
      if (root_ && node) refuse_yaml(node.place, "a second YAML document starts here; keep one");
      if (node) root_ = std::move(node);
      return;
    }
    Open& parent = open_.back();
    parent.unclosed = 0;
    if (parent.node.is_map() && !parent.key) {
      if (!node.is_scalar()) refuse_yaml(node.place, "a key is missing here, or is not a word");
      parent.key = std::move(node);
      return;
    }
    if (parent.key) {
      node.name = parent.key->text;
      node.place = parent.key->place;
      parent.key.reset();
    }
    parent.node.children.push_back(std::move(node));
  }

  const std::string& text_;
  const Place& origin_;
  Node root_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

/// YAML forbids tabs in indentation. They have one meaning as long as no line is indented with
/// spaces instead.
std::string without_tabs(const std::string& text, const Place& origin) {
  std::vector<std::string> lines = split_at(text, '\n');
  int first_tab = 0;
  bool spaces = false;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    std::string& line = lines[i];
    const std::size_t indent = std::min(line.find_first_not_of(" \t"), line.size());
    const bool counts = indent < line.size() && line[indent] != '#';
    if (counts && line.find('\t') < indent && first_tab == 0) first_tab = static_cast<int>(i) + 1;
    spaces = spaces || (counts && line.find(' ') < indent);
    line = replace_all(line.substr(0, indent), "\t", "  ") +
           replace_all(line.substr(indent), "\t", " ");
  }
  if (first_tab > 0 && spaces) {
    refuse_yaml(at_line(origin, first_tab),
                "this line is indented with a tab, among spaces; indent with spaces only");
  }
  return joined(lines, "\n");
}

std::string explain_syntax(const YAML::Exception& error, const std::string& text) {
  const std::vector<std::string> lines = split_at(text, '\n');
  const auto line = static_cast<std::size_t>(error.mark.line);
  std::string message = "this is not valid YAML: ";
  message += is_utf8(error.msg) ? error.msg : in_quotes(error.msg);
  if (line < lines.size() && !trimmed(lines[line]).empty()) {
    message += ", in " + in_quotes(trimmed(lines[line]));
  }
  if (error.msg.find("flow") != std::string::npos) {
    return message + "; look for a bracket left open or a missing comma, here or above";
  }
  if (error.msg.find("escape") != std::string::npos) {
    return message + "; put text with backslashes in single quotes";
  }
  return message + "; check the indentation, the quotes, and that each key has ': ' after it";
}

}  // namespace

Node parse_yaml(const std::string& text, const Place& origin) {
  // With a byte-order mark, yaml-cpp does not guess at the encoding. Its positions leave that out.
  const std::string plain = without_tabs(text, origin);
  std::istringstream stream("\ufeff" + plain);
  TreeBuilder builder(plain, origin);
  try {
    YAML::Parser parser(stream);
    // At a stray comma yaml-cpp finds empty documents for ever.
    constexpr int most_documents = 8;
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents == most_documents) {
        refuse_yaml(origin, "this is not valid YAML: a comma stands outside all brackets");
      }
    }
  } catch (const YAML::Exception& error) {
    refuse_yaml(at_line(origin, error.mark.line + 1), explain_syntax(error, plain));
  }
  return builder.take();
}

}  // namespace solenoid
