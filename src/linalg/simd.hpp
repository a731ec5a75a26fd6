// Vector kernels. The instruction set is chosen at run time.
#pragma once

#include "linalg/types.hpp"

namespace proxcubic::simd {

double dot(View a, View b);
double sum(View a);
// Of numbers that are not NaN, or minus infinity if there are none.
double largest(View a);
// y += scale x
void add_scaled(double scale, View x, Span y);
// The sum of weights_j a_j^2.
double weighted_square(View a, View weights);
double inversely_weighted_square(View a, View weights);
double weighted_square_difference(View a, View b, View weights);
// slope . (to - from)
double dot_difference(View slope, View from, View to);
// Zero, or NaN if any entry is not finite.
double sum_times_zero(View a);
// l1 |x|_1 + l2 |x|^2 / 2, and its change from one vector to another, entry by entry.
double norms(double l1, double l2, View x);
double change_in_norms(double l1, double l2, View from, View to);

// For short runs of uneven length, without the branch at each one's end that a processor cannot
// predict. Run k is from starts[k] to starts[k + 1], and the long array has room for a stride more.
inline constexpr Index kRunStride = 32;
void sum_runs(View terms, std::span<const std::int32_t> starts, Span sums);
void fill_runs(View values, std::span<const std::int32_t> starts, Span filled);

// out may be x itself. exp overflows to infinity above 706, and log1p needs a finite x >= 0.
void exp(View x, Span out);
void log1p(View x, Span out);
// log(1 + exp(x)) and its first two derivatives. slopes may be x itself.
void softplus(View x, Span values, Span slopes, Span curvatures);

}  // namespace proxcubic::simd
