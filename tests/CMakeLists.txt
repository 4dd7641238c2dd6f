# One program of unit tests for each folder of unit/, linked to the layer of that name.
add_library(unit_test_main OBJECT unit/main.cpp)
target_link_libraries(unit_test_main PUBLIC solenoid_parallel GTest::gtest)
add_custom_target(unit_tests)

foreach(layer physics grid method parallel boundary scheme sources solver setup io run)
  file(GLOB sources CONFIGURE_DEPENDS unit/${layer}/*.cpp)
  if(sources)
    add_executable(test_${layer} ${sources})
    target_include_directories(test_${layer} PRIVATE unit)
    target_compile_definitions(test_${layer} PRIVATE SOLENOID_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    target_link_libraries(test_${layer} PRIVATE solenoid_${layer} unit_test_main)
    add_dependencies(unit_tests test_${layer})
    add_test(NAME ${layer} COMMAND test_${layer})
  endif()
endforeach()

# The file system that the system tests preload. It takes only MPI's header: launchers load it too.
add_library(faulty_file_system MODULE faults/file_system.cpp)
target_link_libraries(faulty_file_system PRIVATE ${CMAKE_DL_LIBS})
target_include_directories(faulty_file_system SYSTEM PRIVATE ${MPI_CXX_INCLUDE_DIRS})
target_compile_definitions(faulty_file_system PRIVATE ${MPI_CXX_COMPILE_DEFINITIONS})
