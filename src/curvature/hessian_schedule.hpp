// How accurate the adaptive schedule keeps H_t: rough while far off, finer near the optimum, and
// reused for as long as that is cheaper than the iterations it costs.
#pragma once

#include "curvature/inexact_hessian.hpp"

namespace proxcubic {

class HessianSchedule {
 public:
  explicit HessianSchedule(InexactHessian& hessian) : hessian_(hessian) {}

  // Readies the Hessian at a new iterate. The solve may have to end on the Newton decrement, or
  // else ends on a duality gap.
  void advance(const Point& point, View metric, bool for_decrement);

  // Takes it anew at the same iterate.
  void renew(const Point& point, View metric);

  // The next one is new. If the present one is, all later ones read more terms and more digits.
  void refine();
  bool refined_twice() const { return refinements_ > 1; }

  // The next one is new.
  void expire() { expired_ = true; }

  // The objective has changed, as along a path or with a new sample, so errors start over.
  void restart() { error_ = kInfinity; }

  // The same, where f itself may have changed. From now on the Hessian
  // does not age while its steps keep cutting the error.
  void restart_warm();
  // Given the relative decrease that the model at a new iterate predicts.
  void note_prediction(double error);

  // Learns from a step: the model's relative decrease, the one that would have ended the solve, and
  // the curvature seen along the step over the curvature expected.
  void observe(double error, double goal, double agreement);

  // True if the Hessian is that of the present iterate; and if it is on all terms and in float64.
  bool current() const { return age_ == 0 || hessian_.traits().quadratic; }
  bool exact() const { return current() && !hessian_.sampled() && !hessian_.rounded(); }

  // The least share of the Newton decrement that a model with this Hessian is taken to predict,
  // given its weakest pivot. Zero if it cannot show convergence at all.
  double trust(double weakest_pivot) const;

 private:
  bool constant() const;
  double steps_left() const;

  InexactHessian& hessian_;
  double boost_ = 1;  // of the sample's size
  int refinements_ = 0;
  bool precise_ = false;
  bool expired_ = false;
  bool warm_ = false;
  double error_ = 1;       // at the last iterate
  double next_error_ = 1;  // a guess at the present one
  double goal_ = 0;
  double error_since_ = 0;  // the sum over the steps taken with this Hessian
  Index age_ = 0;
  Index built_on_ = 0;  // the size of the point's sample
  double regret_ = 0;   // in gradient passes
};

}  // namespace proxcubic
