// For a smooth h: conjugate gradients on the quadratic model with a step's own damping. They store
// no basis, so they take over when the basis of a Krylov method is full.
#pragma once

#include "linalg/conjugate_gradients.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class SmoothCg {
 public:
  // Continues from a measured step, and adds to its count of iterations.
  void improve(const CubicModel& model, const Accuracy& accuracy, Step& step);

 private:
  ConjugateGradients cg_;
  Vector w_, added_, residual_;
};

}  // namespace proxcubic
