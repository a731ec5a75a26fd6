// The scalar equation behind a weighted prox.
#pragma once

#include <bit>
#include <cmath>

#include "base/types.hpp"

namespace proxcubic {

// A norm that depends on t, and the derivative of its logarithm, which is not positive.
struct DecreasingNorm {
  double norm = 0;
  double log_derivative = 0;
};

// Solves norm_at(t) = 1 for t in [low, high]; 0 <= low, and high may be infinite. Newton's method
// on 1 / norm, which is nearly linear, needs a few steps. Where it is slow or leaves the bracket,
// bisection on the bit patterns ends the search in 64 steps at any scale.
template <class NormAt>
double solve_unit_norm(double low, double high, const NormAt& norm_at) {
  constexpr int kNewtonSteps = 12;
  constexpr int kMostSteps = kNewtonSteps + 2 * 64;
  double t = low;
  for (int step = 0; step < kMostSteps; ++step) {
    const auto [norm, log_derivative] = norm_at(t);
    if (std::abs(norm - 1) <= 4 * kEpsilon) return t;
    (norm < 1 ? high : low) = t;
    const auto low_bits = std::bit_cast<std::uint64_t>(low);
    const auto high_bits = std::bit_cast<std::uint64_t>(high);
    if (high_bits <= low_bits + 1) break;
    t += (1 - norm) / log_derivative;
    const bool use_newton = low < t && t < high && (step < kNewtonSteps || step % 2 == 0);
    if (!use_newton) t = std::bit_cast<double>(low_bits + (high_bits - low_bits) / 2);
  }
  return high;
}

}  // namespace proxcubic
