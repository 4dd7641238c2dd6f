#include "setup/formula_syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "physics/errors.hpp"
#include "setup/text.hpp"

#include "physics/random.hpp"

namespace solenoid {
namespace {

/// Uniform in [-1, 1), and a function of the arguments' bits alone.
double hashed_noise(const double* values, int count) {
  std::uint64_t hash = 0;
  for (int i = 0; i < count; ++i)
    hash = split_mix(hash ^ std::bit_cast<std::uint64_t>(values[i] + 0.0));
  return static_cast<double>(hash >> 11) * 0x1p-52 - 1;
}

/// The least (-1) or the largest (1) value. A NaN is passed on, so that it is noticed.
template <int sign>
double extreme_value(const double* values, int count) {
  double extreme = values[0];
  for (int i = 1; i < count; ++i) {
    if (sign * values[i] > sign * extreme || std::isnan(values[i])) extreme = values[i];
  }
  return extreme;
}

using Arguments = const double*;
constexpr auto function_table = std::to_array<FormulaFunction>({
    {"sin", 1, [](Arguments a, int) { return std::sin(a[0]); }},
    {"cos", 1, [](Arguments a, int) { return std::cos(a[0]); }},
    {"tan", 1, [](Arguments a, int) { return std::tan(a[0]); }},
    {"asin", 1, [](Arguments a, int) { return std::asin(a[0]); }},
    {"acos", 1, [](Arguments a, int) { return std::acos(a[0]); }},
    {"atan", 1, [](Arguments a, int) { return std::atan(a[0]); }},
    {"atan2", 2, [](Arguments a, int) { return std::atan2(a[0], a[1]); }},
    {"sinh", 1, [](Arguments a, int) { return std::sinh(a[0]); }},
    {"cosh", 1, [](Arguments a, int) { return std::cosh(a[0]); }},
    {"tanh", 1, [](Arguments a, int) { return std::tanh(a[0]); }},
    {"asinh", 1, [](Arguments a, int) { return std::asinh(a[0]); }},
    {"acosh", 1, [](Arguments a, int) { return std::acosh(a[0]); }},
    {"atanh", 1, [](Arguments a, int) { return std::atanh(a[0]); }},
    {"exp", 1, [](Arguments a, int) { return std::exp(a[0]); }},
    {"log", 1, [](Arguments a, int) { return std::log(a[0]); }},
    {"ln", 1, [](Arguments a, int) { return std::log(a[0]); }},
    {"log2", 1, [](Arguments a, int) { return std::log2(a[0]); }},
    {"log10", 1, [](Arguments a, int) { return std::log10(a[0]); }},
    {"sqrt", 1, [](Arguments a, int) { return std::sqrt(a[0]); }},
    {"cbrt", 1, [](Arguments a, int) { return std::cbrt(a[0]); }},
    {"pow", 2, [](Arguments a, int) { return std::pow(a[0], a[1]); }},
    {"hypot", 2, [](Arguments a, int) { return std::hypot(a[0], a[1]); }},
    {"erf", 1, [](Arguments a, int) { return std::erf(a[0]); }},
    {"erfc", 1, [](Arguments a, int) { return std::erfc(a[0]); }},
    {"abs", 1, [](Arguments a, int) { return std::abs(a[0]); }},
    {"sign", 1, [](Arguments a, int) { return a[0] > 0 ? 1 : (a[0] < 0 ? -1 : a[0]); }},
    {"floor", 1, [](Arguments a, int) { return std::floor(a[0]); }},
    {"ceil", 1, [](Arguments a, int) { return std::ceil(a[0]); }},
    {"round", 1, [](Arguments a, int) { return std::round(a[0]); }},
    {"mod", 2, [](Arguments a, int) { return a[0] - a[1] * std::floor(a[0] / a[1]); }},
    {"min", FormulaFunction::any_number, extreme_value<-1>},
    {"max", FormulaFunction::any_number, extreme_value<1>},
    {"not", 1, [](Arguments a, int) { return a[0] == 0 ? 1.0 : 0.0; }},
    {"where", 3, [](Arguments a, int) { return a[0] != 0 ? a[1] : a[2]; }},
    {"noise", FormulaFunction::any_number, hashed_noise},
});

constexpr const char* decimal_comma = "if that is a decimal comma, write a decimal point";

std::size_t skip_digits(std::string_view text, std::size_t at) {
  while (at < text.size() && is_digit(text[at])) ++at;
  return at;
}

Token read_number_token(std::string_view& rest) {
  std::size_t end = skip_digits(rest, 0);
  if (rest.substr(end).starts_with('.')) end = skip_digits(rest, end + 1);
  if (rest.find_first_of("eEdD", end) == end) {
    const std::size_t digits = end + (rest.find_first_of("+-", end + 1) == end + 1 ? 2 : 1);
    if (skip_digits(rest, digits) > digits) end = skip_digits(rest, digits);
  }
  const std::string text(rest.substr(0, end));
  const std::optional<double> number = parse_number(text);
  if (!number) throw InputError(in_quotes(text) + " is not a number within double precision");
  rest.remove_prefix(end);
  return {Token::Kind::number, text, *number};
}

Token read_word_token(std::string_view& rest) {
  const auto* end = std::find_if(rest.begin(), rest.end(),
                                 [](char c) { return !is_letter(c) && !is_digit(c) && c != '_'; });
  const std::string word(rest.begin(), end);
  rest.remove_prefix(word.size());
  if (word == "and" || word == "or") return {Token::Kind::symbol, word == "and" ? "&&" : "||"};
  const std::size_t next = rest.find_first_not_of(' ');
  if (next == std::string_view::npos || rest[next] != '(') {
    if (word == "not") throw InputError("'not' needs parentheses, as in not(x < 1)");
    return {Token::Kind::name, word};
  }
  std::vector<std::string> names;
  for (const FormulaFunction& function : function_table) {
    if (word == function.name) return {Token::Kind::function, word, 0, &function};
    names.emplace_back(function.name);
  }
  throw InputError("unknown function " + in_quotes(word) + suggestion(word, names));
}

Token read_symbol_token(std::string_view& rest) {
  for (const std::string_view symbol : {"<=", ">=", "==", "!=", "&&", "||", "<", ">", "+", "-", "*",
                                        "/", "^", "(", ")", ",", "&", "|"}) {
    if (!rest.starts_with(symbol)) continue;
    rest.remove_prefix(symbol.size());
    return {Token::Kind::symbol,
            symbol == "&" ? "&&" : (symbol == "|" ? "||" : std::string(symbol))};
  }
  if (rest[0] == '=') throw InputError("'=' is not allowed; to compare, write ==");
  if (rest[0] == '%') throw InputError("'%' is not allowed; for a remainder, write mod(a, b)");
  if (rest[0] == '?') throw InputError("'?' is not allowed; write where(condition, a, b)");
  for (const char* quote : {"\u201c", "\u201d", "\u201e", "\u2018", "\u2019"}) {
    if (rest.starts_with(quote))
      throw InputError("curly quotes are not YAML's; write straight ones");
  }
  const auto* end =
      std::find_if(rest.begin() + 1, rest.end(), [](char c) { return (c & 0xc0) != 0x80; });
  throw InputError("the character " + in_quotes(std::string(rest.begin(), end)) +
                   " is not allowed");
}

/// Follows the tokens of a formula, and throws at the first that cannot stand where it does.
class Grammar {
 public:
  void take(std::span<const Token> tokens, std::size_t i) {
    const Token& token = tokens[i];
    const Token* before = i > 0 ? &tokens[i - 1] : nullptr;
    const bool starts_value = token.kind != Token::Kind::symbol || token.text == "(";
    if (starts_value && !wants_value_) {
      throw InputError(fmt::format("an operator, such as *, is missing between {} and {}",
                                   in_quotes(tokens[i - 1].text), in_quotes(token.text)));
    }
    if (!starts_value && wants_value_ && token.text != "-" && token.text != "+") {
      throw InputError("a value is missing before " + in_quotes(token.text));
    }
    wants_value_ =
        token.kind != Token::Kind::number && token.kind != Token::Kind::name && token.text != ")";
    if (token.kind != Token::Kind::symbol) return;
    if (token.text == "(") {
      levels_.push_back({before != nullptr ? before->function : nullptr});
    } else if (token.text == ")") {
      close();
    } else if (token.text == ",") {
      comma(tokens[i - 1], i + 1 < tokens.size() ? tokens[i + 1] : token);
    } else if (token.text == "&&" || token.text == "||") {
      levels_.back().compared = false;
    } else if (token.text.find_first_of("<>=") != std::string::npos) {
      if (levels_.back().compared) {
        throw InputError("comparisons cannot be chained; write a < b and b < c");
      }
      levels_.back().compared = true;
    }
  }

