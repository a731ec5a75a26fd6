// The Fenchel-Young gap of the exponential, of which most losses are made.
#pragma once

#include <algorithm>
#include <cmath>

namespace proxcubic {

// An upper bound on the Kullback-Leibler divergence a log(a / base) - a + base, at a = base +
// change.
inline double divergence(double base, double change) {
  constexpr double kNear = 0.25;  // up to here the series spares a logarithm, and keeps the digits
  if (change == 0) return 0;
  const double t = change / base;
  // The series is t^2/2 - t^3/6 + t^4/12 - ..., and its terms from the second on sum to less.
  if (std::abs(t) <= kNear) return change * t * (0.5 + std::abs(t) / 5);
  return t > -1 ? (base + change) * std::log1p(t) - change : base;
}

// The same for two parts of a fixed total, of which the first gains `change`. Their product gives
// the smaller part with all its digits.
inline double binary_divergence(double first, double second, double product, double change) {
  const double larger = std::max(first, second);
  const double towards_larger = first > second ? change : -change;
  return divergence(larger, towards_larger) + divergence(product / larger, -towards_larger);
}

}  // namespace proxcubic
