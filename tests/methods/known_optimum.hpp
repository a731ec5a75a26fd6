// A family of problems for which every constant in the theorems is known.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace theorems {

using Index = std::int64_t;
using Vector = std::vector<double>;
using View = std::span<const double>;

// With u = x - x*, on a cube of diameter 1 that has the start 0 as a corner, so that D = R = 1:
//
//   F(x) - F* = cubic sum |(Q u)_i|^3 / 6 + u.C u / 2 - pull n.u + sigma |u|^2 / 2
//
// Q is a reflection, so L_3 is `cubic`. C ties neighbours, but is zero on the line from 0 to x*. n
// points out of the faces on which x* lies, and n.x* = 1. h is the cube and sigma |x|^2 / 2.
// A flat f is the hard case: the model's cubic term alone limits its steps.
struct KnownOptimum {
  Index dimension = 1;
  double lipschitz = 1;  // the L_3 that the method is told, at least `cubic`
  double cubic = 0;
  double pull = 0;
  double sigma = 0;

  double side() const { return 1 / std::sqrt(static_cast<double>(dimension)); }
  Vector minimiser() const;
  double error(View x) const;
  // Of f.
  Vector gradient(View x) const;
  Vector hessian_times(View x, View v) const;
};

}  // namespace theorems
