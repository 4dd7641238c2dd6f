#!/bin/bash
# Runs Solenoid in one job after another, until the run is done.
#
#   sbatch --nodes 4 --ntasks-per-node 128 campaign.sbatch CONFIG DIRECTORY [key.path=value ...]
#
# In a job array, %a in an argument stands for the task's index.
# The chain ends when the run finishes or fails, on `scancel`, or on `touch DIRECTORY/STOP`.
# From the environment: SOLENOID (the program), SOLENOID_LAUNCHER (mpirun, or srun) and
# SOLENOID_MARGIN (seconds of each job that are left for the launcher to start and end).
#
#SBATCH --job-name=solenoid
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

if (($# < 2)); then
  echo "usage: sbatch campaign.sbatch CONFIG DIRECTORY [key.path=value ...]" >&2
  exit 2
fi
job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID # One task's own number is also the whole array's.
  set -- "${@//%a/$SLURM_ARRAY_TASK_ID}"
fi
config=$1 directory=$2
shift 2
read -ra launcher <<<"${SOLENOID_LAUNCHER:-mpirun}"

# When told to end, Open MPI's mpirun waits twice this long before it kills the ranks. It may do so
# after their exit status 75 too, so the margin must allow for it.
export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}
margin=$((${SOLENOID_MARGIN:-30} + 2 * OMPI_MCA_odls_base_sigkill_timeout))

# Slurm ends the job as soon as this script ends, so the script outlasts its signals. It passes them
# on as SIGUSR1, since a launcher answers SIGTERM by killing the ranks.
asked=false cancelled=false
trap 'asked=true cancelled=true' TERM
trap 'asked=true' USR1

# Runs one of Slurm's commands, which fail when its controller is busy.
insist() {
  local pause
  for pause in 0 1 5 20; do
    if $cancelled; then break; fi
    sleep "$pause"
    if timeout 60 "$@"; then return; fi
  done
  return 1
}

# Slurm's own figure, which holds whatever limit this job was really given.
limit=()
end=$(SLURM_TIME_FORMAT=%s insist squeue --noheader --jobs "$job" --format %e) ||
  end=${SLURM_JOB_END_TIME:-}
if [[ $end =~ ^[0-9]+$ ]]; then
  left=$((end - $(date +%s) - margin))
  limit=(--wall-time "$((left > 1 ? left : 1))s")
else
  echo "warning: Slurm gives no end for job $job; a time limit would end the chain" >&2
fi
if $cancelled; then exit 75; fi

"${launcher[@]}" "${SOLENOID:-solenoid}" run "$config" "$@" \
  "output.directory='${directory//\'/\'\'}'" --resume "${limit[@]}" &
run=$!
while kill -0 "$run" 2>/dev/null; do
  if $asked; then # Again and again, since ranks that are still starting miss it.
    kill -USR1 "$run" 2>/dev/null || true
    sleep 1 || true
  else
    wait "$run" || true # A signal cuts this short.
  fi
done
status=0
wait "$run" || status=$?

if ((status == 75)) && ! $cancelled && [[ ! -e $directory/STOPPED ]]; then
  echo "Requeueing job $job"
  insist scontrol requeue "$job"
  exit
fi
exit "$status"
