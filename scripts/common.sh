# Sourced by the other scripts: goes to the top of the checkout, and finds packages and cores.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

library_packages=(libopenmpi-dev libhdf5-openmpi-dev libyaml-cpp-dev libhwy-dev libmuparser-dev
                  libcli11-dev libfmt-dev libfftw3-dev)
build_packages=(g++ make cmake git pkg-config openmpi-bin "${library_packages[@]}")
compare_packages=(python3-numpy python3-h5py python3-yaml python3-pytest)
plot_packages=(python3 python3-numpy python3-h5py python3-matplotlib)

# Installs those of the named Debian packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: going on with the libraries that CMake can find." >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "These packages are missing, and installing them needs root: ${missing[*]}" >&2
      echo "To build without root, see docs/building.md." >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Open MPI counts a core once, however many threads it has.
cores=$(lscpu -p=SOCKET,CORE 2>/dev/null | grep -v '^#' | sort -u | wc -l) || cores=1
((cores >= 1 && cores <= $(nproc))) || cores=$(nproc)

# Kernels that this processor cannot run would only lengthen the build.
avx512=OFF
if grep -qs avx512f /proc/cpuinfo; then avx512=ON; fi

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Brings build/solenoid up to date, and checks that another build's program gives its results.
compare_with_native() {
  [[ -f build/CMakeCache.txt ]] || cmake --preset release
  cmake --build build --target solenoid --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$cores}"
  SOLENOID_OTHER=$PWD/$1 /usr/bin/python3 -m pytest -q tests/system/compare_builds.py
}
