// The paper's bounds on F(x_t) - F* for AIPCNM, with the corrections in docs/mathematics.md.
#pragma once

#include <algorithm>

#include "experiment.hpp"

namespace theorems {

inline double theorem_5_bound(const Constants& c, double t) {
  return 129 * c.lipschitz * std::pow(c.distance, 3) / t / (t + 1) / (t + 2);
}

inline double theorem_6_rho(const Constants& c) {
  return std::min(1.0, std::cbrt(3 * c.sigma / (32 * c.lipschitz * c.distance)));
}

inline double theorem_6_mu(const Constants& c) {
  return 32 * std::cbrt(std::pow(c.lipschitz * c.distance, 2) * c.sigma / 9) / 27;
}

inline double theorem_6_bound(const Constants& c, double t) {
  return std::pow(1 + theorem_6_rho(c), 1 - t) *
         (9 * theorem_6_mu(c) * std::pow(c.distance, 2) / 4 +
          32 * c.lipschitz * std::pow(c.distance, 3) / 9 + 2);
}

}  // namespace theorems
