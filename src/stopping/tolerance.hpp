// The error in F that the option `tolerance` allows at an iterate, in whatever units x and F have.
#pragma once

#include <cmath>

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// The scale of a built-in loss: how far F is above the mean of the rows' infima.
double excess_scale(double objective, double least);

// A scale of F that needs neither values nor the Hessian. Near a minimiser it is at least the
// geometric mean of the error and of x . H x.
double first_order_scale(View gradient, View x);

class Tolerance {
 public:
  Tolerance(Oracle& oracle, double tolerance) : oracle_(oracle), tolerance_(tolerance) {}

  void set(double tolerance) { tolerance_ = tolerance; }
  void restart() { progress_ = 0; }
  void add_progress(double decrease) { progress_ += decrease; }

  // Takes the scales of an iterate, where h has the given value.
  void measure(const Point& point, double penalty, View metric);

  // Without values of f, x . H x leaves out of the scale any part of x that f does not see.
  // The Hessian of an earlier iterate may be far steeper, so it cannot raise the scale.
  void set_curvature(double along_x, bool current) {
    curvature_ = current ? std::abs(along_x) : std::min(curvature_, std::abs(along_x));
  }

  // The error that `converged` allows, and an error relative to F's scale.
  double allowed() const { return std::max(share_of_scale(), resolution_); }
  double share_of_scale() const { return tolerance_ * scale_; }
  // The same for an F that is all a constant, whatever the metric.
  double least_share() const;
  double relative(double error) const;

  // The error at which a step with this curvature, relative to the metric's, would be short beside
  // x. Unlike allowed(), this knows nothing of a constant in F, nor of other, stiffer directions.
  double of_short_step(double curvature) const;

  // Where the metric is only a guess from L-BFGS pairs: whether it can stand in for the Hessian's
  // diagonal, and the error then allowed, given the least curvature seen relative to it.
  bool known_without_hessian(double decrease, double flattest) const;
  bool known_without_hessian(double decrease, double flattest, double fall) const {
    return known_without_hessian(decrease, flattest) && margin_of_fall(fall) == 1;
  }
  double of_estimate(double flattest) const;

  // The factor by which such an estimate is widened if the steps have gained only this much of F.
  double margin_of_fall(double fall) const;

  // An error that is as good as zero beside F's fall.
  double vanished() const;

  // |F|, if it has fallen so far that F* can only be zero; else infinity.
  double if_vanished() const;

  // A GLM's error that counts as none, since it is lost in the rounding of f(0). Else infinity.
  double exact_fit() const;

  // True if such a step would change no digit of F, and only the last few of x.
  bool imperceptible(double decrease, double length) const;

  // True if a Newton step with this decrease would move only the last digits of x.
  bool in_last_digits(double decrease) const;

  // h, if its gradient is too small to survive x's rounding, and else zero. F may fall by that
  // much.
  double lost_penalty() const { return lost_penalty_; }

  // A change in F that the rounding errors in its value and any noise could hide.
  double noise() const { return noise_; }
  // The same for a slope, along a step of unit length in the metric.
  double noise_of_slopes() const { return noise_of_slopes_; }

  double objective() const { return objective_; }
  double progress() const { return progress_; }  // F's fall since the start
  double size() const { return size_; }          // x's squared length in the metric
  double scale() const { return scale_; }

 private:
  double last_digit() const { return std::max(kEpsilon * scale_, resolution_); }

  Oracle& oracle_;
  double tolerance_;
  double progress_ = 0;
  double curvature_ = kInfinity;
  double objective_ = 0;
  double size_ = 0;
  double scale_ = 0;
  double resolution_ = 0;
  double lost_penalty_ = 0;
  double noise_ = 0, noise_of_slopes_ = 0;
};

// An eta that damps no plausible step by more than rounding does. `residual` is the length of a
// prox-gradient step.
double negligible_eta(const Tolerance& tolerance, double residual);

}  // namespace proxcubic
