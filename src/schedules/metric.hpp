// The diagonal metric in which the adaptive schedule measures steps: an estimate of the diagonal of
// F's Hessian. It makes the method blind to the units of each coordinate.
#pragma once

#include "problems/inexact_hessian.hpp"

namespace proxcubic {

class Metric {
 public:
  Metric(Oracle& oracle, Random& random);

  void set_penalty(const Penalty& penalty);
  // Brings the metric up to date at a point. Without the oracle's help, it reads the Hessian, which
  // must be at that point. Returns true if the Hessian has to be renewed for the new metric.
  bool update(const Point& point, InexactHessian& hessian);
  // Far out, where f is all but linear, its curvature is no guide to a step's length. After this
  // call, slopes also count. Returns true if that changed the metric by much.
  bool distrust_curvature(const Point& point);
  // The oracle's scales overstate a coordinate whose rows have all lost their curvature, which
  // hides how far h would pull it. From now on the Hessian corrects that. True if it has now.
  bool seek_flat_coordinates(const Point& point, InexactHessian& hessian);

  // The next update takes a new estimate, as steps have gone by without any.
  void expire() { settled_ = false; }

  View weights() const { return weights_; }
  View ridge() const { return ridge_; }
  // The largest factor by which the penalty's prox made a weight exceed its curvature.
  double distortion() const { return distortion_; }

 private:
  double adopt(View estimate, const Point& point);
  double probe(const Point& point, InexactHessian& hessian, int probes);
  double stake(const Point& point) const;
  double combine(const Point& point);
  bool lighten_flat(InexactHessian& hessian);
  bool another_round(bool wanted);

  Oracle& oracle_;
  Random& random_;
  const Penalty* penalty_ = nullptr;
  Vector diagonal_, ridge_, weights_, unconformed_;
  int updates_ = 0;
  int rounds_ = 0;
  bool settled_ = false;
  bool started_ = false;
  bool seeking_flat_ = false;
  bool heed_slopes_ = false;
  double distortion_ = 1;
  double probed_stake_ = 0;
};

// Penalty::ridge at each coordinate.
Vector ridge_of(const Penalty& penalty, Index dimension);

}  // namespace proxcubic
