// Descent methods that share nothing with the library, to see how far below a point F goes.
#pragma once

#include "instance.hpp"

namespace support {

struct Polished {
  Vector x;
  bool settled = false;  // the method ended because it saw nothing left to gain
};

// A gain below this share of F - least_loss is not pursued: 1e-4 of the tolerance.
inline constexpr double kNegligibleGain = 1e-11;
// Nor is one below this share of excess_at_zero, which ends the descent to an exact fit.
inline constexpr double kNegligibleExcess = 1e-17;

// A damped, projected Newton method on the orthant of x, for a separable h.
Polished polish_by_newton(const Instance& p, Vector x);

// Accelerated prox-gradient steps with restarts, for any h and well-conditioned data.
Polished polish_by_gradient(const Instance& p, Vector x);

inline Polished polish(const Instance& p, const Vector& x) {
  return p.h.separable() ? polish_by_newton(p, x) : polish_by_gradient(p, x);
}

}  // namespace support
