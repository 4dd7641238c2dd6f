#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <string_view>

#include "parallel/on_root.hpp"
#include "physics/errors.hpp"
#include "run/commands.hpp"
#include "run/console.hpp"

namespace solenoid {
namespace {

struct ShippedConfig {
  std::string_view name;
  std::string_view text;
};

constexpr ShippedConfig shipped_configs[] = {
#include "shipped_configs.inc"
};

/// The first line of a config's opening comment.
std::string_view config_title(std::string_view text) {
  return text.starts_with("# ") ? text.substr(2, text.find('\n') - 2) : "";
}

std::string list_shipped_configs() {
  std::size_t width = 0;
  for (const ShippedConfig& config : shipped_configs) width = std::max(width, config.name.size());
  std::string lines;
  for (const ShippedConfig& config : shipped_configs) {
    lines += fmt::format("  {:<{}}  {}\n", config.name, width, config_title(config.text));
  }
  return lines;
}

std::string commented_copy(const ShippedConfig& config) {
  return fmt::format(
      "{1}\n"
      "# Check:    solenoid check {0}.yaml\n"
      "# Run:      mpirun -n 4 solenoid run {0}.yaml\n"
      "# Draw:     solenoid-plot out/{0}\n"
      "# All keys: solenoid keys\n"
      "# Any number may be a formula. Units have magnetic pressure B^2/2.\n",
      config.name, config.text);
}

void write_new_file(const std::string& name, const std::string& text) {
  std::FILE* file = std::fopen(name.c_str(), "wx");
  if (file == nullptr) {
    throw InputError(errno == EEXIST
                         ? fmt::format("{} already exists, and is left as it is", name)
                         : fmt::format("cannot write {}: {}", name, std::strerror(errno)));
  }
  const bool written = std::fputs(text.c_str(), file) != EOF;
  if (std::fclose(file) != 0 || !written) {
    const std::string reason = std::strerror(errno);
    std::filesystem::remove(name);
    throw RunError(fmt::format("cannot write {}: {}", name, reason));
  }
}

}  // namespace

int init(const Communicator& communicator, const std::string& name) {
  if (name.empty()) {
    say(communicator, "`solenoid init NAME` writes NAME.yaml, a copy of one of these:\n" +
                          list_shipped_configs());
    return exit_status::finished;
  }
  for (const ShippedConfig& config : shipped_configs) {
    const std::string file = std::string(config.name) + ".yaml";
    if (name != config.name && name != file) continue;
    on_root(communicator, [&] { write_new_file(file, commented_copy(config)); });
    say(communicator, fmt::format("Wrote {0}. Run it with: solenoid run {0}", file));
    return exit_status::finished;
  }
  throw InputError(fmt::format("no shipped config is called '{}'. There are:\n{}", name,
                               list_shipped_configs()));
}

}  // namespace solenoid
