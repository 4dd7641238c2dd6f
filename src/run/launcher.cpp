#include "run/launcher.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>

#include "physics/errors.hpp"
#include "setup/text.hpp"

namespace solenoid {

void refuse_unjoined_tasks(const Communicator& world) {
  // From a shell that `srun --pty` has opened, a program is started once.
  if (world.size() > 1 || (std::getenv("SLURM_PTY_PORT") != nullptr && isatty(STDIN_FILENO) != 0)) {
    return;
  }
  // The innermost launcher counts: under mpirun, Slurm's tasks are mpirun's daemons.
  for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* tasks = std::getenv(variable);
    if (tasks == nullptr) continue;
    if (parse_number(tasks).value_or(1) <= 1) return;
    throw InputError(fmt::format(
        "{0} tasks were launched, but MPI has not joined them, so each would be a run of one rank. "
        "Give srun the PMI of this MPI library (see srun --mpi=list; often --mpi=pmix), or use the "
        "library's own mpirun. If separate runs are meant, unset {1}",
        tasks, variable));
  }
}

}  // namespace solenoid
