#include "setup/formula.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <random>

#include "physics/errors.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

double formula_at(const std::string& formula, double x) {
  return Scope({}, {}).function(formula)({x, 0, 0}, 0);
}

TEST(Formula, FollowsTheUsualRules) {
  const std::vector<std::pair<std::string, double>> cases{{"-x^2", -9},
                                                          {"-2^2", -4},
                                                          {"2^x^2", 512},
                                                          {"2**-x*4", 0.5},
                                                          {"2^-1^2", 0.5},
                                                          {"12/x/2", 2},
                                                          {"12/-x*2", -8},
                                                          {"1 - -x", 4},
                                                          {"- - x", 3},
                                                          {"+x*+2", 6},
                                                          {"1 - x - 1", -3},
                                                          {"\u2212x", -3},
                                                          {"1.d-3", 1e-3},
                                                          {"x*1.5D+2", 450},
                                                          {".5 + 5.", 5.5},
                                                          {"010", 10},
                                                          {"pi", std::numbers::pi},
                                                          {"log(exp(x))", 3},
                                                          {"min(x, 2, 5)", 2},
                                                          {"max(0,x)", 3},
                                                          {"mod(-1, x)", 2},
                                                          {"sign (-x)", -1},
                                                          {"x > 1 + 1", 1},
                                                          {"x != 3", 0},
                                                          {"x == 3", 1},
                                                          {"not(x < 1)", 1},
                                                          {"0.5 and 0.25", 1},
                                                          {"1 or 0 and 0", 1},
                                                          {"x > 1 and x < 2", 0},
                                                          {"(x > 1) & (x < 4)", 1},
                                                          {"where(x > 0, 1, sqrt(-x))", 1}};
  for (const auto& [formula, value] : cases) EXPECT_EQ(formula_at(formula, 3), value) << formula;
}

TEST(Formula, IsRoundedAsItIsWritten) {
  const double x = 1e10 + 0.25;
  EXPECT_EQ(formula_at("(x - 1e10)*0.1", x), (x - 1e10) * 0.1);
  EXPECT_EQ(formula_at("x/49", 49), 1);
}

TEST(Formula, NamesWhatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"x = 1", "=="},
      {"0,5", "decimal comma"},
      {"(0,5)*x", "decimal comma"},
      {"max(0,5, x)", "decimal comma"},
      {"where(x < 0,5, 1, 2)", "decimal comma"},
      {"0 < x < 1", "chained"},
      {"x > 0 ? 1 : 2", "where("},
      {"2x", "operator"},
      {"2 (x)", "operator"},
      {"sqr(x)", "'sqrt'"},
      {"X + foo", "did you mean 'x'?; also unknown name 'foo'"},
      {"_pi", "'pi'"},
      {"density", "unknown name"},
      {"sin()", "missing"},
      {"min(1,", "missing"},
      {"(x", "not closed"},
      {"x)", "never opened"},
      {"", "missing"},
      {"1/0", "not finite"},
      {"1e999", "double precision"},
      {"nan", "unknown name"},
      {"x\u00b2", "character"},
      {std::string(longest_formula + 1, '1'), "limit"}};
  for (const auto& [formula, cause] : cases) {
    try {
      formula_at(formula, 3);
      ADD_FAILURE() << formula << " was taken";
    } catch (const InputError& error) {
      EXPECT_NE(std::string(error.what()).find(cause), std::string::npos) << error.what();
    }
  }
}

TEST(Formula, SaysWhereOnlyAConstantMayStand) {
  Scope scope({}, {"dye"});
  scope.define("height", "2*y", Depends::position_and_time);
  scope.announce("later");
  for (const char* formula : {"0.1*x", "t", "height", "later", "sqrt(r)", "0.1*density", "T^2",
                              "temperature^2.5", "tracer_dye"}) {
    try {
      scope.number(formula);
      ADD_FAILURE() << formula << " was taken";
    } catch (const InputError& error) {
      const std::string message = error.what();
      EXPECT_NE(message.find("must be a constant"), std::string::npos) << message;
      EXPECT_EQ(message.find("did you mean"), std::string::npos) << message;
    }
  }
}

TEST(Formula, KnowsWhetherItVariesInTime) {
  Scope scope({}, {});
  scope.define("phase", "x - t", Depends::position_and_time);
  scope.define("wave", "sin(phase)", Depends::position_and_time);
  scope.define("height", "2*y", Depends::position_and_time);
  EXPECT_TRUE(scope.function("1 + wave").varies_in_time);
  EXPECT_TRUE(scope.function("t").varies_in_time);
  EXPECT_FALSE(scope.function("height + x").varies_in_time);
  EXPECT_FALSE(scope.function("2*pi").varies_in_time);
  EXPECT_THROW(scope.number("height"), InputError);
}

