// The stopping test. Near a minimiser, what an undamped model promises is about F - F*; the test
// compares that with a scale of F's own, so that no unit of x or F matters.
#pragma once

#include "problems/oracle.hpp"

namespace proxcubic {

class Stopping {
 public:
  Stopping(const Oracle& oracle, double tolerance) : oracle_(oracle), tolerance_(tolerance) {}

  void restart();
  // Takes the scales of a new iterate, where h has the given value. Without values of f, x . H x
  // helps: it leaves out any part of x that f does not see.
  void measure(const Point& point, double penalty, View metric, double curvature = kInfinity);
  // After a step: what its model promised, and what it gained.
  void advance(double promised, double decrease);

  // The largest decrease that counts as converged, and a decrease as a relative error.
  double threshold() const { return threshold_; }
  double relative(double decrease) const;
  // The relative error left after a step with this promise.
  double error_after(double promised) const;
  // A change in F that rounding errors in its value could hide.
  double noise() const { return noise_; }
  // An eta so small that the model sees all that lies within reach.
  double undamped_eta(double residual) const;
  // True if F has all but reached an infimum that no x attains.
  bool vanished() const { return vanished_; }
  // True if F has no known floor, and x is on its way to overflow.
  bool escaped(const Point& point) const;

 private:
  const Oracle& oracle_;
  double tolerance_;
  Vector start_;
  double progress_ = 0;
  double last_promise_ = 0;
  double allowed_ = 0;  // the error that the tolerance allows
  double size_ = 0;
  double scale_ = 0;
  double threshold_ = 0;
  double noise_ = 0;
  bool vanished_ = false;
};

}  // namespace proxcubic
