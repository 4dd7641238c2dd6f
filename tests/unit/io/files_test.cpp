#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <random>

#include "io/array_file.hpp"
#include "io/checkpoint.hpp"
#include "io/checksum.hpp"
#include "io/disk.hpp"
#include "io/history.hpp"
#include "io/inspect.hpp"
#include "io/refine.hpp"
#include "io/snapshot.hpp"
#include "parallel/on_root.hpp"

namespace solenoid {
namespace {

namespace fs = std::filesystem;

Config small_config(const Index3& cells, Geometry geometry = Geometry::cartesian) {
  Config config;
  config.name = "a <small> run";
  config.resolved = "name: small\n";
  config.problem.grid = {geometry, 3, cells, {1, -1, 0}, {2, 1, 3}};
  config.problem.tracer_count = 2;
  config.tracer_names = {"dye", "a/b"};
  for (auto& sides : config.problem.boundaries.sides) {
    for (Boundary& side : sides) side.kind = BoundaryKind::outflow;
  }
  return config;
}

void randomise(Solver& solver) {
  std::mt19937_64 engine(1);
  const auto random = [&] { return std::uniform_real_distribution(0.5, 1.5)(engine); };
  State& state = solver.state();
  for (int d = 0; d < 3; ++d) {
    for_each(state.block.points(on_face(d)),
             [&](const Index3& at) { state.faces(d, at) = random(); });
  }
  for_each(state.block.interior(), [&](const Index3& at) {
    const Primitive w{random(), {random(), -random(), random()}, random(), state.centre_field(at)};
    state.set(at, to_conserved(w, state.gas));
    for (int n = 0; n < 2; ++n) state.tracers(n, at) = random();
  });
  state.time = 0.1;
  state.step = 7;
  state.frame = {{1, 2, 3}, {4, 5, 6}};
  state.memory = {{"frame", {}}, {"modes/large", {1.5, -0.0, 1e-310}}};
  solver.ledger()["old_energy"].add(1e100);
  solver.ledger()["old_energy"].add(-1e-100);
}

/// The bits of all that a checkpoint restores.
std::vector<std::int64_t> restored_bits(const Solver& solver) {
  const State& state = solver.state();
  std::vector<std::int64_t> bits{state.step};
  const auto add = [&](double value) { bits.push_back(std::bit_cast<std::int64_t>(value)); };
  add(state.time);
  for (int d = 0; d < 3; ++d) {
    add(state.frame.offset[d]);
    add(state.frame.velocity[d]);
    for_each(state.block.points(on_face(d)), [&](const Index3& at) { add(state.faces(d, at)); });
  }
  for_each(state.block.interior(), [&](const Index3& at) {
    for (int v = 0; v < var::conserved; ++v) add(state.cells(v, at));
    for (int n = 0; n < 2; ++n) add(state.tracers(n, at));
  });
  for (const auto& [name, values] : state.memory) {
    bits.push_back(Checksum::of(name));
    for (const double value : values) add(value);
  }
  for (const auto& [name, sum] : solver.ledger()) {
    bits.push_back(Checksum::of(name));
    for (const std::int64_t digit : sum.digits()) bits.push_back(digit);
  }
  return bits;
}

void overwrite(const fs::path& file, const std::string& bytes) {
  fs::remove(file);
  std::ofstream(file, std::ios::binary) << bytes;
}

double column_of(const HistoryRow& row, const std::string& name) {
  for (const HistoryValue& entry : row) {
    if (entry.name == name) return entry.value;
  }
  ADD_FAILURE() << "no column " << name;
  return 0;
}

class Files : public testing::Test {
 protected:
  Files() { fs::create_directories(directory); }
  ~Files() override { fs::remove_all(directory); }

