cmake_minimum_required(VERSION 3.21)
project(Solenoid VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Compressible magnetohydrodynamics on MPI clusters")

option(SOLENOID_TESTS "Build the unit tests" OFF)
option(SOLENOID_WERROR "Treat warnings as errors" OFF)
option(SOLENOID_AVX512 "Build the kernels for AVX-512 too" ON)
option(SOLENOID_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SOLENOID_UNITY "Compile a folder's sources together, which spares most work on headers" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Layer.cmake)

# Only now, since the libraries' own sources may not bear it.
set(CMAKE_UNITY_BUILD ${SOLENOID_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12 CACHE STRING "How many sources are compiled together")

# From the bottom up: a layer includes only those before it.
foreach(layer physics simd grid method parallel boundary scheme sources solver setup io run)
  add_subdirectory(src/${layer})
endforeach()
add_subdirectory(apps)
include(cmake/SimGrid.cmake)

if(SOLENOID_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/Install.cmake)
