// Vector kernels. The instruction set is chosen at run time.
#pragma once

#include "base/types.hpp"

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
// gradient . (to - from)
double dot_difference(View gradient, View from, View to);
// Zero, or NaN if any entry is not finite.
double sum_times_zero(View a);
// l1 |x|_1 + l2 |x|^2 / 2, and its change from one vector to another, entry by entry.
double norms(double l1, double l2, View x);
double change_in_norms(double l1, double l2, View from, View to);

// The sum of bounds on the Fenchel-Young gaps of exponentials, or of squares, with these curvatures
// and changes of slope. Sets each change that it counts to zero, and leaves out large ones.
double take_divergences(View curvatures, bool of_squares, Span changes);

// For one class's probabilities p, and the means of all classes' y under theirs: the sum of
// x p (y - means); and y += scale x, with its effect on the means.
double centred_dot(View x, const double* p, const double* y, const double* means);
void add_with_mean(double scale, View x, const double* p, double* y, double* means);

// For short runs of uneven length, without the branch at each one's end that a processor cannot
// predict. Run k is from starts[k] to starts[k + 1], and the long array has room for a stride more.
inline constexpr Index kRunStride = 32;
void sum_runs(View terms, std::span<const std::int32_t> starts, Span sums);
void fill_runs(View values, std::span<const std::int32_t> starts, Span filled);

}  // namespace proxcubic::simd
