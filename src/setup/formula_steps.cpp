#include "setup/formula_steps.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

namespace solenoid {
namespace {

/// A value, or an operator or a function with what it acts on.
struct Expression {
  const Token* head = nullptr;
  std::vector<Expression> operands{};
  std::span<const Token> tokens{};
  Vocabulary::Meaning meaning{};
};

/// Reads tokens with muParser's order of operations.
class ExpressionReader {
 public:
  ExpressionReader(std::span<const Token> tokens, const Vocabulary& vocabulary)
      : tokens_(tokens), vocabulary_(vocabulary) {}

  /// Goes on while the operators bind at least that tightly.
  Expression read(int least_binding = 1) {
    const std::size_t first = next_;
    Expression left = read_operand();
    while (next_ < tokens_.size() && binding(tokens_[next_].text) >= least_binding) {
      Expression both{&tokens_[next_++]};
      adopt(both, std::move(left));
      adopt(both, read(std::min(binding(both.head->text) + 1, binding("^"))));
      both.tokens = tokens_.subspan(first, next_ - first);
      left = std::move(both);
    }
    return left;
  }

 private:
  static int binding(const std::string& symbol) {
    if (symbol == ")" || symbol == ",") return 0;
    if (symbol == "||") return 1;
    if (symbol == "&&") return 2;
    if (symbol == "+" || symbol == "-") return 4;
    if (symbol == "*" || symbol == "/") return 5;
    return symbol == "^" ? 6 : 3;
  }

  static void adopt(Expression& parent, Expression operand) {
    parent.meaning.of_place |= operand.meaning.of_place;
    parent.meaning.of_time |= operand.meaning.of_time;
    parent.meaning.of_gas |= operand.meaning.of_gas;
    parent.operands.push_back(std::move(operand));
  }

  Expression read_operand() {
    const std::size_t first = next_++;
    const Token& token = tokens_[first];
    Expression result{&token};
    if (token.kind == Token::Kind::name) {
      result.meaning = vocabulary_.meaning(token.text);
    } else if (token.kind == Token::Kind::function) {
      while (tokens_[next_++].text != ")") adopt(result, read());
    } else if (token.text == "(") {
      result = read();
      ++next_;
    } else if (token.kind == Token::Kind::symbol) {
      adopt(result, read(binding("^")));
    }
    result.tokens = tokens_.subspan(first, next_ - first);
    return result;
  }

  std::span<const Token> tokens_;
  const Vocabulary& vocabulary_;
  std::size_t next_ = 0;
};

/// Its methods add steps, and return the number of the one that holds their value.
class StepWriter {
 public:
  explicit StepWriter(const Vocabulary& vocabulary) : vocabulary_(vocabulary) {}

  int write(const Expression& expression) {
    const Vocabulary::Meaning& meaning = expression.meaning;
    const bool is_mixed = meaning.of_place && meaning.of_time && !expression.operands.empty();
    if (!meaning.of_gas && !is_mixed) {
      const ScalarFunction function = vocabulary_.function(expression.tokens);
      if (!meaning.of_place && !meaning.of_time) return number(function({}, 0));
      return add({.kind = Kind::profile, .profile = function});
    }
    if (expression.operands.empty()) return write_gas(expression.head->text);
    std::vector<int> arguments;
    arguments.reserve(expression.operands.size());
    for (const Expression& operand : expression.operands) arguments.push_back(write(operand));
    return expression.head->function != nullptr ? write_call(*expression.head->function, arguments)
                                                : write_operator(expression.head->text, arguments);
  }

  Formula steps;

 private:
  using Kind = FormulaStep::Kind;

  int add(FormulaStep step) {
    steps.push_back(std::move(step));
    return static_cast<int>(steps.size()) - 1;
  }
  int number(double value) { return add({.kind = Kind::number, .number = value}); }
  int times(int a, int b) { return add({Kind::multiply, {a, b}}); }

  /// The gas is read once.
  int read(Kind kind, int index = 0) {
    const auto found = std::ranges::find_if(
        steps, [&](const FormulaStep& step) { return step.kind == kind && step.index == index; });
    return found != steps.end() ? static_cast<int>(found - steps.begin())
                                : add({.kind = kind, .index = index});
  }

