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

}  // namespace proxcubic::simd
