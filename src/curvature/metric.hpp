// The diagonal metric in which steps are measured: an estimate of the diagonal of F's Hessian. It
// makes the method blind to the units of each coordinate.
#pragma once

#include "curvature/inexact_hessian.hpp"

namespace proxcubic {

// The factor by which a quantity that is measured in the metric may be off.
inline constexpr double kErrorOfMetric = 1e4;

class Metric {
 public:
  Metric(Oracle& oracle, Random& random);

  // A metric that `conforms` is one that the penalty's prox accepts.
  void set_penalty(const Penalty& penalty, bool conforms = true);

  // Brings the metric up to date at a point. Without the oracle's help, it reads the Hessian, which
  // must be at that point. Returns true if the Hessian has to be renewed for the new metric.
  bool update(const Point& point, InexactHessian& hessian);

  // After a search that took this multiple of a step.
  void note_step(View from, View to, double multiple);
  bool has_overshot() const { return reach_ > 0; }
  // Raises a diagonal of the Hessian at the point wherever a slope has next to no curvature.
  void raise_where_flat(const Point& point, Span diagonal);

  // Takes weights from elsewhere. The next update starts from them.
  void assume(View weights);
  bool estimated() const { return started_; }

  // A GLM's estimate takes all rows to be equally curved, and so overstates a column whose rows
  // have saturated. From now on it costs a pass, and is exact. False if that changes nothing.
  bool sharpen();

  // The next update takes a new estimate, as steps have gone by without any.
  void expire() { settled_ = false; }

  View weights() const { return weights_; }
  View prox_weights() const { return conforms_ ? weights_ : prox_weights_; }
  View ridge() const { return ridge_; }

  // The length of a prox-gradient step from the point.
  double residual(const Point& point);

  // The largest factor by which the prox raised a weight.
  double distortion() const { return distortion_; }

  // What a model in this metric may have missed, given the length of its step, x's squared length,
  // and the least curvature that any step has shown.
  double hidden_decrease(double length, double size, double flattest = 1) const;

 private:
  double adopt(View estimate, const Point& point);
  double probe(const Point& point, InexactHessian& hessian);
  double objective_scale(const Point& point) const;
  void combine(const Point& point);
  void conform();
  bool another_estimate(bool wanted);

  Oracle& oracle_;
  Random& random_;
  const Penalty* penalty_ = nullptr;
  Vector diagonal_, ridge_, weights_, prox_weights_, forward_, landed_;
  double reach_ = 0;  // the limit on a slope over its weight, or zero for none
  std::vector<Index> all_;
  int updates_ = 0;
  int estimates_ = 0;
  bool conforms_ = true;
  bool settled_ = false;
  bool started_ = false;
  bool exact_ = false;
  bool uses_gradient_ = false;
  double distortion_ = 1;
  double probed_scale_ = 0;
};

// Penalty::ridge at each coordinate.
Vector ridge_of(const Penalty& penalty, Index dimension);

}  // namespace proxcubic