TEST(Formula, SharedDefinitionsAreNeverStale) {
  Scope scope({}, {"dye"});
  scope.define("a", "x + 2*t", Depends::position_and_time);
  scope.define("b", "a*y", Depends::position_and_time);
  const ScalarFunction f = scope.function("b + z");
  const ScalarFunction g = scope.function("a - y");
  const StateFunction h =
      scope.state_function("b + density*tracer_dye + velocity_y - magnetic_field_z");
  std::mt19937 random(1);
  std::array<double, 5> in{};
  for (int trial = 0; trial < 500; ++trial) {
    in[random() % in.size()] = static_cast<double>(random() % 5);
    const auto [x, y, z, t, density] = in;
    const double a = x + 2 * t;
    const std::array<double, 1> dye{3};
    const Primitive w{density, {0, 7, 0}, 1, {0, 0, 2}};
    const auto which = random() % 3;
    const double found =
        which == 0 ? f({x, y, z}, t) : (which == 1 ? g({x, y, z}, t) : h({x, y, z}, t, w, dye));
    const std::array<double, 3> expected{a * y + z, a - y, a * y + 3 * density + 5};
    ASSERT_EQ(found, expected[which]);
  }
}

TEST(Formula, NoiseIsUniformAndUncorrelated) {
  const ScalarFunction noise = Scope({}, {}).function("noise(x, y)");
  constexpr int count = 4096;
  double mean = 0;
  double square = 0;
  double product = 0;
  for_each({{}, {64, 64, 1}}, [&](const Index3& at) {
    const double value = noise({at[0] / 64.0, at[1] / 64.0, 0}, 0);
    mean += value / count;
    square += value * value / count;
    product += value * noise({(at[0] + 1) / 64.0, at[1] / 64.0, 0}, 0) / count;
  });
  EXPECT_NEAR(mean, 0, 0.03);
  EXPECT_NEAR(square, 1.0 / 3, 0.02);
  EXPECT_NEAR(product, 0, 0.02);
}

TEST(Text, NumbersReadBackWithTheSameBits) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 2000; ++trial) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isfinite(value)) continue;
    ASSERT_EQ(parse_number(number_text(value)), value);
  }
  EXPECT_EQ(number_text(1e-12), "1.0e-12");
}

TEST(Text, DecodesUnicodeAndRefusesWhatIsDamaged) {
  using namespace std::string_view_literals;
  for (const std::string_view bytes :
       {"\xff\xfez\0\xe9\0\x3d\xd8\0\xde"sv, "\0z\0\xe9\xd8\x3d\xde\0"sv,
        "z\0\0\0\xe9\0\0\0\0\xf6\1\0"sv, "\0\0\xfe\xff\0\0\0z\0\0\0\xe9\0\1\xf6\0"sv}) {
    EXPECT_EQ(decode_text(bytes, "t"), "z\u00e9\U0001f600");
    EXPECT_THROW(decode_text(bytes.substr(0, bytes.size() - 1), "t"), InputError);
  }
  EXPECT_THROW(decode_text("z\0\x3d\xd8z\0"sv, "t"), InputError);
  EXPECT_TRUE(is_utf8("z\u00e9\u20ac\U0001f600"));
  for (const char* text :
       {"\xe9", "\xc0\x80", "\xed\xa0\x80", "\xef\xbf\xbf", "\xf4\x90\x80\x80"}) {
    EXPECT_FALSE(is_utf8(text)) << in_quotes(text);
  }
  EXPECT_EQ(in_quotes("\u00e9\xe9\n"), "'\u00e9\\xe9\\x0a'");
}

TEST(Text, ReadsWallTimes) {
  const std::vector<std::pair<std::string, double>> cases{
      {"90", 90},      {"1e-3", 1e-3},      {"0.5s", 0.5},         {"30 min", 1800},
      {"1H30M", 5400}, {"11:50:00", 42600}, {"2-12:00:00", 216000}};
  for (const auto& [text, seconds] : cases) EXPECT_EQ(parse_wall_time(text), seconds) << text;
  for (const char* text : {"", "m", "1:30", "1h30", "1d2", "5 weeks", "1,5h", "-1m", "1:-2:3"}) {
    EXPECT_FALSE(parse_wall_time(text)) << text;
  }
}

}  // namespace
}  // namespace solenoid