  void finish() const {
    if (wants_value_) throw InputError("a value is missing at the end");
    if (levels_.size() > 1) throw InputError("a parenthesis is not closed");
  }

 private:
  /// The inside of a pair of parentheses.
  struct Level {
    const FormulaFunction* function = nullptr;
    int arguments = 1;
    bool compared = false;
    bool comma_in_digits = false;
    bool comma_with_space = false;
  };

  void comma(const Token& before, const Token& after) {
    Level& level = levels_.back();
    if (level.function == nullptr) {
      throw InputError(fmt::format("a comma stands outside a function; {}", decimal_comma));
    }
    ++level.arguments;
    level.compared = false;
    level.comma_with_space |= after.after_space;
    level.comma_in_digits |= skip_digits(before.text, 0) == before.text.size() &&
                             is_digit(after.text[0]) && !after.after_space;
  }

  void close() {
    const Level level = levels_.back();
    levels_.pop_back();
    if (levels_.empty()) throw InputError("a parenthesis is closed that was never opened");
    if (level.function == nullptr) return;
    const int wanted = level.function->arguments;
    if (wanted == FormulaFunction::any_number) {
      if (!level.comma_in_digits || !level.comma_with_space) return;
      throw InputError(
          fmt::format("{}() has a comma between digits: {}, or else put a space after it",
                      level.function->name, decimal_comma));
    }
    if (level.arguments == wanted) return;
    throw InputError(fmt::format("{}() takes {} argument{}, not {}{}", level.function->name, wanted,
                                 wanted == 1 ? "" : "s", level.arguments,
                                 level.comma_in_digits ? std::string("; ") + decimal_comma : ""));
  }

  std::vector<Level> levels_{1};
  bool wants_value_ = true;
};

}  // namespace

std::span<const FormulaFunction> formula_functions() { return function_table; }

std::vector<Token> tokenise_formula(const std::string& text) {
  std::vector<Token> tokens;
  for (std::string_view rest = text;;) {
    const std::size_t spaces = rest.find_first_not_of(" \t");
    if (spaces == std::string_view::npos) break;
    rest.remove_prefix(spaces);
    if (is_digit(rest[0]) || (rest[0] == '.' && skip_digits(rest, 1) > 1)) {
      tokens.push_back(read_number_token(rest));
    } else if (is_letter(rest[0]) || rest[0] == '_') {
      tokens.push_back(read_word_token(rest));
    } else {
      tokens.push_back(read_symbol_token(rest));
    }
    tokens.back().after_space = spaces > 0;
  }
  Grammar grammar;
  for (std::size_t i = 0; i < tokens.size(); ++i) grammar.take(tokens, i);
  grammar.finish();
  return tokens;
}

}  // namespace solenoid
