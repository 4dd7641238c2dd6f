// Settings that belong to a cluster's file system and not to a problem, from the environment.
#pragma once

namespace solenoid {

struct SiteSettings {
  double io_timeout = 0;        ///< Seconds for one collective call.
  double bytes_per_stripe = 0;  ///< 0 leaves stripes to the directory and to the user's own hints.
};

/// Throws InputError if a variable has a bad value.
SiteSettings site_settings();

}  // namespace solenoid
