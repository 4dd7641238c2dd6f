solenoid_layer(simd solenoid_physics solenoid_dep::highway)

# Kernels are built for AVX-512, AVX2 or NEON, and for a plain fallback. Every other target is off,
# whatever a release of Highway may add: its variants of AVX-512 offer the kernels nothing, and the
# scalable sets do not allow vectors in structs. The bit after NEON's is NEON without AES, which
# has no name before Highway 1.0.4.
set(targets "HWY_AVX2|HWY_NEON|(HWY_NEON*2)|HWY_SCALAR")
if(SOLENOID_AVX512)
  set(targets "HWY_AVX3|${targets}")
endif()
target_compile_definitions(solenoid_simd PUBLIC "HWY_DISABLED_TARGETS=(~(${targets}))")
# The fallback has one lane with every compiler. With most, Highway would emulate two in an array.
target_compile_definitions(solenoid_simd PUBLIC HWY_BROKEN_EMU128=1)

# Every 64-bit ARM has NEON, so there is nothing to choose. If Highway can ask the processor, it
# marks its functions as needing AES, and plain code then cannot call those of method/.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  target_compile_definitions(solenoid_simd PUBLIC HWY_COMPILE_ONLY_STATIC TOOLCHAIN_MISS_SYS_AUXV_H)
endif()

# The sanitized tests run where they are built, and only on one target: AVX2 if it is there.
if(SOLENOID_SANITIZE AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  target_compile_options(solenoid_simd PUBLIC -march=native -mno-avx512f -DHWY_COMPILE_ONLY_STATIC)
endif()

# Kernels pass structs of many vectors by value. Unless told otherwise, GCC leaves those in memory.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(solenoid_simd PUBLIC --param=sra-max-scalarization-size-Ospeed=4096 --param=sra-max-propagations=256 --param=dse-max-object-size=4096)
endif()

# It would also copy them 16 bytes at a time, and a vector that is then loaded must wait for those.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag("-mmove-max=512 -mstore-max=512" SOLENOID_HAS_WIDE_COPIES)
if(SOLENOID_HAS_WIDE_COPIES)
  target_compile_options(solenoid_simd PUBLIC -mmove-max=512 -mstore-max=512)
endif()
