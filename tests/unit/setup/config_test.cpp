#include "setup/config.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <random>

#include "physics/errors.hpp"
#include "setup/memory.hpp"
#include "setup/text.hpp"
#include "setup/tree.hpp"

namespace solenoid {
namespace {

namespace fs = std::filesystem;

const std::string plain_config = R"(constants: {n: 8, L: 1, half: L/2}
grid: {cells: [n, n], lower: [0, 0], upper: [L, 1]}
boundaries: periodic
initial: {density: 1, pressure: half}
time: {end: 1}
)";

const std::string full_config = R"yaml(name: "every <key>, \u00e9"
constants: {n: 8, c: 1/3}
definitions: {s: "hypot(r, z)"}
grid: {geometry: cylindrical, cells: [n, 2*n], lower: [0, 0], upper: [1, 2]}
boundaries:
  r: [axis, hydrostatic]
  z:
    - inflow: &gas {density: 2, pressure: 1 + t, velocity: {z: 3, phi: r}, tracers: {dye: 1}}
      where: r < 0.5
    - inflow: {<<: *gas, density: 4}
physics:
  gamma: 1.4
  gravity: {potential: s}
  cooling: {exponent: 0.5, temperature_floor: 0.1}
  viscosity: 0.01
  conduction: 0.02
tracers: {other: 0, dye: "where(s < c, 1, 0)"}
initial: {density: 1, pressure: 1, vector_potential: {phi: 0.01*r}}
scheme: {name: ryu98, epsilon: {slow: 0.3}, signed_speeds: Yes}
time: {end: 1, max_steps: 1e6}
units: {length: 3e18}
output:
  snapshots: {times: [0.25, c], fields: [velocity, tracer_dye], precision: single}
  slices: {mid: {axis: z, every: 0.1}}
  history: {every: 0.1, columns: {spin: {maximum: velocity_phi*s}}}
  checkpoints: {every_wall: 2h}
parallel: {ranks: [1, 1]}
)yaml";

class ConfigTest : public testing::Test {
 protected:
  ConfigTest() { fs::create_directories(folder); }
  ~ConfigTest() override {
    if (!HasFailure()) fs::remove_all(folder);
  }

  fs::path save(const fs::path& name, const std::string& text) const {
    fs::create_directories((folder / name).parent_path());
    std::ofstream(folder / name, std::ios::binary) << text;
    return folder / name;
  }

  Config load(const std::string& text, const std::vector<std::string>& overrides = {}) const {
    return load_config(Communicator::self(), save("test.yaml", text), overrides, 1);
  }

  std::vector<std::string> changed_keys(const std::vector<std::string>& overrides) const {
    std::vector<std::string> keys;
    for (const ConfigChange& change :
         compare_configs(load(plain_config).resolved, load(plain_config, overrides).resolved)) {
      keys.push_back(change.key);
    }
    return keys;
  }

  const fs::path folder =
      fs::temp_directory_path() / ("solenoid_config_" + std::to_string(getpid()));
};

TEST_F(ConfigTest, HasDefaults) {
  const Config config = load(plain_config);
  EXPECT_EQ(config.name, "test");
  EXPECT_EQ(config.output.directory, "out/test");
  EXPECT_EQ(config.problem.gas.gamma, 5.0 / 3);
  EXPECT_EQ(config.given_floors.density, 0);
  EXPECT_EQ(config.time.start, 0);
  EXPECT_EQ(config.time.cfl, 0.8);
  EXPECT_EQ(config.output.history.every_steps, 10);
  EXPECT_EQ(config.output.checkpoints.every_wall, 1800);
  EXPECT_EQ(config.output.checkpoints_kept, 2);
  EXPECT_TRUE(config.problem.sources.empty());
  EXPECT_TRUE(config.warnings.empty());
}

