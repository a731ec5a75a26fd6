// Textbook proxes with unit weights, and a slow way from those to other weights.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "base/types.hpp"

namespace proxcubic::naive {

// Replaces its vector with the minimiser of step h(x) + |x - v|^2 / 2.
using Prox = std::function<void(double step, Vector&)>;

inline double length(const Vector& x) {
  return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
}

inline double soft_threshold(double v, double threshold) {
  return std::copysign(std::max(0.0, std::abs(v) - threshold), v);
}

inline void multiply(double factor, Vector& x) {
  for (double& entry : x) entry *= factor;
}

inline void simplex(double total, Vector& x) {
  Vector sorted = x;
  std::sort(sorted.rbegin(), sorted.rend());
  double level = -kInfinity;
  double sum = 0;
  for (double count = 1; const double entry : sorted) {
    sum += entry;
    level = std::max(level, (sum - total) / count++);
  }
  for (double& entry : x) entry = std::max(0.0, entry - level);
}

inline void l1_ball(double radius, Vector& x) {
  Vector sizes = x;
  for (double& entry : sizes) entry = std::abs(entry);
  if (std::accumulate(sizes.begin(), sizes.end(), 0.0) <= radius) return;
  simplex(radius, sizes);
  for (std::size_t j = 0; j < x.size(); ++j) x[j] = std::copysign(sizes[j], x[j]);
}

inline void l2_ball(double radius, Vector& x) {
  if (length(x) > radius) multiply(radius / length(x), x);
}

inline void sparse_group(double strength, double l1, double l2, Vector& x) {
  for (double& entry : x) entry = soft_threshold(entry, l1);
  multiply(length(x) > strength ? (1 - strength / length(x)) / (1 + l2) : 0, x);
}

// Coordinate ascent on the dual.
inline Vector total_variation(double strength, Vector x, const Vector& weights) {
  Vector duals(x.size());
  for (int sweep = 0; sweep < 1000; ++sweep) {
    for (std::size_t j = 1; j < x.size(); ++j) {
      const double wanted = duals[j] + (x[j] - x[j - 1]) / (1 / weights[j] + 1 / weights[j - 1]);
      const double moved = std::clamp(wanted, -strength, strength) - duals[j];
      duals[j] += moved;
      x[j] -= moved / weights[j];
      x[j - 1] += moved / weights[j - 1];
    }
  }
  return x;
}

// Proximal gradient steps, for weights within a factor of four of each other.
inline Vector weighted(const Prox& prox, const Vector& v, const Vector& weights) {
  const double step = 1 / std::ranges::max(weights);
  Vector x = v;
  for (int iteration = 0; iteration < 120; ++iteration) {
    for (std::size_t j = 0; j < x.size(); ++j) x[j] -= step * weights[j] * (x[j] - v[j]);
    prox(step, x);
  }
  return x;
}

}  // namespace proxcubic::naive
