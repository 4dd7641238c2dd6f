# MPI and HDF5 are always the site's own. Each small library comes from external/ if
# scripts/fetch-libraries has put it there, else from the system, else from the network.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

set(HDF5_PREFER_PARALLEL ON)
# With a version here, CMake would pass over the package of every later series, and look elsewhere.
find_package(HDF5 REQUIRED COMPONENTS C)
if(HDF5_VERSION AND HDF5_VERSION VERSION_LESS 1.10.3)
  message(FATAL_ERROR "Solenoid needs HDF5 1.10.3 or later, but the HDF5 in ${HDF5_INCLUDE_DIRS} "
                      "is ${HDF5_VERSION}.")
endif()
# HDF5 2.0 renamed the variable in its package, and CMake before 4.3 knows only the old name.
if(NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL)
  message(FATAL_ERROR
    "Solenoid needs parallel HDF5, but the HDF5 in ${HDF5_INCLUDE_DIRS} is serial. "
    "Load your site's parallel HDF5 module, or install libhdf5-openmpi-dev, or pass "
    "-DHDF5_ROOT=<prefix of a parallel HDF5>. Then configure in an empty build directory.")
endif()

# FFTW is the site's own too, but only self-gravity needs it.
option(SOLENOID_FFTW "Use FFTW, for self-gravity, if it is installed" ON)
find_path(FFTW_INCLUDE_DIR fftw3.h HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES include)
find_library(FFTW_LIBRARY fftw3 HINTS ${FFTW_ROOT} ENV FFTW_ROOT PATH_SUFFIXES lib lib64)
add_library(solenoid_dep::fftw INTERFACE IMPORTED GLOBAL)
if(SOLENOID_FFTW AND FFTW_INCLUDE_DIR AND FFTW_LIBRARY)
  target_include_directories(solenoid_dep::fftw INTERFACE ${FFTW_INCLUDE_DIR})
  target_link_libraries(solenoid_dep::fftw INTERFACE ${FFTW_LIBRARY})
  set(fftw_definitions SOLENOID_HAS_FFTW)
else()
  message(STATUS "Building without FFTW, and so without self-gravity: see docs/building.md")
endif()

include(FetchContent)

# Debian's muParser has no CMake package.
macro(solenoid_find_muparser)
  find_path(MUPARSER_INCLUDE_DIR muParser.h)
  find_library(MUPARSER_LIBRARY muparser)
  if(MUPARSER_INCLUDE_DIR AND MUPARSER_LIBRARY)
    add_library(muparser::muparser UNKNOWN IMPORTED GLOBAL)
    set_target_properties(muparser::muparser PROPERTIES IMPORTED_LOCATION ${MUPARSER_LIBRARY}
                          INTERFACE_INCLUDE_DIRECTORIES ${MUPARSER_INCLUDE_DIR})
    set(muparser_FOUND ON)
  endif()
endmacro()

# Provides a package of libraries.txt. The options that follow are for building it from source.
macro(solenoid_find_or_fetch package)
  file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/libraries.txt pin REGEX "^${package} ")
  separate_arguments(pin UNIX_COMMAND "${pin}")
  list(POP_BACK pin tag repository)
  set(source_dir ${PROJECT_SOURCE_DIR}/external/${package}/${tag})
  if(NOT EXISTS ${source_dir})
    find_package(${package} CONFIG QUIET)
    if(NOT ${package}_FOUND AND COMMAND solenoid_find_${package})
      cmake_language(CALL solenoid_find_${package})
    endif()
    if(NOT ${package}_FOUND)
      message(STATUS "${package} is not installed: fetching ${repository} ${tag}. "
                     "For a machine with no network, see docs/building.md")
      # A SOURCE_SUBDIR that does not exist leaves it to us to add the project.
      FetchContent_Declare(${package} GIT_REPOSITORY https://github.com/${repository}.git
                           GIT_TAG ${tag} GIT_SHALLOW ON SOURCE_SUBDIR none)
      FetchContent_MakeAvailable(${package})
      FetchContent_GetProperties(${package} SOURCE_DIR source_dir)
    endif()
  endif()
  if(NOT ${package}_FOUND)
    message(STATUS "Building ${package} from ${source_dir}")
    foreach(setting ${ARGN})
      string(REPLACE "=" ";" pair ${setting})
      set(${pair} CACHE INTERNAL "")
    endforeach()
    add_subdirectory(${source_dir} ${PROJECT_BINARY_DIR}/external/${package} EXCLUDE_FROM_ALL)
  endif()
endmacro()

# Makes solenoid_dep::NAME stand for the first of the targets that exists: projects name theirs
# differently from release to release, and when built in place.
function(solenoid_dependency name)
  foreach(target ${ARGN})
    if(TARGET ${target})
      add_library(solenoid_dep::${name} INTERFACE IMPORTED GLOBAL)
      target_link_libraries(solenoid_dep::${name} INTERFACE ${target})
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "None of the targets ${ARGN} exists")
endfunction()

set(CMAKE_POSITION_INDEPENDENT_CODE ON)

solenoid_find_or_fetch(fmt FMT_MODULE=OFF)
solenoid_dependency(fmt fmt::fmt)

solenoid_find_or_fetch(yaml-cpp YAML_CPP_BUILD_TOOLS=OFF)
solenoid_dependency(yaml yaml-cpp::yaml-cpp yaml-cpp)

solenoid_find_or_fetch(CLI11)
solenoid_dependency(cli CLI11::CLI11)

solenoid_find_or_fetch(hwy
  HWY_ENABLE_TESTS=OFF HWY_ENABLE_EXAMPLES=OFF HWY_ENABLE_CONTRIB=OFF HWY_ENABLE_INSTALL=OFF)
solenoid_dependency(highway hwy::hwy hwy)

solenoid_find_or_fetch(muparser
  ENABLE_SAMPLES=OFF ENABLE_OPENMP=OFF BUILD_SHARED_LIBS=OFF BUILD_TESTING=OFF)
solenoid_dependency(muparser muparser::muparser muparser)

if(SOLENOID_TESTS)
  solenoid_find_or_fetch(GTest INSTALL_GTEST=OFF)
endif()