  /// Flips one bit in every `stride`th byte. Returns the share of flips that were detected.
  double flip_checkpoint_bits(std::size_t stride) {
    const Config config = small_config({4, 3, 1});
    Solver solver(world, config.problem);
    randomise(solver);
    const Bookmarks bookmarks{{"next", "3"}};
    write_checkpoint(file, config, solver, bookmarks);
    const std::vector<std::int64_t> bits = restored_bits(solver);
    const std::string sound = read_whole_file(file);
    double flips = 0;
    double detected = 0;
    for (std::size_t at = 0; at < sound.size(); at += stride, ++flips) {
      std::string bytes = sound;
      bytes[at] = static_cast<char>(bytes[at] ^ 1 << (at + at / 8) % 8);
      overwrite(file, bytes);
      try {
        read_checkpoint(file, config, solver);
        EXPECT_TRUE(restored_bits(solver) == bits) << "byte " << at;
        const CheckpointHeader header = read_checkpoint_header(world, file);
        EXPECT_TRUE(header.bookmarks == bookmarks && header.config == config.resolved) << at;
      } catch (const DamagedFile& error) {
        ++detected;
        EXPECT_NE(std::string(error.what()).find(file.string()), std::string::npos);
        EXPECT_FALSE(describe_file(file).good) << "byte " << at;
      }
    }
    return detected / flips;
  }

