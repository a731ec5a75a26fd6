// How accurate the adaptive schedule keeps H_t: rough while far off, finer near the optimum, and
// reused for as long as that is cheaper than the iterations it costs.
#pragma once

#include "problems/inexact_hessian.hpp"

namespace proxcubic {

class HessianSchedule {
 public:
  explicit HessianSchedule(InexactHessian& hessian) : hessian_(hessian) {}

  // Readies the Hessian at a new iterate.
  void advance(const Point& point, View metric);
  // Takes it anew at the same iterate.
  void renew(const Point& point, View metric);
  // Makes it more accurate at the same iterate. False if it is exact already.
  bool refine(const Point& point, View metric);
  // The next iterate gets a new one.
  void expire();
  // The objective has changed, as along a path or with a new sample, so errors start over.
  void restart();

  // Learns from a step: the model's relative decrease, the one that would have ended the solve, and
  // the curvature seen along the step over the curvature expected.
  void observe(double error, double goal, double agreement);
  // The least share of the true error that a model with this Hessian is taken to promise.
  double trust() const;
  // Whether such a model can show convergence at all.
  bool can_decide(double weakest_pivot) const;

 private:
  bool constant() const;
  double steps_left() const;

  InexactHessian& hessian_;
  double boost_ = 1;
  bool precise_ = false;
  double error_ = 1;       // at the last iterate
  double next_error_ = 1;  // a guess at the present one
  double goal_ = 0;
  double error_since_ = 0;  // the sum over the steps taken with this Hessian
  Index age_ = 0;
  Index built_on_ = 0;  // the size of the point's sample
  double regret_ = 0;   // in gradient passes
};

}  // namespace proxcubic
