#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "run/arguments.hpp"
#include "run/config_changes.hpp"
#include "run/console.hpp"
#include "run/job_control.hpp"
#include "run/outputs.hpp"
#include "run/schedule.hpp"

namespace solenoid {
namespace {

TEST(Schedule, SplitsTheLastStretchInTwo) {
  Config config;
  config.time = {.end = 1, .cfl = 0.5};
  EXPECT_EQ(plan_step(config, 0, 4).dt, 0.125);
  EXPECT_EQ(plan_step(config, 0.8125, 4).dt, 0.09375);
  EXPECT_EQ(plan_step(config, 0.9, 4).arrival, 1);
  EXPECT_EQ(plan_step(config, 0, 0).arrival, 1);
  EXPECT_EQ(plan_step(config, 0.875, 4, 2).arrival, 0.90625);
}

TEST(Schedule, TimesWithinRoundingAreOne) {
  Config config;
  config.time.end = 0.6;
  config.output.snapshots.cadence.every = 0.1;
  config.output.history.every = 0.01;
  EXPECT_EQ(next_landing(config, 0.295), 3 * 0.1);  // Not 30 * 0.01, which is an ulp less.
  EXPECT_EQ(next_landing(config, 3 * 0.1), 31 * 0.01);
  EXPECT_EQ(next_landing(config, 0.595), 0.6);  // Not 6 * 0.1, which is an ulp more.
  EXPECT_TRUE(passes_a_time(config.output.snapshots.cadence, 0.595, 0.6));
  config.output.snapshots.cadence.times = {0.3};
  EXPECT_EQ(next_landing(config, 0.295), 0.3);
  EXPECT_EQ(next_time(config.output.snapshots.cadence, 0.3), 0.4);
}

TEST(Schedule, EveryTimeIsHitOnceWithNoSliverOfAStep) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    Config config;
    const int snapshots = 1 + static_cast<int>(random() % 12);
    const int rows_each = 1 + static_cast<int>(random() % 7);
    config.time.end = (1 + random() % 999) * std::pow(10.0, static_cast<int>(random() % 21) - 12);
    config.output.snapshots.cadence.every = config.time.end / snapshots;
    config.output.history.every = config.time.end / snapshots / rows_each;
    int written = 0;
    int rows = 0;
    for (double time = 0; !is_finished(config.time, time, 0);) {
      const StepPlan plan = plan_step(config, time, (1 + random() % 99) / config.time.end);
      ASSERT_GT(plan.dt, 1e-3 * config.time.end);
      rows += passes_a_time(config.output.history, time, plan.arrival) ? 1 : 0;
      if (passes_a_time(config.output.snapshots.cadence, time, plan.arrival)) {
        ++written;
        const double asked = written * config.output.snapshots.cadence.every;
        ASSERT_EQ(plan.arrival, written == snapshots ? config.time.end : asked);
      }
      time = plan.arrival;
    }
    EXPECT_EQ(written, snapshots);
    EXPECT_EQ(rows, snapshots * rows_each);
  }
}

TEST(WallTime, ReadsClocksAndUnits) {
  EXPECT_EQ(wall_time_limit("11:50:00"), 42600);
  EXPECT_EQ(wall_time_limit("2-00:00:09"), 172809);
  EXPECT_EQ(wall_time_limit("1.5h"), 5400);
  EXPECT_EQ(wall_time_limit("1h30m"), 5400);
  EXPECT_EQ(wall_time_limit("45"), 45);
  for (const char* bad :
       {"0", "08:30", "-5", "1:", ":1", "1:-2", "1:2:3:4", "soon", "inf", "5x", "5$"}) {
    EXPECT_THROW(wall_time_limit(bad), InputError) << bad;
  }
}

TEST(RunDirectory, KnowsOnlyItsOwnNames) {
  EXPECT_EQ(parse_series_file("snapshot_00012.h5").value().number, 12);
  EXPECT_EQ(parse_series_file("snapshot_123456.h5").value().number, 123456);
  EXPECT_EQ(parse_series_file("slice_mid_2_00003.h5").value().series, "slice_mid_2");
  for (const char* name : {"snapshot_12.h5", "snapshot_00012.h5.bak", "snapshot_00012.png",
                           "my_snapshot_00012.h5", "snapshot_-0012.h5", "snapshot_", "_"}) {
    EXPECT_FALSE(parse_series_file(name)) << name;
  }
}

TEST(OutputPosition, SurvivesBookmarksToTheBit) {
  const OutputPosition position{{{"snapshot", 4}, {"slice_a", 9}}, 5'000'000'000, 0.1 + 0.2};
  const OutputPosition read = OutputPosition::from_bookmarks(position.to_bookmarks());
  EXPECT_EQ(read.next_number, position.next_number);
  EXPECT_EQ(read.history_step, position.history_step);
  EXPECT_EQ(read.dt, position.dt);
}

TEST(ConfigChanges, TracersMayChangeTheirFormulaButNotComeOrGo) {
  EXPECT_NO_THROW(refuse_impossible_changes({{"tracers.a", "0", "1"}}, "file"));
  EXPECT_THROW(refuse_impossible_changes({{"tracers.a", "", "1"}}, "file"), InputError);
  EXPECT_THROW(refuse_impossible_changes({{"tracers.a", "1", ""}}, "file"), InputError);
}

TEST(ConfigChanges, ATableIsEditedOnlyIfTheCheckpointKnewOtherNumbers) {
  Config config;
  config.table_digests = {{"same", "1"}, {"edited", "2"}, {"new", "3"}};
  CheckpointHeader header;
  header.step = 5;
  header.table_digests = {{"same", "1"}, {"edited", "0"}, {"gone", "4"}};
  EXPECT_EQ(describe_edited_tables(header, config), "At step 5: the numbers in edited changed\n");
}

TEST(Arguments, OverridesStayWholeAmongFlags) {
  const std::array line{"solenoid", "run", "a.yaml", "grid.cells=[8,8]", "--resume", "name=a b"};
  const Arguments arguments = parse_arguments(line.size(), line.data(), "solenoid");
  EXPECT_EQ(arguments.command, Command::run);
  EXPECT_TRUE(arguments.resume);
  EXPECT_EQ(arguments.overrides, (std::vector<std::string>{"grid.cells=[8,8]", "name=a b"}));
}

TEST(Console, FormatsRoundUpIntoTheNextUnit) {
  EXPECT_EQ(format_duration(3599.7), "1:00:00");
  EXPECT_EQ(format_duration(247), "4:07");
  EXPECT_EQ(format_bytes(999'900), "1 MB");
}

}  // namespace
}  // namespace solenoid
