// For a separable h and the L-BFGS matrix: a Newton step on the face of coordinates that are free
// or want to be, projected, so that any number of them can meet or leave a kink or a bound at once.
#pragma once

#include "linalg/lbfgs_matrix.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class LbfgsStep {
 public:
  // The matrix stands for the Hessian of f plus the ridge. Returns the decrease that the step
  // predicted before it was projected.
  double minimise(const CubicModel& model, LbfgsMatrix& matrix, Step& step);

 private:
  void choose_face(const CubicModel& model);
  bool move(const CubicModel& model, LbfgsMatrix& matrix, double fraction, Step& step);

  std::vector<Index> face_;
  Vector rhs_, direction_, move_;  // on the face
};

}  // namespace proxcubic
