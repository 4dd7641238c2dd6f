#include "setup/formula.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <bit>
#include <deque>
#include <map>
#include <optional>

#include "physics/errors.hpp"
#include "setup/formula_steps.hpp"
#include "setup/text.hpp"

namespace solenoid {

/// A value that formulas can read: an input, a number, or the result of a formula.
struct FormulaTerm {
  double value = 0;
  unsigned inputs = 0;  ///< All that it depends on, through definitions too.
  bool stale = true;
  std::size_t order = 0;             ///< A term uses only those that were made before it.
  std::unique_ptr<mu::Parser> code;  ///< Only if it has to be worked out again.
  std::vector<FormulaTerm*> uses;    ///< Those with code.
};

namespace {

using Term = FormulaTerm;

// The inputs of a formula, as bits: three coordinates, the time, the state of the gas, u, and
// three kinds of roughness.
constexpr unsigned position_inputs = 7;
constexpr unsigned time_input = 1U << 3;
constexpr unsigned state_input = 1U << 4;
constexpr unsigned u_input = 1U << 5;
constexpr unsigned roughness_input(int n) { return 1U << (6 + n); }

constexpr const char* only_constants =
    "this must be a constant: a number, or a formula of constants";
constexpr const char* only_u = "a map is a formula of u and constants";

/// The terms that must be worked out for one, in order, with that one last.
std::vector<Term*> evaluation_plan(Term& result) {
  std::map<std::size_t, Term*> needed;
  std::vector<Term*> pending;
  if (result.code) pending.push_back(&result);
  while (!pending.empty()) {
    Term* term = pending.back();
    pending.pop_back();
    if (!needed.emplace(term->order, term).second) continue;
    pending.insert(pending.end(), term->uses.begin(), term->uses.end());
  }
  std::vector<Term*> plan;
  plan.reserve(needed.size());
  for (const auto& entry : needed) plan.push_back(entry.second);
  return plan;
}

/// A short name for muParser, which limits a formula's length. No function starts with a capital.
std::string short_name(std::size_t index) {
  constexpr std::string_view letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  std::string name(1, letters[index % 26]);
  for (index /= 26; index > 0; index /= letters.size()) name += letters[index % letters.size()];
  return name;
}

}  // namespace

/// Holds every term. A term is worked out again only when an input that it depends on has changed,
/// so formulas share their definitions at a point, and a function of y alone is free along a row.
class Scope::Machine {
 public:
  struct Name {
    Term* term = nullptr;  ///< Null until defined, and if that failed.
    bool refused = false;
    bool used = false;
    bool is_definition = false;
  };

  Machine(const Grid& own_grid, const std::vector<std::string>& tracer_names)
      : grid(own_grid), tracers(tracer_names) {
    for (int d = 0; d < 4; ++d) {
      place_[d] = &add_term(1U << d);
      if (d != 2 || !grid.cylindrical()) names[d < 3 ? grid.axis_name(d) : "t"].term = place_[d];
    }
    if (grid.polar()) cartesian_ = {&add_term(3), &add_term(3)};
    if (grid.spherical()) cartesian_ = {&add_term(7), &add_term(7), &add_term(3)};
    u_ = &add_term(u_input);
    Term& pi = add_term(0);
    pi.value = std::numbers::pi;
    names["pi"].term = &pi;
    add_state("density");
    add_state("pressure");
    for (int d = 0; d < 3; ++d) {
      add_state(std::string("velocity_") + grid.axis_name(d));
      add_state(std::string("magnetic_field_") + grid.axis_name(d));
    }
    for (const std::string& tracer : tracers) add_state("tracer_" + tracer);
    state_names_["temperature"] = temperature_ = &add_term(state_input);
    state_names_["field_strength"] = field_strength_ = &add_term(state_input);
    const auto add_roughness = [&](const char* name, unsigned inputs) {
      roughness_names_[name] = state_.emplace_back(&add_term(state_input | inputs));
    };
    add_roughness("roughness_density", roughness_input(0));
    add_roughness("roughness_pressure", roughness_input(1));
    add_roughness("roughness_field", roughness_input(2));
    add_roughness("roughness", roughness_input(0) | roughness_input(1));
  }

  Term& compile(const std::string& formula, Depends depends) {
    if (formula.size() > longest_formula) {
      throw InputError(
          fmt::format("the formula is longer than the limit of {} characters; give "
                      "names to its parts under definitions",
                      longest_formula));
    }
    const std::string plain = trimmed(with_plain_signs(formula));
    if (const std::optional<double> number = parse_number(plain)) return add_number(*number);
    try {
      return translate(tokenise_formula(plain), depends);
    } catch (const InputError& error) {
      throw InputError(fmt::format("in {}: {}", in_quotes(formula), error.what()));
    } catch (const mu::ParserError& error) {
      throw InputError(fmt::format("in {}: {}", in_quotes(formula), error.GetMsg()));
    }
  }