TEST_F(ConfigTest, ReadsEveryKindOfKeyAndReadsItBack) {
  const std::string resolved = load(full_config).resolved;
  const Config config = load(resolved);
  EXPECT_EQ(config.resolved, resolved);
  EXPECT_EQ(config.name, "every <key>, \u00e9");
  EXPECT_EQ(config.problem.grid.cells, (Index3{8, 16, 1}));
  const auto& [nozzle, open] = config.problem.boundaries.sides[1];
  EXPECT_EQ(nozzle.kind, BoundaryKind::reflecting);
  EXPECT_EQ(open.kind, BoundaryKind::outflow);
  const Inflow inflow = open.inflow.value_or(Inflow{});
  EXPECT_EQ(inflow.density({}, 0), 4);
  EXPECT_EQ(inflow.pressure({}, 2), 3);
  EXPECT_EQ(evaluate(inflow.velocity, {0.5, 0, 0}, 0), (Vec3{0, 3, 0.5}));
  EXPECT_EQ(inflow.tracers.at(0)({}, 0), 0);
  EXPECT_EQ(inflow.tracers.at(1)({}, 0), 1);
  EXPECT_EQ(config.problem.sources.size(), 3);
  EXPECT_EQ(config.problem.scheme.limiter, Limiter::minmod);
  EXPECT_EQ(config.problem.scheme.epsilon.fast, 0.2);
  EXPECT_EQ(config.problem.scheme.epsilon.slow, 0.3);
  EXPECT_TRUE(config.problem.scheme.signed_speeds);
  EXPECT_EQ(config.units.length, 3e18);
  EXPECT_EQ(config.output.snapshots.cadence.times, (std::vector{0.25, 1.0 / 3}));
  EXPECT_EQ(joined(config.output.snapshots.fields, " "),
            "velocity_r velocity_z velocity_phi tracer_dye");
  EXPECT_EQ(config.output.slices.at(0).axis, 1);
  EXPECT_EQ(config.output.slices.at(0).position, 1);
  EXPECT_EQ(config.output.history.every_steps, 0);
  EXPECT_EQ(config.output.history_columns.at(0).value({3, 4, 0}, 0, {1, {0, 0, 2}, 1, {}}, {}), 10);
  EXPECT_EQ(config.output.checkpoints.every_wall, 7200);
}

TEST_F(ConfigTest, OverridesReachIntoListsAndShortForms) {
  const Config config =
      load(plain_config, {"constants.L=-1/-4", "grid.cells[1]=4", "boundaries.x=outflow",
                          "initial.velocity=[1, 2, 3]", "initial.velocity.y=max(4, 5)",
                          "output.directory=a: b #c", "constants.nn=1"});
  EXPECT_EQ(config.initial.pressure({}, 0), 0.125);
  EXPECT_EQ(config.problem.grid.cells, (Index3{8, 4, 1}));
  EXPECT_EQ(config.problem.boundaries.periodic(), (std::array{false, true, true}));
  EXPECT_EQ(evaluate(config.initial.velocity, {}, 0), (Vec3{1, 5, 3}));
  EXPECT_EQ(config.output.directory, "a: b #c");
  ASSERT_EQ(config.warnings.size(), 1);
  EXPECT_TRUE(config.warnings[0].starts_with("constants.nn"));
  EXPECT_EQ(load(full_config, {"physics.cooling=null", "physics.driving.power=null"})
                .problem.sources.size(),
            2);
}

TEST_F(ConfigTest, AnOverrideOfTheCellsAddsOrDropsAnAxis) {
  const Config line = load(plain_config, {"grid.cells=[8]", "boundaries.y=outflow"});
  EXPECT_EQ(line.problem.grid.dimensions, 1);
  EXPECT_EQ(line.problem.grid.coordinate(1, 0.5), 0);
  EXPECT_TRUE(line.problem.boundaries.periodic()[1]);
  const Config cube = load(plain_config, {"grid.cells=[8,8,8]", "scheme.name=RYU98"});
  EXPECT_EQ(cube.problem.grid.lower[2], -0.5);
  EXPECT_EQ(cube.problem.grid.upper[2], 0.5);
  EXPECT_EQ(cube.warnings.size(), 1);
}

TEST_F(ConfigTest, ComparesByMeaning) {
  using Keys = std::vector<std::string>;
  EXPECT_EQ(changed_keys({"time.end=2/2", "boundaries={x: [periodic, periodic], y: PERIODIC}",
                          "parallel.ranks=[1]", "initial.density=1.0"}),
            Keys{});
  EXPECT_EQ(changed_keys({"constants.n=16"}), (Keys{"constants.n", "grid.cells"}));
  EXPECT_EQ(changed_keys({"definitions.s=x", "initial.density=1 + s"}),
            (Keys{"initial.density", "definitions.s"}));
  const auto with = [&](const char* tracers) { return load(plain_config, {tracers}).resolved; };
  const auto swapped = compare_configs(with("tracers={a: 0, b: 0}"), with("tracers={b: 0, a: 0}"));
  ASSERT_EQ(swapped.size(), 1);
  EXPECT_EQ(swapped[0].after, "[b, a]");
}

TEST_F(ConfigTest, FindsFilesBesideTheConfig) {
  const fs::path file =
      save("my runs/a.yaml",
           plain_config + "physics: {cooling: {table: curve.txt, temperature_floor: 1}}");
  save("my runs/curve.txt", "1 1\n10 2\n");
  const std::string resolved = load_config(Communicator::self(), file, {}, 1).resolved;
  EXPECT_EQ(load(resolved).resolved, resolved);
  EXPECT_EQ(load(plain_config, {"initial={file: a.h5}"}).initial.file, fs::current_path() / "a.h5");
}

TEST_F(ConfigTest, KnowsTheMemoryLimitsOfControlGroups) {
  save("job/memory.max", "2000\n");
  save("job/step/memory.max", "max\n");
  save("memory/old/memory.limit_in_bytes", "3000\n");
  EXPECT_EQ(control_group_limit(save("new", "0::/job/step\n"), folder), 2000);
  EXPECT_EQ(control_group_limit(save("old", "5:cpu:/job\n4:memory:/old\n"), folder), 3000);
  EXPECT_GT(control_group_limit(folder / "none", folder), 1e300);
}

