#include "io/site_settings.hpp"

#include <fmt/format.h>

#include <cstdlib>

#include "physics/errors.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

template <class Parse>
double from_environment(const char* variable, Parse parse, const char* kind, double otherwise) {
  const char* text = std::getenv(variable);
  if (text == nullptr) return otherwise;
  const double value = parse(text).value_or(0);
  if (value > 0) return value;
  throw InputError(fmt::format("{}: {} is not a positive {}", variable, in_quotes(text), kind));
}

}  // namespace

SiteSettings site_settings() {
  // A file system that is changing servers stalls for minutes, and then recovers.
  constexpr double half_an_hour = 1800;
  return {from_environment("SOLENOID_IO_TIMEOUT", parse_wall_time, "duration such as 30m",
                           half_an_hour),
          from_environment("SOLENOID_BYTES_PER_STRIPE", parse_number, "number such as 1e9", 0)};
}

}  // namespace solenoid
