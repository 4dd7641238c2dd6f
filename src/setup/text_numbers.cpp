// Numbers and durations, from text and to it.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "setup/text.hpp"

namespace solenoid {
namespace {

/// [days-]hours:minutes:seconds. Two fields could mean hours or minutes, so they are not taken.
std::optional<double> parse_clock(std::string_view text) {
  std::vector<std::string> fields = split_at(replace_all(std::string(text), "-", ":"), ':');
  if (std::count(text.begin(), text.end(), ':') != 2 || fields.size() > 4) return std::nullopt;
  if (fields.size() == 4 && text.find('-') > text.find(':')) return std::nullopt;
  double seconds = 0;
  for (const double unit : {1, 60, 3600, 86400}) {
    if (fields.empty()) break;
    const std::optional<double> count = parse_number(fields.back());
    if (!count) return std::nullopt;
    seconds += *count * unit;
    fields.pop_back();
  }
  return seconds;
}

}  // namespace

std::string with_plain_signs(std::string text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 12> signs{{
      {"\u2212", "-"},  // Minus, then dashes and hyphens that word processors put for it.
      {"\u2013", "-"},
      {"\u2010", "-"},
      {"\u2011", "-"},
      {"\u00d7", "*"},
      {"\u22c5", "*"},
      {"\u2264", "<="},
      {"\u2265", ">="},
      {"\u03c0", "pi"},
      {"\u00a0", " "},
      {"\n", " "},
      {"**", "^"},
  }};
  for (const auto& [from, to] : signs) text = replace_all(std::move(text), from, to);
  return text;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  std::string plain = lower_case(text);
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  double value = 0;
  const char* end = plain.data() + plain.size();
  const std::from_chars_result result = std::from_chars(plain.data(), end, value);
  if (result.ec != std::errc{} || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string number_text(double value) {
  std::string text = fmt::format("{}", value);
  const std::size_t exponent = text.find('e');
  if (exponent != std::string::npos && text.find('.') == std::string::npos) {
    text.insert(exponent, ".0");
  }
  return text;
}

std::optional<double> parse_wall_time(std::string_view text) {
  if (text.find(':') != std::string_view::npos) return parse_clock(text);
  const std::string plain = replace_all(lower_case(text), " ", "");
  // Here "1d2" is not Fortran's 100.
  if (plain.find('d') == std::string::npos && parse_number(text)) return parse_number(text);
  constexpr std::array<std::pair<std::string_view, double>, 4> units{
      {{" d day days ", 86400},
       {" h hr hour hours ", 3600},
       {" m min minute minutes ", 60},
       {" s sec second seconds ", 1}}};
  std::optional<double> seconds;
  for (auto at = plain.begin(); at != plain.end();) {
    const auto word = std::find_if(at, plain.end(), is_letter);
    const auto next = std::find_if_not(word, plain.end(), is_letter);
    const std::string name = fmt::format(" {} ", std::string(word, next));
    const auto* unit = std::find_if(units.begin(), units.end(), [&](const auto& entry) {
      return entry.first.find(name) != std::string_view::npos;
    });
    const std::optional<double> count = parse_number(std::string(at, word));
    if (!count || *count < 0 || unit == units.end()) return std::nullopt;
    seconds = seconds.value_or(0) + *count * unit->second;
    at = next;
  }
  return seconds;
}

}  // namespace solenoid