  void move_to(const Vec3& position, double time) {
    for (int d = 0; d < 4; ++d) {
      const double value = d < 3 ? position[d] : time;
      if (std::bit_cast<Index>(value) == std::bit_cast<Index>(place_[d]->value)) continue;
      place_[d]->value = value;
      changed_ |= 1U << d;
    }
  }

  void set_u(double u) {
    u_->value = u;
    changed_ |= u_input;
  }

  void set_state(const Primitive& w, std::span<const double> concentrations) {
    auto term = state_.begin();
    for (const double value : {w.density, w.pressure, w.velocity[0], w.field[0], w.velocity[1],
                               w.field[1], w.velocity[2], w.field[2]}) {
      (*term++)->value = value;
    }
    for (const double value : concentrations) {
      if (term != state_.end()) (*term++)->value = value;
    }
    temperature_->value = temperature_unit * w.pressure / w.density;
    field_strength_->value = std::sqrt(dot(w.field, w.field));
    changed_ |= state_input;
  }

  void run(const std::vector<Term*>& plan) {
    if (uses_cartesian_ && (changed_ & position_inputs) != 0) {
      const Vec3 x = grid.to_cartesian({place_[0]->value, place_[1]->value, place_[2]->value});
      for (std::size_t d = 0; d < cartesian_.size(); ++d) cartesian_[d]->value = x[d];
    }
    if (changed_ != 0) {
      for (Term* term : live_) term->stale |= (term->inputs & changed_) != 0;
      changed_ = 0;
    }
    for (Term* term : plan) {
      if (!term->stale) continue;
      term->value = term->code->Eval();
      term->stale = false;
    }
  }

  /// Call with a plan before running it.
  void watch(const std::vector<Term*>& plan) {
    live_.insert(live_.end(), plan.begin(), plan.end());
    std::sort(live_.begin(), live_.end());
    live_.erase(std::unique(live_.begin(), live_.end()), live_.end());
  }

  /// These two are for the parts of a coefficient that has been compiled as a whole.
  unsigned inputs_of(const std::string& name) { return look_up(name, Depends::coefficient).inputs; }
  Term& compile_part(std::span<const Token> tokens) {
    return translate(tokens, Depends::position_and_time);
  }

  std::map<std::string, Name> names;
  Grid grid;
  std::vector<std::string> tracers;
  double temperature_unit = 1;

 private:
  Term& add_term(unsigned inputs) {
    Term& term = terms_.emplace_back();
    term.inputs = inputs;
    term.order = terms_.size();
    return term;
  }

  Term& add_number(double value) {
    Term& term = add_term(0);
    term.value = value;
    return term;
  }

  void add_state(const std::string& name) {
    state_.push_back(&add_term(state_input));
    state_names_[name] = state_.back();
  }

  Term& look_up(const std::string& name, Depends depends) {
    if (depends == Depends::u && name == "u") return *u_;
    const auto found = names.find(name);
    if (depends == Depends::cell && found == names.end() && roughness_names_.contains(name))
      return *roughness_names_[name];
    if (depends >= Depends::state && state_names_.contains(name)) {
      Term* of_gas = state_names_[name];
      if (found == names.end()) return *of_gas;
      if (depends != Depends::coefficient && of_gas != temperature_ && of_gas != field_strength_)
        throw InputError(in_quotes(name) + " is both the gas's and a name of yours; rename yours");
    }
    if (found == names.end()) return look_up_cartesian(name, depends);
    Name& entry = found->second;
    entry.used = true;
    if (entry.refused) throw FollowsFromMistake{};
    if (entry.term == nullptr) {
      throw InputError(in_quotes(name) + " is used before it is defined; " +
                       (depends == Depends::nothing
                            ? "this must be a constant, and may use only the constants above it"
                            : "constants come first, then definitions, each in their order"));
    }
    if (depends == Depends::u && entry.is_definition)
      throw InputError(in_quotes(name) + " is a definition, but " + only_u);
    return if_allowed(*entry.term, name, depends);
  }

  /// On a polar or spherical grid, x, y and z give way to the config's own names.
  Term& look_up_cartesian(const std::string& name, Depends depends) {
    const std::size_t d = name.size() == 1 ? std::string_view("xyz").find(name) : 3;
    if (d >= cartesian_.size()) throw InputError(explain_unknown(name, depends));
    uses_cartesian_ = true;
    changed_ |= position_inputs;
    return if_allowed(*cartesian_[d], name, depends);
  }

