#include "setup/mistakes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "physics/errors.hpp"

namespace solenoid {

std::string Place::text() const { return line > 0 ? fmt::format("{}:{}", source, line) : source; }

void Mistakes::add(const Place& place, const std::string& key, const std::string& message) {
  std::string text;
  for (const std::string& part : {place.text(), key}) text += part.empty() ? "" : part + ": ";
  text += message;
  // One value may serve several sides, and be found wrong for each.
  if (seen_.insert(text).second) entries_.push_back({place.line, text});
}

void Mistakes::throw_if_any() const {
  if (entries_.empty()) return;
  if (entries_.size() == 1) throw InputError(entries_[0].text);
  std::vector<Entry> shown = entries_;
  std::sort(shown.begin(), shown.end(), [](const Entry& a, const Entry& b) {
    return a.line != b.line ? a.line < b.line : a.text < b.text;
  });
  constexpr std::size_t most_shown = 100;
  shown.resize(std::min(shown.size(), most_shown));
  std::string message = fmt::format("the config has {} mistakes:", entries_.size());
  for (const Entry& entry : shown) message += "\n  " + entry.text;
  if (shown.size() < entries_.size()) message += "\n  ...";
  throw InputError(message);
}

}  // namespace solenoid
