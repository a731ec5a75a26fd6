// The weight of the cubic term, found by a ratio test in place of the paper's constants.
#pragma once

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// `residual` is the length of a prox-gradient step in the metric.
class Eta {
 public:
  double value() const { return value_; }
  void set(double value) { value_ = value; }

  // At a new iterate. A value of zero starts over.
  void confine(double residual, double least, bool quadratic);
  // After a step was rejected for the n-th time. Also shortens the step's length, as a guess at the
  // next one's.
  void raise(double decrease, int rejections, double residual, Step& step);
  // After a step was taken, and F fell by `ratio` times its promise.
  void adapt(double ratio, int rejections, const Step& step);

 private:
  double to_cover(double missed, const Step& step) const;

  double value_ = 0;
  double fall_ = 1;
};

}  // namespace proxcubic