  static Term& if_allowed(Term& term, const std::string& name, Depends depends) {
    if (term.inputs == 0 || (depends != Depends::nothing && depends != Depends::u)) return term;
    throw InputError(in_quotes(name) + " varies with position or time, but " +
                     (depends == Depends::u ? only_u : only_constants));
  }

  std::string explain_unknown(const std::string& name, Depends depends) const {
    if (depends == Depends::u) return fmt::format("unknown name {}; {}", in_quotes(name), only_u);
    const bool constant = depends == Depends::nothing;
    const bool of_gas = state_names_.contains(name);
    if (constant && of_gas) return in_quotes(name) + " varies with the gas, but " + only_constants;
    std::vector<std::string> known;
    if (names.size() < 1000) {
      for (const auto& [other, entry] : names) {
        if (!constant || entry.term == nullptr || entry.term->inputs == 0) known.push_back(other);
      }
    }
    if (depends >= Depends::state) {
      for (const auto& entry : state_names_) known.push_back(entry.first);
    }
    if (depends == Depends::cell) {
      for (const auto& entry : roughness_names_) known.push_back(entry.first);
    }
    std::string hint = suggestion(name, known);
    if (name == "e") {
      hint = "; write exp(1), or 1e-3 without spaces";
    } else if (constant) {
      hint = fmt::format("; {}{}", only_constants, hint);
    } else if (of_gas && depends < Depends::state) {
      hint = "; this may vary with position and time, but not with the gas";
    } else if (name == "T" && depends >= Depends::state) {
      hint = "; did you mean 'temperature'?";
    } else if (name == "r") {
      hint = "; on a Cartesian grid, define it under definitions";
    } else if ((name == "x" || name == "y" || name == "phi") && grid.cylindrical()) {
      hint = "; the coordinates of a cylindrical grid are r and z";
    } else if (name == "theta" && grid.polar()) {
      hint = "; the coordinates of a polar grid are r, phi and z";
    }
    return "unknown name " + in_quotes(name) + hint;
  }

  /// Hands muParser the formula with every name and number as a variable, so that neither its
  /// rules for names nor its reading of numbers matter.
  Term& translate(std::span<const Token> tokens, Depends depends) {
    auto code = std::make_unique<mu::Parser>();
    code->EnableOptimizer(false);  // It would turn (x - a)*b into x*b - a*b, which breaks symmetry.
    code->ClearFun();
    std::map<Term*, std::string> variables;
    std::string expression;
    std::vector<std::string> unknown;
    for (const Token& token : tokens) {
      if (token.function != nullptr) code->DefineFun(token.text, token.function->apply);
      if (token.kind == Token::Kind::symbol || token.function != nullptr) {
        append_symbol(expression, token.text);
        continue;
      }
      try {
        Term& term = token.kind == Token::Kind::number ? add_number(token.number)
                                                       : look_up(token.text, depends);
        expression += variables.try_emplace(&term, short_name(variables.size())).first->second;
      } catch (const InputError& error) {
        if (std::count(unknown.begin(), unknown.end(), error.what()) == 0) {
          unknown.emplace_back(error.what());
        }
      }
    }
    if (!unknown.empty()) throw InputError(joined(unknown, "; also "));

    Term& result = add_term(0);
    for (const auto& [term, name] : variables) {
      code->DefineVar(name, &term->value);
      result.inputs |= term->inputs;
      if (term->code) result.uses.push_back(term);
    }
    code->SetExpr(expression);
    result.value = code->Eval();
    if (result.inputs == 0 && !std::isfinite(result.value)) throw InputError("this is not finite");
    if (result.inputs != 0) result.code = std::move(code);
    return result;
  }

  /// muParser takes no run of signs, so these are multiplied out.
  static void append_symbol(std::string& expression, const std::string& symbol) {
    const bool after_sign = expression.ends_with('+') || expression.ends_with('-');
    if (!after_sign || (symbol != "+" && symbol != "-")) {
      expression += symbol;
    } else {
      expression.back() = expression.back() == symbol[0] ? '+' : '-';
    }
  }

