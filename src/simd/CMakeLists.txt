# Kernels are built for AVX-512, AVX2 or NEON, and for a plain fallback. They keep vectors in
# structs, which the scalable instruction sets do not allow.
solenoid_layer(simd solenoid_physics solenoid_dep::highway)
target_compile_definitions(solenoid_simd PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# Kernels pass structs of many vectors by value. Unless told otherwise, GCC leaves those in memory.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(solenoid_simd PUBLIC --param=sra-max-scalarization-size-Ospeed=4096 --param=sra-max-propagations=256 --param=dse-max-object-size=4096)
endif()
