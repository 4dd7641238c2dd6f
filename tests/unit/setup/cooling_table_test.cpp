#include "setup/cooling_table.hpp"

#include <gtest/gtest.h>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

CoolingTableForm with_columns(std::size_t temperature, std::size_t rate) {
  return {ColumnPair{temperature - 1, rate - 1}, {}};
}

struct TableCase {
  std::string text;
  CoolingTableForm form = {};
};

TEST(CoolingTable, IsReadAsPeopleSaveIt) {
  const std::string digest = parse_cooling_table("1000 0\n20000 1.5e-22\n", "t").digest;
  const std::vector<TableCase> cases{
      {"# T, L\n\n1e3,\t0 # a\n+2e4 1.5D-22,"},
      {"Table 4 of 2009\nT [K]  Lambda\n-----\n1000 0\n20000 1.5e-22\n-----\nSource: made up\n"},
      {"T,Lambda,\n,,\n1000,0,\n20000,1.5E-22,\n20000,1.5e-22,\n"},
      {"sep=;\nT;Lambda\n1000;0\n20000;1,5E-22\n"},
      {"T\tLambda\n1000,0\t0\n20000\t1,5e\u221222\n"},
      {"\"T, K\",\"Lambda\"\n\"1000\",\"0\"\n\"20000\",\"1,5e-22\"\n"},
      {"| T | Lambda |\n|---|---|\n| 1000 | 0 |\n| 20000 | 1.5e-22 |\n"},
      {"2\n20000 1.5e-22\n1000 0\n"},
      {",1000,0\n,20000,1.5e-22\n"},
      {"T 0.1 1.0\n1000 7 0\n20000 8 1.5e-22\n", with_columns(1, 3)},
      {"gas,rate,note,T\ncold gas,0,,1000\nwarm,1.5e-22,a peak,20000\n", with_columns(4, 2)}};
  for (const auto& [text, form] : cases) {
    const CoolingTable table = parse_cooling_table(text, "t", form);
    ASSERT_EQ(table.points.size(), 2U) << text;
    EXPECT_EQ(table.points[0].temperature, 1000) << text;
    EXPECT_EQ(table.points[0].rate, 0) << text;
    EXPECT_EQ(table.points[1].temperature, 20000) << text;
    EXPECT_EQ(table.points[1].rate, 1.5e-22) << text;
    EXPECT_EQ(table.digest, digest) << text;
  }
}

TEST(CoolingTable, KnowsLogarithms) {
  const auto points = parse_cooling_table("3 -inf\n4 -23\n5 -21\n", "t").points;
  EXPECT_EQ(points[0].rate, 0);
  EXPECT_DOUBLE_EQ(points[2].temperature, 1e5);
  EXPECT_DOUBLE_EQ(points[2].rate, 1e-21);
  EXPECT_DOUBLE_EQ(parse_cooling_table("-1 -1\n0 2\n", "t", {{}, true}).points[1].rate, 100);
}

TEST(CoolingTable, HasADigestThatNoticesAnEdit) {
  const std::string digest = parse_cooling_table("1 1\n2 3\n", "t").digest;
  for (const char* text : {"1 1\n2 3.000000000000001\n", "1 1\n3 2\n", "1 1\n2 3\n4 3\n"}) {
    EXPECT_NE(parse_cooling_table(text, "t").digest, digest) << text;
  }
  EXPECT_NE(parse_cooling_table("1 1\n2 3\n", "t", {{}, true}).digest, digest);
}

std::string table_refusal(const TableCase& table) {
  try {
    parse_cooling_table(table.text, "t", table.form);
  } catch (const InputError& error) {
    return error.what();
  }
  return table.text + " was taken";
}

TEST(CoolingTable, IsRefusedWithTheLineAtFault) {
  for (const std::string line : {"1 2", "2", "2 3 4", "2 x", "x 2", "a note", "2 -22.5", "2 nan",
                                 "2 1e999", "2,,", "#N/A,2"}) {
    const std::string message = table_refusal({"# head\n1 1\n" + line + "\n9 9\n"});
    EXPECT_TRUE(message.starts_with("t:3: ")) << message;
  }
}

TEST(CoolingTable, NamesWhatIsAmbiguous) {
  const std::string grid = "-6 1 -25\n-6 2 -24\n-5 1 -26\n-5 2 -23\n";
  const std::vector<std::pair<TableCase, std::vector<std::string>>> cases{
      {{"4 -23 -22\n5 -21 -20\n"}, {"t:1:", "3 columns", "physics.cooling.columns"}},
      {{"4 -23\n5 -21\n", with_columns(1, 3)}, {"no column 3", "physics.cooling.columns"}},
      {{"4 1 2 3\n5 2 3\n", with_columns(1, 2)}, {"t:2:", "3 columns, but line 1 has 4"}},
      {{grid}, {"two variables", "physics.cooling.columns"}},
      {{grid, with_columns(2, 3)}, {"t:3:", "line 1", "two variables"}},
      {{grid, with_columns(1, 3)}, {"t:2:", "two variables"}},
      {{"1 1\n3 1\n2 1\n"}, {"t:3:", "rise or fall"}},
      {{"4 0\n5 -21\n"}, {"t:2:", "others are not", "physics.cooling.log"}},
      {{"10 -23\n100 -21\n"}, {"too large", "physics.cooling.log"}},
      {{"4 -1e-23\n5 -1e-21\n"}, {"close to 0", "physics.cooling.log"}},
      {{"4 -23\n5 -21\n", {{}, false}}, {"t:1:", "negative", "physics.cooling.log"}},
      {{"1e3 1\n1e4 2\n", {{}, true}}, {"t:1:", "not finite", "physics.cooling.log"}},
      {{"1e-23 4\n1e-21 5\n", {{}, true}}, {"t:2:", "the same", "physics.cooling.log"}},
      {{"0 1\n1 2\n"}, {"t:1:", "positive"}},
      {{"1,000\t1\n20,000\t2\n"}, {"t:1:", "'1,000'", "thousands"}},
      {{"1.000;1,5\n20.000;2\n"}, {"t:1:", "thousands"}},
      {{"1O00 1\n2000 2\n3000 3\n"}, {"t:1:", "'1O00'"}},
      {{"T,L\nNaN,1\n2,2\n3,3\n"}, {"t:2:", "'NaN'"}},
      {{"about 1,1\n2,2\n3,3\n"}, {"t:1:", "'about 1'"}},
      {{",1,1\n2,2,2\n3,3,3\n", with_columns(1, 3)}, {"t:1:", "''"}},
      {{"1 000;1\n2 000;2\n"}, {"t:1:", "thousands"}},
      {{"1 1\n1 1\n"}, {"at least 2"}},
      {{""}, {"at least 2"}}};
  for (const auto& [table, causes] : cases) {
    const std::string message = table_refusal(table);
    for (const std::string& cause : causes) {
      EXPECT_NE(message.find(cause), std::string::npos) << message;
    }
  }
}

}  // namespace
}  // namespace solenoid
