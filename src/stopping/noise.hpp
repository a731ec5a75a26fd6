// Estimates the noise in callbacks, and keeps it in the oracle's Precision. A convex function in
// float64 costs no call here.
#pragma once

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// First-order steps look for a gain of this multiple of what noise can feign.
inline constexpr double kProbeOverNoise = 100;

class Noise {
 public:
  explicit Noise(Oracle& oracle) : oracle_(oracle), precision_(*oracle.traits().precision) {}

  // For as long as all outputs fit in float32, assumes that they have no more digits than that.
  void observe(const Point& point);
  // After a search from this point that found f to be this much short of convex, or that failed.
  // Each measures the noise if that is due, and returns true if it finds more than was known.
  bool explains_contradiction(const Point& point, const CubicModel& model, double contradiction,
                              double predicted);
  bool explains_failure(const Point& point, const CubicModel& model);
  bool is_known() const { return is_measured_ || precision_.format + precision_.prox > 0; }
  bool is_due() const;
  void make_due() { causes_ = 0; }
  // Measures the noise in a user's prox.
  void measure_prox(const Point& point, const CubicModel& model);

  // True if the estimates say that noise hides the point's slope, or the predicted decrease.
  bool hides(const Point& point, const CubicModel& model, double predicted);
  // The same by new measurements, which must also hide this fall of F over the last steps.
  bool confirms(const Point& point, const CubicModel& model, double predicted, double fall);

  // By how much the errors of a prox change F.
  double of_prox() const { return of_prox_; }

 private:
  struct Measured {
    double values = 0, gradients = 0;
  };

  bool adopt(const Measured& measured);
  Measured measure(const Point& point, const CubicModel& model, double spacing, double stretch = 1);
  bool has_signal(const Point& point, const CubicModel& model);
  void choose_line(View x, const CubicModel& model, double spacing, double least_share);
  double error_along_normal(const Penalty& penalty);
  double contradiction_in_prox(const Penalty& penalty);
  double prox_gradient_step(const Point& point, const CubicModel& model);

  Oracle& oracle_;
  Precision& precision_;
  Random random_{0};
  bool may_be_float32_ = true;
  bool is_measured_ = false;  // f has noise, whose estimates no longer come from the format
  unsigned causes_ = 0;       // for a measurement, since one last found more noise
  double of_prox_ = 0;
  Vector errors_;  // of the gradient, as last measured
  Point probe_;
  Vector stride_, difference_, weights_, forward_, landed_, again_;
};

}  // namespace proxcubic