  std::deque<Term> terms_;
  std::array<Term*, 4> place_{};
  std::vector<Term*> cartesian_;  ///< Those of x, y and z that follow from the coordinates.
  bool uses_cartesian_ = false;
  Term *u_, *temperature_, *field_strength_;
  std::vector<Term*> state_;
  std::map<std::string, Term*> state_names_, roughness_names_;
  std::vector<Term*> live_;  ///< The terms of all plans.
  unsigned changed_ = 0;     ///< The inputs that have changed since terms were last marked stale.
};

Scope::Scope(const Grid& grid, const std::vector<std::string>& tracers)
    : machine_(std::make_shared<Machine>(grid, tracers)) {}

void Scope::set_grid(const Grid& grid) { machine_->grid = grid; }

void Scope::set_temperature_unit(double unit) { machine_->temperature_unit = unit; }

void Scope::announce(const std::string& name) { machine_->names[name]; }

void Scope::define(const std::string& name, const std::string& formula, Depends depends) {
  const auto in_word = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
  if (name.empty() || is_digit(name[0]) || !std::all_of(name.begin(), name.end(), in_word)) {
    throw InputError("a name in formulas has only letters, digits and _, and starts with no digit");
  }
  Machine::Name& entry = machine_->names[name];
  if (entry.term != nullptr || name == "and" || name == "or" || name == "not") {
    throw InputError(in_quotes(name) + " already has a meaning in formulas; choose another name");
  }
  entry.term = &machine_->compile(formula, depends);
  entry.is_definition = depends != Depends::nothing;
}

void Scope::refuse(const std::string& name) {
  Machine::Name& entry = machine_->names[name];
  entry.refused = entry.term == nullptr;
}

double Scope::value_of(const std::string& name) const {
  return machine_->names.at(name).term->value;
}

bool Scope::is_used(const std::string& name) const {
  const auto found = machine_->names.find(name);
  return found != machine_->names.end() && found->second.used;
}

void Scope::check(const std::string& formula, Depends depends) {
  machine_->compile(formula, depends);
}

double Scope::number(const std::string& formula) {
  return machine_->compile(formula, Depends::nothing).value;
}

ScalarFunction Scope::function(const std::string& formula) {
  return function_of_place(machine_->compile(formula, Depends::position_and_time));
}

Formula Scope::steps(const std::string& formula) {
  const Term& whole = machine_->compile(formula, Depends::coefficient);
  if (whole.inputs == 0) return {{.number = whole.value}};
  const auto meaning = [&](const std::string& name) {
    const unsigned inputs = machine_->inputs_of(name);
    return Vocabulary::Meaning{(inputs & position_inputs) != 0, (inputs & time_input) != 0,
                               (inputs & state_input) != 0};
  };
  const auto part = [&](std::span<const Token> tokens) {
    return function_of_place(machine_->compile_part(tokens));
  };
  return formula_steps(
      tokenise_formula(trimmed(with_plain_signs(formula))),
      {meaning, part, machine_->grid, machine_->tracers, machine_->temperature_unit});
}

ScalarFunction Scope::function_of_place(Term& result) {
  if (result.inputs == 0) {
    return {[value = result.value](const Vec3&, double) { return value; }, false, {}};
  }
  std::vector<Term*> plan = evaluation_plan(result);
  machine_->watch(plan);
  return {[machine = machine_, plan = std::move(plan), &result](const Vec3& position, double time) {
            machine->move_to(position, time);
            machine->run(plan);
            return result.value;
          },
          (result.inputs & time_input) != 0,
          {(result.inputs & 1U) != 0, (result.inputs & 2U) != 0, (result.inputs & 4U) != 0}};
}

std::function<double(double)> Scope::map_function(const std::string& formula) {
  Term& result = machine_->compile(formula, Depends::u);
  std::vector<Term*> plan = evaluation_plan(result);
  machine_->watch(plan);
  return [machine = machine_, plan = std::move(plan), &result](double u) {
    machine->set_u(u);
    machine->run(plan);
    return result.value;
  };
}

StateFunction Scope::state_function(const std::string& formula) {
  return function_of_gas(machine_->compile(formula, Depends::state));
}

Scope::CellFunction Scope::cell_function(const std::string& formula) {
  Term& result = machine_->compile(formula, Depends::cell);
  const auto reads = [&](int n) { return (result.inputs & roughness_input(n)) != 0; };
  return {function_of_gas(result), {reads(0), reads(1), reads(2)}};
}

StateFunction Scope::function_of_gas(Term& result) {
  std::vector<Term*> plan = evaluation_plan(result);
  machine_->watch(plan);
  return [machine = machine_, plan = std::move(plan), &result](
             const Vec3& position, double time, const Primitive& state,
             std::span<const double> concentrations) {
    machine->move_to(position, time);
    machine->set_state(state, concentrations);
    machine->run(plan);
    return result.value;
  };
}

}  // namespace solenoid
