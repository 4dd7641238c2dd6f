#include <gtest/gtest.h>

#include <algorithm>
#include <limits>
#include <random>
#include <set>

#include "parallel/exact_sum.hpp"
#include "parallel/topology.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

double exact_sum(const std::vector<double>& terms) {
  ExactSum sum;
  for (const double term : terms) sum.add(term);
  return ExactSum(sum.digits()).value();
}

TEST(ExactSum, LosesNothingToCancellation) {
  EXPECT_EQ(exact_sum({1e300, 3.25, -1e300}), 3.25);
  EXPECT_EQ(exact_sum({1, -1e-300, -1}), -1e-300);
  EXPECT_EQ(exact_sum({5e-324, 5e-324}), 1e-323);
  EXPECT_EQ(exact_sum({1.7e308, 1.7e308, -1.7e308}), 1.7e308);
  EXPECT_EQ(exact_sum({}), 0);
  EXPECT_TRUE(std::isnan(exact_sum({1, std::numeric_limits<double>::infinity()})));
}

TEST(ExactSum, DoesNotDependOnOrder) {
  std::mt19937_64 random(2);
  std::uniform_real_distribution<double> any(-1, 1);
  std::vector<double> terms(2000);
  long double plain = 0;
  for (double& term : terms) plain += term = any(random) * std::exp(30 * any(random));
  const double first = exact_sum(terms);
  EXPECT_NEAR(first / static_cast<double>(plain), 1, 1e-14);
  for (int round = 0; round < 5; ++round) {
    std::shuffle(terms.begin(), terms.end(), random);
    EXPECT_EQ(exact_sum(terms), first);
  }
}

TEST(ExactSum, ConsumesTermsWithNoRounding) {
  std::mt19937_64 random(3);
  std::uniform_real_distribution<double> any(-1, 1);
  for (int round = 0; round < 300; ++round) {
    const int spread = std::array{0, 3, 40, 200, 1000}[round % 5];
    const double middle = (1020 - spread) * any(random) - 40;
    std::vector<double> terms(random() % 1200);
    ExactSum one_by_one;
    for (double& term : terms) {
      // Terms of one sign, just below a power of two, make the largest partial sums.
      const double fraction = round % 2 == 0 ? any(random) : 1 - 1e-9 * std::abs(any(random));
      term = std::ldexp(fraction, static_cast<int>(middle + spread * any(random)));
      one_by_one.add(term);
    }
    ExactSum at_once;
    at_once.consume(terms);
    ASSERT_EQ(at_once.digits(), one_by_one.digits()) << round;
  }
}

TEST(ExactSum, ConsumesNoTermThatIsNotFiniteUnnoticed) {
  for (const double other : {0.0, 1e-300, 1.0, 1e300}) {
    for (const double bad : {std::nan(""), HUGE_VAL, -HUGE_VAL}) {
      std::vector<double> terms(37, other);
      terms[20] = bad;
      ExactSum sum;
      sum.consume(terms);
      EXPECT_TRUE(std::isnan(sum.value())) << other << " " << bad;
    }
  }
}

TEST(Topology, ChoosesTheLeastSurface) {
  const Grid cube{Geometry::cartesian, 3, {64, 64, 64}};
  EXPECT_EQ(choose_ranks(cube, 8), (Ranks{2, 2, 2}));
  EXPECT_EQ(choose_ranks(cube, 2), (Ranks{1, 1, 2}));
  EXPECT_EQ(choose_ranks(cube, 8, {8, 0, 0}), (Ranks{8, 1, 1}));
  EXPECT_EQ(choose_ranks({Geometry::cartesian, 2, {700, 100, 1}}, 7), (Ranks{7, 1, 1}));
}

TEST(Topology, RefusesBlocksThinnerThanTheirGhosts) {
  EXPECT_THROW(choose_ranks({Geometry::cartesian, 1, {20, 1, 1}}, 7), InputError);
  EXPECT_THROW(choose_ranks({Geometry::cartesian, 2, {20, 2, 1}}, 1), InputError);
  EXPECT_THROW(choose_ranks({Geometry::cartesian, 2, {20, 20, 1}}, 4, {3, 1, 1}), InputError);
}

TEST(Topology, UnevenBlocksTileTheGrid) {
  const Grid grid{Geometry::cartesian, 1, {101, 1, 1}};
  for (int count = 1; count <= 33; ++count) {
    Index next = 0;
    for (int place = 0; place < count; ++place) {
      const Block block = block_at(grid, {count, 1, 1}, {place, 0, 0}, 1);
      ASSERT_EQ(block.offset[0], next);
      ASSERT_GE(block.cells[0], 101 / count);
      next += block.cells[0];
    }
    EXPECT_EQ(next, 101);
  }
}

TEST(Topology, EveryRankHasAPlaceOfItsOwn) {
  for (const Ranks& cut : {Ranks{4, 6, 10}, Ranks{7, 9, 1}, Ranks{48, 1, 1}}) {
    const int count = cut[0] * cut[1] * cut[2];
    for (int per_node = 1; per_node <= count; ++per_node) {
      if (count % per_node != 0) continue;
      std::set<Ranks> places;
      for (int rank = 0; rank < count; ++rank) {
        const Ranks place = place_of_rank(cut, per_node, rank);
        for (int d = 0; d < 3; ++d) ASSERT_LT(place[d], cut[d]);
        places.insert(place);
      }
      EXPECT_EQ(std::ssize(places), count);
      EXPECT_EQ(place_of_rank(cut, per_node, 0), Ranks{});
    }
  }
}

TEST(Topology, ANodeTakesACompactBrick) {
  EXPECT_EQ(place_of_rank({16, 16, 16}, 64, 63), (Ranks{3, 3, 3}));
  EXPECT_EQ(place_of_rank({64, 64, 1}, 16, 15), (Ranks{3, 3, 0}));
  EXPECT_EQ(place_of_rank({16, 16, 16}, 1, 63), (Ranks{15, 3, 0}));
}

TEST(Communicator, AgreeKeepsTheKindOfError) {
  const Communicator world = Communicator::world();
  EXPECT_THROW(world.agree([] { throw InputError("bad"); }), InputError);
  EXPECT_THROW(world.agree([] { throw std::bad_alloc(); }), RunError);
}

}  // namespace
}  // namespace solenoid
