// Exponentials and logarithms of vectors. The instruction set is chosen at run time.
#pragma once

#include "base/types.hpp"

namespace proxcubic::simd {

// out may be x itself. exp overflows to infinity above 706, and log1p needs a finite x >= 0.
void exp(View x, Span out);
void log1p(View x, Span out);
// log(1 + exp(x)) and its first two derivatives. slopes may be x itself. Where `flips` is
// positive, the function is log(1 + exp(-x)).
void softplus(View x, Span values, Span slopes, Span curvatures, View flips = {});

// Solves roughly for the z and p = softmax(z) with z = margins - stiffness (p - last_p), entry by
// entry. It starts from last_z, which gave last_p, or if that is empty from the margins. All
// lengths are one multiple of kSoftmaxLanes, and `space` has twice that.
inline constexpr Index kSoftmaxLanes = 4;
struct SoftmaxProx {
  View margins, stiffness, last_z, last_p;
};
void softmax_prox(const SoftmaxProx& row, Span z, Span p, Span space);

}  // namespace proxcubic::simd
