// A point of the damped quadratic model on a working set.
#pragma once

#include "linalg/vectors.hpp"
#include "subsolvers/working_set/running_product.hpp"
#include "subsolvers/working_set/working_set.hpp"

namespace proxcubic {

// Borrows the set, whose x it moves.
class Iterate {
 public:
  Iterate(WorkingSet& set, std::unique_ptr<RunningProduct> product)
      : set_(set), product_(std::move(product)) {
    restart_at(set.x);
  }

  const WorkingSet& set() const { return set_; }
  RunningProduct& hessian() { return *product_; }
  View x() const { return set_.x; }
  void set_damping(double damping) { damping_ = damping; }

  // What the damping adds to the Hessian's diagonal.
  double damped(Index k) const { return damping_ * set_.metric[k]; }
  // Of the model without h.
  double slope(Index k) const {
    return set_.gradient[k] + product_->entry(k) + damped(k) * (set_.x[k] - set_.centre[k]);
  }

  void move_to(Index k, double to) {
    if (to != set_.x[k]) product_->move(k, to - set_.x[k]);
    set_.x[k] = to;
  }

  // Without the rounding errors of earlier moves.
  void restart_at(View x) {
    product_->clear();
    for (Index k = 0; k < set_.size(); ++k) {
      set_.x[k] = x[k];
      if (x[k] != set_.centre[k]) product_->move(k, x[k] - set_.centre[k]);
    }
  }

  // Sets the step's length, curvature and decrease, and returns the last.
  double measure(Step& step) const {
    step.length = distance(set_.x, set_.centre, set_.metric);
    step.curvature = product_->curvature();
    step.decrease = -dot_difference(set_.gradient, set_.centre, set_.x) -
                    set_.change(set_.centre, set_.x) -
                    (step.curvature + damping_ * step.length * step.length) / 2;
    return step.decrease;
  }

 private:
  WorkingSet& set_;
  std::unique_ptr<RunningProduct> product_;
  double damping_ = 0;
};

}  // namespace proxcubic
