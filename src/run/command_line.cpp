#include "run/command_line.hpp"

#include <fmt/format.h>

#include "io/inspect.hpp"
#include "parallel/on_root.hpp"
#include "parallel/rendezvous.hpp"
#include "run/arguments.hpp"
#include "run/console.hpp"
#include "run/launcher.hpp"
#include "run/simulation.hpp"
#include "scheme/instruction_set.hpp"

namespace solenoid {
namespace {

/// How long a rank that has failed waits to learn that the others have too.
constexpr double failure_patience_seconds = 5;

Config load_amended_config(const Communicator& world, const Arguments& arguments,
                           const Customisation& customisation, int ranks) {
  Config config = load_config(world, arguments.config, arguments.overrides, ranks,
                              customisation.supplies_initial, arguments.ranks > 0);
  if (customisation.amend) world.agree([&] { customisation.amend(config); });
  for (const std::string& warning : config.warnings) warn(world, warning);
  return config;
}

int report_inspection(const Communicator& world, const std::function<Inspection()>& inspect) {
  const bool good = ask_root(world, [&] {
    const Inspection inspection = inspect();
    say(world, inspection.report);
    return inspection.good;
  });
  return good ? exit_status::finished : exit_status::failed;
}

int report_text(const Communicator& world, const std::string& text) {
  say(world, text);
  return exit_status::finished;
}

int carry_out(const Communicator& world, const Arguments& arguments,
              const Customisation& customisation, const Stopwatch& elapsed) {
  const auto load = [&](int ranks) {
    return load_amended_config(world, arguments, customisation, ranks);
  };
  agree_on_instruction_set(world);
  switch (arguments.command) {
    case Command::run: {
      refuse_unjoined_tasks(world);
      const WallLimit limit{elapsed, wall_time_limit(arguments.wall_time)};
      const StartOptions options{arguments.config, arguments.resume, arguments.restart,
                                 arguments.overwrite};
      return run_simulation(world, load(world.size()), options, limit);
    }
    case Command::check: {
      const int ranks = arguments.ranks > 0 ? arguments.ranks : world.size();
      return check(world, load(ranks), ranks);
    }
    case Command::info:
      return report_inspection(world, [&] { return describe_file(arguments.file); });
    case Command::diff:
      if (!(arguments.tolerance >= 0)) throw InputError("--tolerance must be 0 or more");
      return report_inspection(world, [&] {
        return compare_files(arguments.file, arguments.other_file, arguments.tolerance);
      });
    case Command::riemann:
      return riemann(world, load(world.size()), arguments.riemann);
    case Command::bench:
      refuse_unjoined_tasks(world);
      return bench(world, arguments.bench);
    case Command::init:
      return init(world, arguments.shipped_config);
    case Command::keys:
      return report_text(world, arguments.markdown ? config_reference() : config_help());
    case Command::schema:
      return report_text(world, config_schema());
    case Command::version:
      return report_text(world, build_identity());
    case Command::help:
      return report_text(world, arguments.message);
    case Command::mistake:
      break;
  }
  throw InputError(arguments.message);
}

/// A failure of all ranks is told once. One that the others know nothing of ends them all.
int report_failure(const Communicator& world, const Rendezvous& rendezvous, std::string message,
                   int status) {
  if (!message.ends_with('\n')) message += '\n';
  if (!rendezvous.all_arrive_within(failure_patience_seconds)) {
    print_now(stderr, fmt::format("error on rank {}: {}", world.rank(), message));
    world.abort(status);
  }
  if (world.is_root()) print_now(stderr, "error: " + message);
  return status;
}

}  // namespace

int run_command_line(int argc, char** argv, const Customisation& customisation) {
  const Stopwatch elapsed;
  const Arguments arguments = parse_arguments(argc, argv, customisation.program);
  // Before MPI starts, which can take long enough for a signal to come.
  if (arguments.command == Command::run) catch_signals();
  const MpiSession session;
  const Communicator world = Communicator::world();
  const Rendezvous rendezvous(world);
  try {
    return carry_out(world, arguments, customisation, elapsed);
  } catch (const InputError& error) {
    return report_failure(world, rendezvous, error.what(), exit_status::bad_input);
  } catch (const std::bad_alloc&) {
    return report_failure(world, rendezvous, "out of memory", exit_status::failed);
  } catch (const std::exception& error) {
    return report_failure(world, rendezvous, error.what(), exit_status::failed);
  } catch (...) {
    return report_failure(world, rendezvous, "an exception of unknown type", exit_status::failed);
  }
}

}  // namespace solenoid
