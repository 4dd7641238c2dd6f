// The initial state from a file, and from the formulas beside it.
#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "io/angular_momentum.hpp"
#include "io/disk.hpp"
#include "io/initial_file.hpp"
#include "io/snapshot.hpp"
#include "parallel/on_root.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

/// The file's state on a box of the grid's cells, and somewhat beyond.
StatePatch coarse_patch(const InitialFile& file, const Grid& grid, const Box& cells) {
  Box coarse;
  for (int d = 0; d < 3; ++d) {
    const Index factor = grid.cells[d] / file.grid().cells[d];
    const Index margin = factor > 1 ? 1 : 0;
    coarse.begin[d] = cells.begin[d] / factor - margin;
    coarse.end[d] = (cells.end[d] - 1) / factor + 1 + margin;
  }
  return file.read(intersection(coarse, {{}, file.grid().cells}));
}

StatePatch refined_patch(StatePatch patch, const Grid& grid) {
  for (int d = 0; d < 3; ++d) {
    const Index factor = grid.cells[d] / patch.grid.cells[d];
    if (factor > 1) patch = refine(patch, d, factor, grid.stretch[d]);
  }
  return patch;
}

/// Sets some of the block's cells, from the patch wherever there is no formula, and those of their
/// faces that formulas have not set already.
void set_from_patch(const StatePatch& patch, const Box& cells, const InitialSettings& formulas,
                    State& state) {
  const Block& block = state.block;
  const auto global = [&](const Index3& at) { return plus(at, block.offset); };
  for (int d = 0; d < 3; ++d) {
    if (formulas.gives_field(d, block.grid)) continue;
    const Index end = cells.end[d] + (block.grid.active(d) ? 1 : 0);
    for_each(cells.with(d, cells.begin[d], end), [&](const Index3& at) {
      const double value = state.faces(d, at) = patch.faces[d](global(at));
      if (block.grid.active(d)) return;
      if (std::abs(patch.faces[d](shifted(global(at), d, 1)) - value) > 1e-12 * std::abs(value)) {
        throw InputError(fmt::format("the two layers of /faces/{} differ, which is a divergence",
                                     component_name("magnetic_field", block.grid, d)));
      }
    });
  }
  for_each(cells, [&](const Index3& at) {
    const Index3 from = global(at);
    const auto value = [&](const ScalarFunction& formula, const BoxValues& stored) {
      return formula ? formula(block.position(at), state.time) : stored(from);
    };
    Primitive w{value(formulas.density, patch.density),
                {},
                value(formulas.pressure, patch.pressure),
                state.centre_field(at)};
    for (int d = 0; d < 3; ++d) w.velocity[d] = value(formulas.velocity[d], patch.per_mass[d]);
    state.set(at, to_conserved(w, state.gas));
    for (int n = 0; n < state.tracers.variables(); ++n) {
      state.tracers(n, at) = w.density * value(formulas.tracers[n], patch.per_mass[3 + n]);
    }
  });
}

/// Every tracer must have a formula, so there the file prevails.
InitialSettings formulas_beside(const InitialFile& file, const Config& config) {
  InitialSettings formulas = config.initial;
  formulas.tracers.resize(config.tracer_names.size());
  for (std::size_t n = 0; n < formulas.tracers.size(); ++n) {
    if (file.has(InitialFile::tracer_path(config.tracer_names[n]))) formulas.tracers[n] = {};
  }
  return formulas;
}

AngularMomentumBalance set_block_from_file(const Config& config, State& state) {
  const InitialFile file(config);
  const InitialSettings formulas = formulas_beside(file, config);
  const Block& block = state.block;
  const int phi = block.grid.azimuth();
  const bool gives_spin =
      !formulas.velocity[phi] && file.has("/fields/" + component_name("velocity", block.grid, phi));
  AngularMomentumBalance balance(gives_spin ? file.grid() : block.grid, state);
  // Thick pieces, so that the margins of a refined patch are a small part of it.
  for (const Box& cells : cut_into_pieces(block.interior(), {32, 32, 32}, piece_values / 4)) {
    const StatePatch coarse = coarse_patch(file, block.grid, cells.moved(block.offset));
    set_from_patch(refined_patch(coarse, block.grid), cells, formulas, state);
    balance.add(coarse, cells);
  }
  return balance;
}

/// Gives the solver the file's boxes, if it has any. Returns why not, if they are left out.
std::string take_boxes_from_file(const Config& config, Solver& solver) {
  Layout layout;
  std::string loss;
  solver.communicator().agree([&] {
    read_patiently([&] {
      const InitialFile file(config);
      layout = file.boxes();
      if (!layout.empty()) loss = file.why_boxes_are_lost();
    });
  });
  if (layout.empty() || !loss.empty()) return loss;
  solver.restore_boxes(layout);
  solver.communicator().agree([&] {
    read_patiently([&] {
      InitialFile file(config);
      const InitialSettings formulas = formulas_beside(file, config);
      for (Index n = 0; n < std::ssize(layout); ++n) {
        if (!solver.boxes()[n].patch) continue;
        State& state = solver.boxes()[n].patch->state();
        file.turn_to(n, layout[n]);
        for (const Box& cells : cut_into_pieces(state.block.own(), {1, 1, 1}, piece_values / 4))
          set_from_patch(file.read(cells.moved(state.block.offset)), cells, formulas, state);
      }
    });
  });
  return {};
}

}  // namespace

std::string read_initial_state(const Config& config, Solver& solver) {
  const std::filesystem::path& path = config.initial.file;
  const Communicator& communicator = solver.communicator();
  set_initial_field(config, solver);
  std::string hint;
  try {
    on_root(communicator, [&] {
      if (!std::filesystem::is_regular_file(path)) throw InputError("no such file");
      read_patiently([&] {
        const InitialFile file(config);
        file.check();
        if (!file.has_single_precision_faces()) return;
        hint = "\nThe file's faces have single precision; a field without divergence needs double.";
      });
    });
    communicator.broadcast(hint);
    std::optional<AngularMomentumBalance> balance;
    communicator.agree([&] {
      read_patiently([&] { balance.emplace(set_block_from_file(config, solver.state())); });
    });
    if (balance) balance->restore(communicator);
    check_initial_state(config, solver);  // Also sets a pole's faces, and a local sound speed.
    const std::string loss = take_boxes_from_file(config, solver);
    if (loss.empty()) return {};
    return fmt::format(
        "initial.file: the boxes of {} are left out, since {}. The run starts from its base grid, "
        "onto which they were averaged",
        path.string(), loss);
  } catch (const std::runtime_error& error) {
    const bool divergence = std::string(error.what()).find("divergence") != std::string::npos;
    throw InputError(
        fmt::format("initial.file: {}: {}{}", path.string(), error.what(), divergence ? hint : ""));
  }
}

}  // namespace solenoid
