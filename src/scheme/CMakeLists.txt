solenoid_layer(scheme solenoid_boundary solenoid_dep::highway)

# Kernels are built for AVX-512, AVX2 or NEON, and for a plain fallback. They keep vectors in
# structs, which the scalable instruction sets do not allow.
target_compile_definitions(solenoid_scheme PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# Highway includes these sources in themselves, which a unity build would upset.
set_target_properties(solenoid_scheme PROPERTIES UNITY_BUILD OFF)
