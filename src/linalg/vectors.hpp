// Small helpers on vectors, beside the kernels of simd.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/simd.hpp"

namespace proxcubic {

// Lengths of steps and of gradients, in a diagonal metric.
inline double norm(View step, View metric) {
  return std::sqrt(simd::weighted_square(step, metric));
}
inline double dual_norm(View gradient, View metric) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (std::size_t j = 0; j < gradient.size(); ++j) total += gradient[j] / metric[j] * gradient[j];
  return std::sqrt(total);
}
inline double distance(View a, View b, View metric) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (std::size_t j = 0; j < a.size(); ++j) total += (a[j] - b[j]) * metric[j] * (a[j] - b[j]);
  return std::sqrt(total);
}

// slope . (to - from)
inline double dot_difference(View slope, View from, View to) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (std::size_t j = 0; j < slope.size(); ++j) total += slope[j] * (to[j] - from[j]);
  return total;
}

inline void subtract(View a, View b, Vector& difference) {
  difference.resize(a.size());
  for (std::size_t j = 0; j < a.size(); ++j) difference[j] = a[j] - b[j];
}

inline bool all_finite(View values) {
  double zero_or_nan = 0;
#pragma omp simd reduction(+ : zero_or_nan)
  for (std::size_t j = 0; j < values.size(); ++j) zero_or_nan += 0 * values[j];
  return zero_or_nan == 0;
}

inline double cube(double x) { return x * x * x; }

// 0, 1, ..., count - 1
inline std::vector<Index> all_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace proxcubic
