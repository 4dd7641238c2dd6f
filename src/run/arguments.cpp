#include "run/arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

namespace solenoid {
namespace {

CLI::App& add_command(CLI::App& app, Arguments& arguments, Command command, const std::string& name,
                      const std::string& description) {
  return *app.add_subcommand(name, description)->callback([&arguments, command] {
    arguments.command = command;
  });
}

CLI::Validator between(int least, int most) {
  return CLI::Validator(CLI::Range(least, most)).description("");
}

/// An unset shell variable must not pass for an option that was left out.
CLI::Validator not_empty() {
  return {[](const std::string& value) { return value.empty() ? "the value is empty" : ""; }, ""};
}

void add_config(CLI::App& command, Arguments& arguments) {
  command.add_option("CONFIG", arguments.config, "A YAML file; the command `keys` lists its keys")
      ->required();
  command.add_option("OVERRIDES", arguments.overrides,
                     "key.path=value, with the value in YAML: 'grid.cells=[64,64]'");
}

void add_run_options(CLI::App& run, Arguments& arguments) {
  run.footer("The command `keys` describes every key of a config.");
  add_config(run, arguments);
  CLI::Option* resume = run.add_flag(
      "--resume", arguments.resume,
      "Continue from the newest sound checkpoint, or start afresh if none was ever written");
  run.add_option("--restart", arguments.restart,
                 "Start from this checkpoint; with --resume, only until the run has its own")
      ->type_name("FILE")
      ->check(not_empty());
  run.add_option("--wall-time", arguments.wall_time,
                 "Write a checkpoint and stop before this much time has passed: 11:50:00, 30m")
      ->type_name("TIME")
      ->check(not_empty());
  run.add_flag("--overwrite", arguments.overwrite, "Replace the run in the output directory")
      ->excludes(resume);
}

void add_bench_options(CLI::App& bench, BenchOptions& options) {
  bench.add_option("--cells", options.cells, "Of the whole grid, along one to three axes")
      ->expected(1, 3)
      ->delimiter(',')
      ->check(between(1, 1 << 30));
  bench.add_option("--steps", options.steps, "By default, as many as take a few seconds")
      ->check(between(0, 1 << 30));
  bench.add_option("--scheme", options.scheme)->check(CLI::IsMember({"default", "ryu98"}));
  bench.add_option("--geometry", options.geometry)
      ->check(CLI::IsMember({"cartesian", "cylindrical", "polar", "spherical"}));
  bench.add_flag("--poles", options.poles, "The whole disc or sphere, and not a wedge");
  bench.add_flag("--isothermal", options.isothermal, "Isothermal gas");
  bench.add_flag("--no-field", options.no_field, "Gas without a magnetic field");
  bench.add_flag("--as-if-cut", options.as_if_cut, "Send ghosts through MPI even to the same rank");
  bench.add_flag("--json", options.json, "Print JSON");
}

void add_commands(CLI::App& app, Arguments& a) {
  add_run_options(add_command(app, a, Command::run, "run", "Run a simulation"), a);

  CLI::App& check = add_command(app, a, Command::check, "check",
                                "Validate a config, and show what a run of it would take");
  add_config(check, a);
  check.add_option("--ranks", a.ranks, "For a run on this many ranks")->check(between(1, 1 << 30));

  add_command(app, a, Command::init, "init", "Copy a shipped config here, or list them")
      .add_option("NAME", a.shipped_config, "Writes NAME.yaml");

  add_command(app, a, Command::info, "info", "Describe and verify a snapshot or checkpoint")
      .add_option("FILE", a.file)
      ->required();

  CLI::App& diff =
      add_command(app, a, Command::diff, "diff", "Compare two snapshots or checkpoints");
  diff.add_option("A", a.file)->required();
  diff.add_option("B", a.other_file)->required();
  diff.add_option("--tolerance", a.tolerance, "Allowed difference, over a field's largest value");

  CLI::App& riemann =
      add_command(app, a, Command::riemann, "riemann", "The exact solution of a shock tube");
  add_config(riemann, a);
  riemann.add_option("--samples", a.riemann.samples, "Print the final profile as CSV, on N points")
      ->check(between(1, 100'000'000));
  riemann.add_flag("--json", a.riemann.json, "Print JSON");

  add_bench_options(
      add_command(app, a, Command::bench, "bench", "Cell updates per second, by phase"), a.bench);
  add_command(app, a, Command::keys, "keys", "List the keys of a config")
      .add_flag("--markdown", a.markdown, "As the reference page");
  add_command(app, a, Command::schema, "schema", "Print the JSON Schema of a config, for editors");
}

}  // namespace

Arguments parse_arguments(int argc, const char* const* argv, const std::string& program) {
  Arguments arguments;
  CLI::App app("Compressible magnetohydrodynamics on MPI clusters", program);
  app.require_subcommand(0, 1);
  bool version = false;
  app.add_flag("--version", version, "Print the commit, MPI, HDF5 and instruction set");
  add_commands(app, arguments);
  app.footer("Exit status: 0 finished; 1 failed; 2 bad input; 75 stopped early with a checkpoint.");
  try {
    app.parse(argc, argv);
    if (version) arguments.command = Command::version;
    if (arguments.command == Command::help) {
      arguments.command = Command::mistake;
      arguments.message = "a command is needed\n\n" + app.help();
    }
  } catch (const CLI::CallForHelp&) {
    arguments.command = Command::help;
    arguments.message = app.help();
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    arguments.command = Command::mistake;
    arguments.message = std::string(error.what()) + "\nSee: " + program +
                        (chosen.empty() ? "" : " " + chosen.front()->get_name()) + " --help";
  }
  return arguments;
}

}  // namespace solenoid
