# The library for users' own code, what `cmake --install` installs, and the Debian package.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(data_dir ${CMAKE_INSTALL_DATADIR}/solenoid)
set(doc_dir ${CMAKE_INSTALL_DATADIR}/doc/solenoid)
# Debian's place under /usr. scripts/solenoid-plot looks there under any prefix.
set(python_dir lib/python3/dist-packages)

# Once installed, a target still finds the site's MPI and HDF5, with no module loaded.
function(solenoid_install_target target)
  set_target_properties(${target} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${target} ${ARGN})
endfunction()

solenoid_install_target(solenoid)
install(PROGRAMS scripts/solenoid-plot TYPE BIN)
install(DIRECTORY scripts/python/solenoid DESTINATION ${python_dir}
        PATTERN __pycache__ EXCLUDE PATTERN .* EXCLUDE)
install(DIRECTORY configs DESTINATION ${data_dir})
install(DIRECTORY scripts/slurm DESTINATION ${data_dir} USE_SOURCE_PERMISSIONS)
install(FILES README.md DESTINATION ${doc_dir})
install(DIRECTORY docs DESTINATION ${doc_dir} PATTERN build EXCLUDE PATTERN out EXCLUDE)

if(NOT CMAKE_CROSSCOMPILING)
  set(schema ${PROJECT_BINARY_DIR}/solenoid.schema.json)
  add_executable(write_schema apps/write_schema.cpp)
  target_link_libraries(write_schema PRIVATE solenoid_setup)
  add_custom_command(OUTPUT ${schema} COMMAND write_schema ${schema} DEPENDS write_schema VERBATIM)
  add_custom_target(schema ALL DEPENDS ${schema})
  install(FILES ${schema} DESTINATION ${data_dir})
endif()

# A shared library cannot take in a static HDF5, unless that was built position-independent.
if(HDF5_C_LIBRARIES MATCHES "hdf5[^/;]*(\\.a|-static)(;|$)")
  set(can_share OFF)
else()
  set(can_share ON)
endif()
option(SOLENOID_LIBRARY "Build libsolenoid, for find_package(Solenoid)" ${can_share})

if(SOLENOID_LIBRARY)
  add_subdirectory(src/api)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Solenoid)
  solenoid_install_target(solenoid_api EXPORT Solenoid
                          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY src/api/solenoid TYPE INCLUDE)
  install(EXPORT Solenoid NAMESPACE Solenoid:: FILE SolenoidTargets.cmake DESTINATION ${package_dir})
  write_basic_package_version_file(SolenoidConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES cmake/SolenoidConfig.cmake ${PROJECT_BINARY_DIR}/SolenoidConfigVersion.cmake
          DESTINATION ${package_dir})
else()
  message(STATUS "libsolenoid is left out; -DSOLENOID_LIBRARY=ON builds it")
endif()

include(cmake/Package.cmake)
