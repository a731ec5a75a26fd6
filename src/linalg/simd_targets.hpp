// Included before Highway: AVX-512, AVX2 and the baseline are enough on x86. The kernels keep tiles
// in arrays of vectors, which the scalable sets do not allow, so Arm uses NEON.
#pragma once

#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
