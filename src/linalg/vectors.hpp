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
  return std::sqrt(simd::inversely_weighted_square(gradient, metric));
}
inline double distance(View a, View b, View metric) {
  return std::sqrt(simd::weighted_square_difference(a, b, metric));
}

using simd::dot_difference;

inline void subtract(View a, View b, Vector& difference) {
  difference.resize(a.size());
  for (std::size_t j = 0; j < a.size(); ++j) difference[j] = a[j] - b[j];
}

// Empty if the values are.
inline Vector entries_at(View values, Indices places) {
  Vector entries(values.empty() ? 0 : places.size());
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] = values[places[k]];
  return entries;
}

inline bool all_finite(View values) { return simd::sum_times_zero(values) == 0; }

inline Index count_nonzeros(View values) {
  double count = 0;  // which vector code can add
#pragma omp simd reduction(+ : count)
  for (std::size_t j = 0; j < values.size(); ++j) count += values[j] != 0 ? 1 : 0;
  return static_cast<Index>(count);
}

inline double cube(double x) { return x * x * x; }

// 0, 1, ..., count - 1
inline std::vector<Index> all_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace proxcubic
