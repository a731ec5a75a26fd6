// x is a prox if weights * (v - x) is a subgradient of h at x. Each coordinate of that force is
// known only to its own rounding, so the conditions here ask for a subgradient within intervals.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "penalties/elastic_net.hpp"

namespace proxcubic::optimality {

inline constexpr double kRounding = 1e-13;

using Forces = std::vector<Interval>;

inline Interval around(double centre, double size) {
  return {centre - kRounding * size, centre + kRounding * size};
}
inline Interval operator+(Interval a, Interval b) { return {a.lower + b.lower, a.upper + b.upper}; }
inline Interval operator*(double factor, Interval a) {
  return {std::min(factor * a.lower, factor * a.upper),
          std::max(factor * a.lower, factor * a.upper)};
}
inline Interval meet(Interval a, Interval b) {
  return {std::max(a.lower, b.lower), std::min(a.upper, b.upper)};
}
inline bool exists(Interval a) { return a.lower <= a.upper; }

inline Forces forces(View v, View weights, View x) {
  Forces result(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    result[j] = weights[j] * around(v[j] - x[j], std::abs(v[j]) + std::abs(x[j]));
  }
  return result;
}

// The subdifferential of strength |x|.
inline Interval kink(double strength, double x) {
  return strength * (Interval{x > 0 ? 1.0 : -1.0, x < 0 ? -1.0 : 1.0} + around(0, 1));
}

inline Interval subdifferential(const ScalarPenalty& h, double x) {
  if (!(h.lower <= x && x <= h.upper)) return {kInfinity, -kInfinity};
  const Interval walls = {x == h.lower ? -kInfinity : 0, x == h.upper ? kInfinity : 0};
  return kink(h.l1, x) + h.l2 * around(x, std::abs(x)) + walls;
}

// One group: strength |units * x| plus the scalar penalties.
inline bool group(double strength, const std::vector<ScalarPenalty>& scalars, View units,
                  const Forces& force, View x) {
  double norm = 0;
  for (std::size_t j = 0; j < x.size(); ++j) norm = std::hypot(norm, units[j] * x[j]);
  double unexplained = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double slope = norm == 0 ? 0 : strength * units[j] * (units[j] * x[j] / norm);
    const Interval own = subdifferential(scalars[j], x[j]);
    if (!exists(own)) return false;
    const Interval rest = force[j] + -1 * (own + around(slope, std::abs(slope)));
    unexplained = std::hypot(unexplained, std::clamp(0.0, rest.lower, rest.upper) / units[j]);
  }
  return unexplained <= (norm == 0 ? strength * (1 + kRounding) : 0);
}

inline bool total_variation(double strength, const Forces& force, View x) {
  Interval dual = {0, 0};
  for (std::size_t j = 0; j < x.size(); ++j) {
    const Interval allowed = j + 1 < x.size() ? kink(strength, x[j] - x[j + 1]) : Interval{0, 0};
    dual = meet(dual + force[j] + around(0, strength), allowed);
    if (!exists(dual)) return false;
  }
  return true;
}

// One level equals every force where x is positive, and is at least every other.
inline bool simplex(const Forces& force, View x) {
  Interval level;
  for (std::size_t j = 0; j < x.size(); ++j) {
    level = meet(level, x[j] > 0 ? force[j] : Interval{force[j].lower, kInfinity});
  }
  return exists(level) && std::ranges::min(x) >= 0;
}

// A ball's multiplier is not negative, and is zero away from its surface.
inline Interval multipliers(double radius, double norm) {
  return {0, norm >= radius * (1 - kRounding) ? kInfinity : 0};
}

inline bool l1_ball(double radius, const Forces& force, View x) {
  double norm = 0;
  Interval level;
  for (std::size_t j = 0; j < x.size(); ++j) {
    norm += std::abs(x[j]);
    const double least = std::abs(std::clamp(0.0, force[j].lower, force[j].upper));
    level = meet(level, x[j] == 0 ? Interval{least, kInfinity} : std::copysign(1, x[j]) * force[j]);
  }
  return norm <= radius && exists(meet(level, multipliers(radius, norm)));
}

inline bool l2_ball(double radius, const Forces& force, View x) {
  double squares = 0;
  Interval level;
  for (std::size_t j = 0; j < x.size(); ++j) {
    squares += x[j] * x[j];
    if (x[j] != 0) level = meet(level, (1 / x[j]) * force[j]);
    if (x[j] == 0 && radius > 0 && !exists(meet(force[j], {0, 0}))) return false;
  }
  const double norm = std::sqrt(squares);
  return norm <= radius && exists(meet(level, multipliers(radius, norm)));
}

}  // namespace proxcubic::optimality
