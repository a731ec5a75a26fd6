// The shape of the Hessian's diagonal, from L-BFGS pairs. It learns what a few pairs cannot hold:
// the units of each coordinate.
//
// Over conjugate pairs with s . y = 1, the squares of y_j sum to H_jj, and those of s_j to that
// entry of the inverse. The estimate is the root of their ratio. But a new diagonal undoes
// conjugacy, so it is taken up only once it has fitted new pairs better than the one in use.
#pragma once

#include "base/types.hpp"

namespace proxcubic {

class ShapeEstimate {
 public:
  explicit ShapeEstimate(Index dimension);

  // Learns from a pair, which is zero wherever a coordinate was not free. True if the candidate is
  // to replace `shape`. Where f is far from quadratic no entry falls, since underestimated
  // curvature makes the step overshoot.
  bool observe(View step, View change, View shape, bool quadratic);
  View candidate() const { return candidate_; }

 private:
  void propose(View shape, bool may_fall);

  Vector step_squares_, change_squares_, counts_;
  Vector candidate_, error_factor_;
  double advantage_ = 0;  // of the candidate, as a logarithm
  Index seen_ = 0, next_proposal_ = 1;
};

}  // namespace proxcubic
