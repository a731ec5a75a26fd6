// The stopping test. Near a minimiser, what an undamped model promises is about F - F*; the test
// compares that with a scale of F's own, so that no unit of x or F matters.
#pragma once

#include "schedules/metric.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class Stopping {
 public:
  Stopping(Oracle& oracle, double tolerance) : oracle_(oracle), tolerance_(tolerance) {}

  // `tied`: h ties coordinates to each other, and so may drag any of them away from zero.
  void restart(bool tied = false);
  // Takes the scales of a new iterate, where h has the given value. Without values of f, x . H x
  // helps: it leaves out any part of x that f does not see.
  void measure(const Point& point, double penalty, View metric, double curvature = kInfinity);
  // After a step: what its model promised, or zero if that tells no rate, what it gained, and its
  // length.
  void advance(double promised, double decrease, double length);
  // The least curvature along any of those steps, over the metric's.
  double flattest() const { return flattest_; }

  // The largest decrease that counts as converged, and a decrease as a relative error.
  double threshold() const { return threshold_; }
  double relative(double decrease) const;
  // The relative error left after a step with this promise.
  double error_after(double promised) const;
  // A change in F that rounding errors in its value could hide; and that, if there are values.
  double rounding() const { return rounding_; }
  double noise() const { return oracle_.traits().has_value ? rounding_ : 0; }
  // How far x can move before its own rounding drowns F.
  double longest_move() const;

  // What a model needs for its promise to count: an eta so small that it sees all that lies within
  // reach, or else a damping below this one; and a subgradient no longer than steepest().
  double undamped_eta(double residual) const;
  double negligible_damping() const;
  double steepest(double pull_length) const;
  // True if a step of no account may have crossed a kink, beyond which h is free to pull. Only the
  // next model shows that.
  bool kink_could_hide_pull() const;
  // True if h matters, but pulls so weakly that a prox-gradient step is lost in x's rounding.
  bool faint_pull() const;
  // False where even such a promise says nothing of the error.
  bool can_prove(const Point& point, const Metric& metric, InexactHessian& hessian) const;

  // True if the error allowed comes from x's digits, and not from the tolerance.
  bool on_last_digits() const { return allowed_ > share_of_scale(); }
  double allowed() const { return allowed_; }
  double share_of_scale() const { return tolerance_ * scale_; }

  // True if F has fallen to next to nothing, beside x or beside that fall.
  bool exact_fit() const { return progress_ > 0 && scale_ < 1e-17 * (size_ + progress_); }

  // True if F has all but reached an infimum that no x attains.
  bool vanished() const { return vanished_; }
  // True if every term attains its infimum, so that a ray on which F does not rise is merely flat.
  bool has_minimiser() const {
    return !std::isnan(oracle_.least_value()) && oracle_.attains_least();
  }
  // True if F has no known floor, and x is on its way to overflow.
  bool escaped(const Point& point) const;
  // True if rounding has left x far from the infimum, whatever F's value suggests.
  bool lost(const Point& point, const Metric& metric) const;
  // Sees each step taken. True once steps that F is too coarse to show have stopped getting
  // shorter, or keep using up the subsolver.
  bool stagnant(const Step& step);

 private:
  // If h is worth more than the error allowed, it can pull x over its whole length, along a
  // direction in which f is flat.
  bool pulled() const { return penalty_ > allowed_; }
  double at_stake() const;
  bool nothing_left() const;
  double intercept_blur(const Point& point, View metric) const;
  bool blurred(const Point& point, const Metric& metric) const;

  Oracle& oracle_;
  double tolerance_;
  double start_square_ = kNaN;
  double progress_ = 0;
  double last_promise_ = 0;
  double flattest_ = 1;
  double allowed_ = 0;  // the error that the tolerance allows
  double size_ = 0;     // x's squared length in the metric
  double penalty_ = 0;
  double scale_ = 0;
  double threshold_ = 0;
  double rounding_ = 0;
  bool tied_ = false;
  bool vanished_ = false;
  double least_promise_ = kInfinity;
  int idle_steps_ = 0;
  int fruitless_solves_ = 0;
};

}  // namespace proxcubic
