// For a smooth h: conjugate gradients on the quadratic model with a step's own damping. They need
// no basis, and so take over where a method that keeps one runs out of room.
#pragma once

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class ConjugateGradients {
 public:
  // Goes on from a measured step, and adds to its count of iterations.
  void improve(const CubicModel& model, const Accuracy& accuracy, Step& step);

 private:
  Vector move_, slope_, added_, residual_, descent_, direction_, product_;
};

}  // namespace proxcubic