  const Communicator world = Communicator::world();
  const fs::path directory =
      fs::temp_directory_path() / ("solenoid_io_" + std::to_string(getpid()));
  const fs::path file = directory / "file.h5";
};

TEST_F(Files, CheckpointRestoresEveryBit) {
  for (const Index3& cells : {Index3{11, 1, 1}, Index3{1, 5, 1}, Index3{9, 4, 3}}) {
    Config config = small_config(cells);
    config.resolved.append(100000, '#');  // Too large for an object's header.
    config.table_digests = {{"physics.cooling.table", "12ab"}};
    Solver before(world, config.problem);
    randomise(before);
    const Bookmarks bookmarks{{"next_slice_\xc3\xa9", "12"}, {"empty", ""}};
    write_checkpoint(file, config, before, bookmarks);
    EXPECT_FALSE(fs::exists(partial_name(file)));
    EXPECT_NEAR(checkpoint_bytes(config), fs::file_size(file), 10000);

    Solver after(world, config.problem);
    after.ledger()["floors"].add(1);
    read_checkpoint(file, config, after);
    EXPECT_TRUE(restored_bits(after) == restored_bits(before));
    const CheckpointHeader header = read_checkpoint_header(world, file);
    EXPECT_EQ(header.bookmarks, bookmarks);
    EXPECT_EQ(header.config, config.resolved);
    EXPECT_EQ(header.table_digests, config.table_digests);
    EXPECT_EQ(header.build, build_identity());
    EXPECT_EQ(header.step, 7);
  }
}

TEST_F(Files, CheckpointMatchesTracersByNameAndRefusesAnotherGrid) {
  Config config = small_config({5, 1, 1});
  Solver solver(world, config.problem);
  randomise(solver);
  write_checkpoint(file, config, solver, {});
  const double dye = solver.state().tracers(0, {2, 0, 0});
  std::swap(config.tracer_names[0], config.tracer_names[1]);
  read_checkpoint(file, config, solver);
  EXPECT_EQ(solver.state().tracers(1, {2, 0, 0}), dye);

  Config other = config;
  other.tracer_names[0] = "ink";
  EXPECT_THROW(read_checkpoint(file, other, solver), InputError);
  config.problem.grid.upper[0] = 3;
  EXPECT_THROW(read_checkpoint(file, config, solver), InputError);
}

TEST_F(Files, FlippedBitsAreDetectedOrHarmless) { EXPECT_GT(flip_checkpoint_bits(97), 0.95); }

TEST_F(Files, DISABLED_EveryFlippedByteIsDetectedOrHarmless) {
  const double share = flip_checkpoint_bits(1);
  std::printf("detected: %.2f%%\n", 100 * share);
  EXPECT_GT(share, 0.95);
}

TEST_F(Files, TruncatedCheckpointsAndSnapshotsAreDamaged) {
  const Config config = small_config({4, 3, 1});
  Solver solver(world, config.problem);
  randomise(solver);
  write_checkpoint(file, config, solver, {});
  const std::string sound = read_whole_file(file);
  for (const std::size_t size :
       {std::size_t{0}, std::size_t{20}, sound.size() / 2, sound.size() - 1}) {
    overwrite(file, sound.substr(0, size));
    EXPECT_THROW(read_checkpoint_header(world, file), DamagedFile) << size;
    EXPECT_FALSE(describe_file(file).good);
  }
  write_snapshot(file, config, solver, {});
  EXPECT_TRUE(describe_file(file).good);
  EXPECT_THROW(read_checkpoint_header(world, file), DamagedFile);
}

TEST_F(Files, FailedWriteNamesTheFile) {
  const Config config = small_config({4, 1, 1});
  Solver solver(world, config.problem);
  try {
    write_checkpoint(directory / "lost" / "a.h5", config, solver, {});
    FAIL() << "no error";
  } catch (const RunError& error) {
    EXPECT_NE(std::string(error.what()).find("lost/a.h5: No such file"), std::string::npos);
  }
}

TEST_F(Files, ComparisonFindsTheCellAndHonoursTheTolerance) {
  const Config config = small_config({5, 4, 3});
  Solver solver(world, config.problem);
  randomise(solver);
  solver.state().tracers(1, {0, 0, 0}) = std::nan("");
  const fs::path other = directory / "other.h5";
  write_snapshot(file, config, solver, {});
  EXPECT_NEAR(snapshot_bytes(config, {}), fs::file_size(file), 5000);
  EXPECT_TRUE(compare_files(file, file, 0).good);
  solver.state().tracers(0, {4, 1, 2}) += 1e-9;
  write_snapshot(other, config, solver, {});
  const Inspection exact = compare_files(file, other, 0);
  EXPECT_FALSE(exact.good);
  EXPECT_TRUE(exact.report.starts_with("/fields/tracer_dye: differs")) << exact.report;
  EXPECT_NE(exact.report.find("at [2, 1, 4]"), std::string::npos) << exact.report;
  EXPECT_TRUE(compare_files(file, other, 1e-8).good);
  EXPECT_FALSE(compare_files(file, other, 1e-11).good);
  write_snapshot(other, config, solver, {{}, {"density"}});
  EXPECT_FALSE(compare_files(file, other, 1).good);
  EXPECT_THROW(compare_files(file, directory / "absent.h5", 0), InputError);
}

TEST_F(Files, HistoryOfARigidlyRotatingRing) {
  Config config = small_config({10, 4, 1}, Geometry::cylindrical);
  using Reduction = HistoryColumn::Reduction;
  const auto radius = [](const Vec3& x, double, const Primitive&, auto) { return x[0]; };
  const auto root = [](const Vec3& x, double, const Primitive&, auto) { return std::sqrt(x[1]); };
  config.output.history_columns = {{"inner", Reduction::minimum, radius},
                                   {"undefined", Reduction::maximum, root}};
  Solver solver(world, config.problem);
  State& state = solver.state();
  for_each(state.block.points(on_face(1)), [&](const Index3& at) { state.faces(1, at) = 3; });
  for_each(state.block.interior(), [&](const Index3& at) {
    const Primitive w{2, {0, 5, 7 / state.block.centre(0, at[0])}, 4, {0, 3, 0}};
    state.set(at, to_conserved(w, state.gas));
    state.tracers(0, at) = 0.5;
  });
  const double volume = std::numbers::pi * (4 - 1) * 2;
  const HistoryRow row = measure_history(config, solver, 0.25);
  const std::map<std::string, double> expected{{"mass", 2 * volume},
                                               {"momentum_r", 0},
                                               {"momentum_z", 10 * volume},
                                               {"angular_momentum", 14 * volume},
                                               {"tracer_dye", 0.5 * volume},
                                               {"magnetic_energy", 4.5 * volume},
                                               {"min_density", 2},
                                               {"thermal_energy", 6 * volume},
                                               {"min_pressure", 4},
                                               {"max_field", 3},
                                               {"max_div_b", 0},
                                               {"inner", 1.05}};
  for (const auto& [name, value] : expected) {
    EXPECT_NEAR(column_of(row, name), value, 1e-14 * value) << name;
  }
  EXPECT_TRUE(std::isnan(column_of(row, "undefined")));

  state.faces(0, {8, 2, 0}) = 1;
  EXPECT_NEAR(column_of(measure_history(config, solver, 0), "max_div_b"),
              state.divergence({7, 2, 0}) * 0.1 / 3, 1e-15);
}

TEST_F(Files, HistoryDropsLaterAndTornRows) {
  const fs::path csv = directory / "history.csv";
  for (const char* tail : {"", "20,3\n", "1", "10,2.", "20,3\n30,"}) {
    overwrite(csv, std::string("step,mass\n0,1\n10,2\n") + tail);
    HistoryFile(world, csv, 10).append({{"step", 20}, {"mass", 0.1}});
    EXPECT_EQ(read_whole_file(csv), "step,mass\n0,1\n10,2\n20,0.10000000000000001\n");
  }
  overwrite(csv, "step,ma");
  HistoryFile(world, csv, 10).append({{"step", 20}, {"mass", 1}});
  EXPECT_EQ(read_whole_file(csv), "step,mass\n20,1\n");
  HistoryFile(world, csv, -1).append({{"step", 0}});
  EXPECT_EQ(read_whole_file(csv), "step\n0\n");
}

TEST_F(Files, HistoryReconcilesColumnsAndQuotesNames) {
  const fs::path csv = directory / "history.csv";
  const std::string odd = "a,\"b\"\nc";
  HistoryFile(world, csv, -1).append({{"step", 0}, {odd, 1}, {"old", 2}});
  HistoryFile(world, csv, 0).append({{"step", 1}, {"new", 3}, {odd, 4}});
  EXPECT_EQ(read_whole_file(csv), "step,\"a,\"\"b\"\"\nc\",old,new\n0,1,2,nan\n1,4,nan,3\n");
}

TEST(Pieces, TileTheBoxWithinTheLimit) {
  const Box box{{3, 2, 5}, {14, 9, 9}};
  for (const Index limit : {4, 30, 160, 1000}) {
    Index next = 0;
    for (const Box& piece : cut_into_pieces(box, {1, 1, 1}, limit)) {
      EXPECT_LE(piece.count(), limit);
      for_each(piece, [&](const Index3& at) { EXPECT_EQ(box.place(at), next++); });
    }
    EXPECT_EQ(next, box.count());
  }
  for (const Box& piece : cut_into_pieces(box, {4, 4, 4}, 10)) {
    for (int d = 0; d < 3; ++d) EXPECT_TRUE(piece.end[d] % 4 == 0 || piece.end[d] == box.end[d]);
  }
}

TEST(Checksums, IgnoreTheCutButNotOrderOrPairsOfFlips) {
  const auto of = [](std::array<double, 3> values) {
    Checksum checksum;
    checksum.add(0, values.data(), 3);
    return checksum.value();
  };
  const std::array<double, 3> values{1, 2, 3};
  Checksum parts;
  parts.add(1, &values[1], 2);
  parts.add(0, values.data(), 1);
  EXPECT_EQ(parts.total(Communicator::self()), of(values));
  EXPECT_NE(of({2, 1, 3}), of(values));
  for (int n = 1; n < 100; ++n) EXPECT_NE(of({-1.0 * n, -2, 3}), of({1.0 * n, 2, 3}));
}

double patch_divergence(const StatePatch& patch, const Index3& at) {
  const Metric metric({patch.grid, {}, patch.grid.cells});
  double sum = 0;
  for (int d = 0; d < 3; ++d) {
    const Index3 next = shifted(at, d, 1);
    sum += metric.area(d, next) * patch.faces[d](next) - metric.area(d, at) * patch.faces[d](at);
  }
  return sum / metric.volume(at);
}

TEST(Refinement, KeepsDivergenceMassMomentumAndBounds) {
  std::mt19937_64 engine(2);
  const auto random = [&](const Index3& shape) {
    BoxValues values({{}, shape});
    for (double& value : values.values) value = std::uniform_real_distribution(0.01, 1.0)(engine);
    return values;
  };
  for (const Geometry geometry : {Geometry::cartesian, Geometry::cylindrical}) {
    const bool rings = geometry == Geometry::cylindrical;
    const Index3 cells{5, 4, rings ? 1 : 3};
    const Index3 factors{3, 2, rings ? 1 : 2};
    StatePatch coarse{
        {geometry, 3, cells, {0, 0, 0}, {1, 2, 3}},
        random(cells),
        random(cells),
        {random(cells)},
        {random(shifted(cells, 0, 1)), random(shifted(cells, 1, 1)), random(shifted(cells, 2, 1))}};
    if (rings) std::copy_n(coarse.faces[2].values.begin(), 20, &coarse.faces[2]({0, 0, 1}));
    StatePatch fine = coarse;
    for (int d = 0; d < 3; ++d) fine = refine(fine, d, factors[d]);

    BoxValues mass(coarse.density.box);
    BoxValues momentum(coarse.density.box);
    for_each(fine.density.box, [&](const Index3& at) {
      const Index3 parent{at[0] / factors[0], at[1] / factors[1], at[2] / factors[2]};
      EXPECT_NEAR(patch_divergence(fine, at), patch_divergence(coarse, parent), 1e-13);
      for (const double value : {fine.density(at), fine.pressure(at), fine.per_mass[0](at)}) {
        EXPECT_TRUE(value >= 0.01 && value <= 1) << value;
      }
      const double share =
          Metric({fine.grid, at}).volume({}) / Metric({coarse.grid, parent}).volume({});
      mass(parent) += share * fine.density(at);
      momentum(parent) += share * fine.density(at) * fine.per_mass[0](at);
    });
    for_each(mass.box, [&](const Index3& at) {
      EXPECT_NEAR(mass(at), coarse.density(at), 1e-14);
      EXPECT_NEAR(momentum(at), coarse.density(at) * coarse.per_mass[0](at), 1e-14);
    });
  }
}

/// Each rank writes and reads 2.15 GiB of one dataset, in SOLENOID_SOAK_DIRECTORY.
TEST(LargeFiles, DISABLED_Beyond2GiBPerRankAndDataset) {
  const Communicator world = Communicator::world();
  const char* directory = std::getenv("SOLENOID_SOAK_DIRECTORY");
  const fs::path file = fs::path(directory != nullptr ? directory : ".") / "beyond_2GiB.h5";
  const Box whole{{}, {1031, 1021 * Index{world.size()}, 275}};
  const ArrayPart part{"fields/place", whole.end,
                       whole.with(1, 1021 * world.rank(), 1021 * (world.rank() + 1))};
  ASSERT_GT(part.own.count() * 8, Index{1} << 31);
  ArrayFile content;
  content.describe = [](hid_t) {};
  content.arrays = {{part, [&](const Index3& first, Index count, double* values) {
                       std::iota(values, values + count, static_cast<double>(whole.place(first)));
                     }}};
  write_array_file(world, file, content);

  Index right = 0;
  const auto count_right = [&](const Index3& first, Index count, const double* values) {
    const Index start = whole.place(first);
    for (Index n = 0; n < count; ++n) right += values[n] == static_cast<double>(start + n) ? 1 : 0;
  };
  read_array_file(world, file, {{part, part.own, count_right}});
  EXPECT_EQ(right, part.own.count());
  on_root(world, [&] { fs::remove(file); });
}

}  // namespace
}  // namespace solenoid
