# Compiler settings, and the function that turns a folder of src/ into a library.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_OPTIMIZE_DEPENDENCIES ON)  # Or Make would start a layer only when those below are done.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

# The compiler may not fuse a multiply and an add of its own accord: it would choose differently
# from loop to loop, and results would depend on the decomposition.
add_compile_options(-ffp-contract=off -fno-math-errno -fopenmp-simd -Wall -Wextra -Wshadow)
if(SOLENOID_WERROR)
  add_compile_options(-Werror)
endif()
if(SOLENOID_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

# Builds solenoid_NAME from every source in the calling folder, on top of the given libraries.
function(solenoid_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
  add_library(solenoid_${name} STATIC ${sources})
  set_target_properties(solenoid_${name} PROPERTIES LINKER_LANGUAGE CXX)
  target_include_directories(solenoid_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  target_link_libraries(solenoid_${name} PUBLIC ${ARGN})
  # Highway includes a kernel's source in itself, which a unity build would upset.
  foreach(source ${sources})
    file(STRINGS ${source} is_kernel REGEX "define HWY_TARGET_INCLUDE")
    if(is_kernel)
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
      if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")  # See SOLENOID_INLINE.
        set_source_files_properties(${source} PROPERTIES
                                    COMPILE_OPTIONS "-mllvm;-inlinehint-threshold=100000")
      endif()
    endif()
  endforeach()
endfunction()