  int write_gas(const std::string& name) {
    if (name == "density") return read(Kind::density);
    if (name == "field_strength") return read(Kind::field_strength);
    if (name == "pressure" || name == "temperature") {
      const int warmth = read(Kind::warmth);
      if (name == "pressure") return times(warmth, read(Kind::density));
      const double unit = vocabulary_.temperature_unit;
      return unit == 1 ? warmth : times(warmth, number(unit));
    }
    for (int d = 0; d < 3; ++d) {
      const std::string axis = vocabulary_.grid.axis_name(d);
      if (name == "velocity_" + axis) return read(Kind::velocity, d);
      if (name == "magnetic_field_" + axis) return read(Kind::field, d);
    }
    const std::vector<std::string>& tracers = vocabulary_.tracers;
    const auto tracer = std::ranges::find(tracers, name.substr(name.find('_') + 1));
    return read(Kind::concentration, static_cast<int>(tracer - tracers.begin()));
  }

  int write_operator(const std::string& symbol, const std::vector<int>& arguments) {
    const int a = arguments.front();
    const int b = arguments.back();
    if (arguments.size() == 1) return symbol == "-" ? add({Kind::negate, {a}}) : a;
    if (symbol == "^") return write_power(a, b);
    if (symbol == ">") return add({Kind::less, {b, a}});
    if (symbol == ">=") return add({Kind::at_most, {b, a}});
    if (symbol == "!=") return add({Kind::equal, {add({Kind::equal, {a, b}}), number(0)}});
    static const std::map<std::string, Kind> kinds{
        {"+", Kind::add},    {"-", Kind::subtract}, {"*", Kind::multiply},
        {"/", Kind::divide}, {"<", Kind::less},     {"<=", Kind::at_most},
        {"==", Kind::equal}, {"&&", Kind::both},    {"||", Kind::either}};
    return add({kinds.at(symbol), {a, b}});
  }

  int write_call(const FormulaFunction& function, const std::vector<int>& arguments) {
    const std::string name = function.name;
    if (name == "pow") return write_power(arguments[0], arguments[1]);
    if (name == "not") return add({Kind::equal, {arguments[0], number(0)}});
    if (name == "min" || name == "max") {
      int extreme = arguments[0];
      for (std::size_t n = 1; n < arguments.size(); ++n)
        extreme = add({name == "min" ? Kind::min : Kind::max, {extreme, arguments[n]}});
      return extreme;
    }
    if (name == "log10") {
      const auto log = [](const double* x, int) { return std::log(*x); };
      const int natural = add({.kind = Kind::log, .arguments = arguments, .function = log});
      return add({Kind::divide, {natural, number(std::numbers::ln10)}});
    }
    static const std::map<std::string, Kind> kinds{
        {"where", Kind::where}, {"abs", Kind::abs}, {"sqrt", Kind::sqrt}, {"exp", Kind::exp},
        {"log", Kind::log},     {"ln", Kind::log},  {"tanh", Kind::tanh}, {"hypot", Kind::hypot}};
    const Kind kind = kinds.contains(name) ? kinds.at(name) : Kind::call;
    return add({.kind = kind, .arguments = arguments, .function = function.apply});
  }

  /// Small multiples of a half need only products and a root.
  int write_power(int base, int exponent) {
    const double power = steps[exponent].number;
    const double size = std::abs(power);
    if (size == 0 || size > 6 || 2 * size != std::floor(2 * size)) {
      const auto pow = [](const double* x, int) { return std::pow(x[0], x[1]); };
      return add({.kind = Kind::power, .arguments = {base, exponent}, .function = pow});
    }
    int product = size == std::floor(size) ? base : add({Kind::sqrt, {base}});
    for (int factors = 1; factors < size; ++factors) product = times(product, base);
    return power > 0 ? product : add({Kind::divide, {number(1), product}});
  }

  const Vocabulary& vocabulary_;
};

}  // namespace

Formula formula_steps(std::span<const Token> tokens, const Vocabulary& vocabulary) {
  StepWriter writer(vocabulary);
  writer.steps.resize(writer.write(ExpressionReader(tokens, vocabulary).read()) + 1);
  return writer.steps;
}

}  // namespace solenoid
