// A Hessian that costs no call: the L-BFGS matrix of the steps so far.
#pragma once

#include <array>

#include "curvature/shape_estimate.hpp"
#include "linalg/lbfgs_matrix.hpp"

namespace proxcubic {

class Lbfgs {
 public:
  static bool fits_in_memory(Index dimension);

  // Starts as this multiple of the identity.
  Lbfgs(Index dimension, double curvature);

  // Learns from a step and the change of the gradient along it. `free` is one at the coordinates
  // that were at no kink or bound at either end, and zero elsewhere; or empty if all were free.
  void learn(View step, View change, View free);

  // From now on the diagonal has this shape, and none is estimated.
  void take_shape(View shape);

  LbfgsMatrix& matrix() { return matrix_; }

  // The least curvature that a step has shown, over the present diagonal's; at most one.
  double flattest() const { return std::min(1.0, flattest_ / matrix_.scale()); }

  // The condition number that the last steps have shown, in the user's units.
  double condition() const { return std::ranges::max(stiffness_) * std::ranges::max(softness_); }

 private:
  struct Pair {
    Vector step, change;
    double curvature = 0;
  };

  bool conjugate(Pair& pair) const;
  void estimate_shape(View step, View change, View free, bool conjugated);

  LbfgsMatrix matrix_;
  ShapeEstimate estimate_;
  Index age_of_shape_ = 0;
  bool shape_is_given_ = false;
  std::array<Pair, 3> recent_;  // as corrected, the newest first
  Pair lanczos_pair_;
  Vector stiffness_, softness_;  // y . y and s . s of the last pairs, over s . y
  double flattest_ = kInfinity;  // over the shape's
};

}  // namespace proxcubic
