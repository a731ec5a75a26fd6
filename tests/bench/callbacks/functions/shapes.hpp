// Further convex shapes for a RidgeSum.
#pragma once

#include "ridge_sum.hpp"

// -log(z + offset)
inline Derivatives barrier(double z, double offset) {
  const double slack = z + offset;
  if (slack <= 0) return {kInfinity, 0, 0};
  return {-std::log(slack), -1 / slack, 1 / (slack * slack)};
}

// log(1 + exp(z - centre))
inline Derivatives softplus(double z, double centre) {
  const double r = z - centre, tail = std::exp(-std::abs(r));
  return {std::fmax(r, 0) + std::log1p(tail), (r > 0 ? 1 : tail) / (1 + tail),
          tail / ((1 + tail) * (1 + tail))};
}

// sqrt(1 + (z - centre)^2), a smooth absolute value
inline Derivatives hyperbola(double z, double centre) {
  const double r = z - centre, root = std::hypot(1, r);
  return {root, r / root, 1 / (root * root * root)};
}
