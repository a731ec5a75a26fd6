// For a separable h and the L-BFGS matrix: a projected Newton step on the free coordinates, so that
// any number of them can meet or leave a kink or a bound at once.
#pragma once

#include "linalg/lbfgs_matrix.hpp"
#include "subsolvers/active_set.hpp"

namespace proxcubic {

class LbfgsStep {
 public:
  // The matrix approximates the Hessian of f plus the ridge. Returns the decrease that the step
  // predicted before it was projected.
  double minimise(const CubicModel& model, LbfgsMatrix& matrix, Step& step);

 private:
  double squared_length(View metric) const;

  ActiveSet active_;
  Vector direction_, w_;  // on the face
};

}  // namespace proxcubic
