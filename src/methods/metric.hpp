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

  View weights() const { return weights_; }
  View ridge() const { return ridge_; }

 private:
  double adopt(View estimate);
  double probe(InexactHessian& hessian, int probes);
  void combine();

  Oracle& oracle_;
  Random& random_;
  const Penalty* penalty_ = nullptr;
  Vector diagonal_, ridge_, weights_;
  int updates_ = 0;
  int rounds_ = 0;
  bool settled_ = false;
};

// Penalty::ridge at each coordinate.
Vector ridge_of(const Penalty& penalty, Index dimension);

}  // namespace proxcubic