/// Damages configs at random, with pieces of YAML, of formulas and of other configs.
class Mutator {
 public:
  Mutator(std::uint64_t seed, std::vector<std::string> samples)
      : random_(seed), samples_(std::move(samples)) {
    for (const std::string& sample : samples_) trees_.push_back(parse_yaml(sample, {}));
  }

  std::string config() {
    std::string text = pick(samples_);
    for (std::size_t edits = below(3); edits > 0; --edits) damage(text);
    return text;
  }

  /// Gives a key of one sample the value of any key, or a troublesome one.
  std::string assignment() {
    std::string path;
    std::string ignored;
    descend(path);
    std::string text =
        path + "=" + (below(2) == 0 ? write_yaml(descend(ignored), true) : pick(pieces_));
    if (below(3) == 0) damage(text);
    return text;
  }

  std::size_t below(std::size_t count) { return random_() % count; }

 private:
  const std::string& pick(const std::vector<std::string>& among) {
    return among[below(among.size())];
  }

  Node descend(std::string& path) {
    Node node = trees_[below(trees_.size())];
    do {
      const std::size_t index = below(node.children.size());
      Node child = std::move(node.children[index]);
      path += (path.empty() ? "" : ".") + (node.is_map() ? child.name : std::to_string(index));
      node = std::move(child);
    } while (!node.children.empty() && below(4) != 0);
    return node;
  }

  void damage(std::string& text) {
    const std::size_t at = below(text.size() + 1);
    const std::string& other = pick(samples_);
    const std::array<std::string, 4> insertions{"", pick(pieces_),
                                                std::string(1, static_cast<char>(below(256))),
                                                other.substr(below(other.size()), below(40))};
    const std::size_t removed = below(2) * below(12);
    text.replace(at, removed, insertions[below(insertions.size())]);
  }

  std::mt19937_64 random_;
  std::vector<std::string> samples_;
  std::vector<Node> trees_;
  const std::vector<std::string> pieces_ = split_at(
      "[|]|{|}|[]|{}|[[]]|,|: |- |? |&a |*a|<<: "
      "|!|\"|'|''|\\|#|\n|\t|---\n|%|~|null|(|)|^|**|=|<|0|-0|-1|1|2|3|1e15|1e308|"
      "1e-320|1/0|x|r|t|max(|all|axis|periodic|cylindrical|isothermal|[0, 0]|[1, 1, 1]|{oblique: "
      "[1, 0]}|\u2212|\"\\0\"",
      '|');
};

long from_environment(const char* name, long fallback) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atol(text) : fallback;
}

// scripts/fuzz runs this for longer. After a crash, the input is left in the folder.
TEST_F(ConfigTest, DamagedInputIsRefusedOrReadsBack) {
  std::vector<std::string> samples{plain_config, full_config};
  const std::chrono::seconds duration(from_environment("SOLENOID_FUZZ_SECONDS", 0));
  if (duration.count() > 0) {
    for (const auto& entry : fs::recursive_directory_iterator(SOLENOID_SOURCE_DIR "/configs")) {
      if (entry.path().extension() != ".yaml") continue;
      const std::string text = read_shared_text(Communicator::self(), entry.path(), 1 << 20);
      samples.push_back(text);
      samples.push_back(full_config);
    }
    std::sort(samples.begin(), samples.end());
    std::printf("The current input is in %s\n", folder.c_str());
  }
  Mutator mutator(from_environment("SOLENOID_FUZZ_SEED", 1), samples);
  const auto end = std::chrono::steady_clock::now() + duration;
  int tried = 0;
  int taken = 0;
  for (; tried < 100 || std::chrono::steady_clock::now() < end; ++tried) {
    const std::string text = mutator.config();
    std::vector<std::string> overrides;
    if (duration.count() > 0 && mutator.below(50) != 0)
      overrides.emplace_back("grid.cells=[8,6]");  // For speed.
    for (std::size_t count = mutator.below(3); count > 0; --count)
      overrides.push_back(mutator.assignment());
    save("overrides.txt", joined(overrides, "\n"));
    std::string resolved;
    try {
      resolved = load(text, overrides).resolved;
    } catch (const InputError& error) {
      ASSERT_TRUE(is_utf8(error.what())) << error.what();
      continue;
    }
    ++taken;
    ASSERT_EQ(load(resolved).resolved, resolved);
    ASSERT_TRUE(compare_configs(resolved, resolved).empty());
  }
  std::printf("%d inputs, of which %d were valid\n", tried, taken);
  EXPECT_GT(taken, 0);
  EXPECT_LT(taken, tried);
}

}  // namespace
}  // namespace solenoid
