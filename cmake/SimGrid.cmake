# The benchmark for SimGrid's simulated MPI, which runs all ranks in one process: see
# scripts/scaling. Only parallel/ knows of MPI, so only that is compiled a second time.
find_path(SMPI_INCLUDE_DIR smpi/smpi.h)
find_library(SIMGRID_LIBRARY simgrid)
if(NOT SMPI_INCLUDE_DIR OR NOT SIMGRID_LIBRARY)
  return()
endif()

file(GLOB parallel_sources CONFIGURE_DEPENDS src/parallel/*.cpp)
add_library(simulated_bench MODULE apps/simulated_bench.cpp apps/simulated_memory.cpp
            src/run/bench.cpp ${parallel_sources})
target_include_directories(simulated_bench PRIVATE src)
target_include_directories(simulated_bench SYSTEM PRIVATE ${SMPI_INCLUDE_DIR}/smpi)
target_compile_definitions(simulated_bench PRIVATE SMPI_NO_OVERRIDE_MALLOC)
# By file, which leaves out the real MPI that these layers would bring with them.
foreach(layer solver sources scheme boundary grid)
  target_link_libraries(simulated_bench PRIVATE $<TARGET_FILE:solenoid_${layer}>)
  add_dependencies(simulated_bench solenoid_${layer})
endforeach()
target_link_libraries(simulated_bench PRIVATE
                      ${SIMGRID_LIBRARY} solenoid_dep::highway solenoid_dep::fmt solenoid_dep::fftw)
# The module's large allocations go to simulated_memory.cpp, and not to the system's libraries.
target_link_options(simulated_bench PRIVATE
                    LINKER:--wrap=calloc,--wrap=free,-Bsymbolic-functions)
set_target_properties(simulated_bench PROPERTIES PREFIX "" EXCLUDE_FROM_ALL $<NOT:$<BOOL:${SOLENOID_TESTS}>>)
