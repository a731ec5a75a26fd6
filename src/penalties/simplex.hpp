// The weighted projection on a simplex, which also serves the L1 ball.
#pragma once

#include <vector>

#include "penalties/penalty.hpp"

namespace proxcubic {

class SimplexProjector {
 public:
  explicit SimplexProjector(Index size) : entries_(size) {}

  // Replaces x with the nearest point, in the weighted norm, that is >= 0 and sums to `total`.
  // Empty weights are ones. x has the size given above, at least one.
  void project(double total, View weights, Span x);

 private:
  struct Entry {
    double breakpoint = 0;
    double weight = 0;
  };
  std::vector<Entry> entries_;
};

// Penalty::residual_jacobian for the projection on a face where the sum of |x_j| is fixed.
void simplex_residual_jacobian(const ProxPoint& at, View direction, Span out);

}  // namespace proxcubic
