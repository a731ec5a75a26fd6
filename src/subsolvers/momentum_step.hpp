// For any h, a step that costs one prox: FISTA's, with the restarts of O'Donoghue and Candes
// (2015). The gradient at the extrapolated point is extrapolated too. That is exact for a
// quadratic, saves a call, and evaluates f only in h's domain.
#pragma once

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class MomentumStep {
 public:
  explicit MomentumStep(double curvature) : curvature_(curvature) {}

  // The inverse of the step size.
  double curvature() const { return curvature_; }
  // The least curvature that a step has shown, over that; at most one.
  double flattest() const { return std::min(1.0, least_curvature_ / curvature_); }

  // The model's metric is curvature() at every coordinate. Returns the decrease that a step from
  // the extrapolated point predicts.
  double minimise(const CubicModel& model, Step& step);
  // After a search that took this multiple of the step.
  void learn(const Point& from, const Point& to, double multiple);
  bool has_overshot() const { return fall_ > kFirstFall; }
  // Drops the momentum. False if there was none.
  bool restart();

 private:
  double momentum() const;

  double curvature_;
  double least_curvature_ = kInfinity;
  double fall_ = kFirstFall;  // the most by which the curvature may fall in a step
  double steps_ = 0;          // since the last restart
  Vector move_, change_;      // of x and of the gradient, in the last step
  Vector forward_;

  static constexpr double kFirstFall = 0.01;
};

}  // namespace proxcubic
