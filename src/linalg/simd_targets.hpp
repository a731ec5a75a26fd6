// Included before Highway: AVX-512, AVX2 and the baseline are enough on x86.
#pragma once

#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL)
