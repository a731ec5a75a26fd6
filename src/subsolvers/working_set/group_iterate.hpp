// A point of the damped quadratic model on a set of groups.
#pragma once

#include "subsolvers/working_set/group_set.hpp"
#include "subsolvers/working_set/running_product.hpp"

namespace proxcubic {

// Borrows the set and the step, whose x it moves.
class GroupIterate {
 public:
  GroupIterate(const GroupSet& set, std::unique_ptr<RunningProduct> product, Step& step)
      : set_(set), model_(set.model()), product_(std::move(product)), step_(step) {
    for (const Index j : set.coordinates()) {
      const double w = step.x[j] - model_.centre[j];
      if (w != 0) product_->move(set.place(j), w);
    }
  }

  const GroupSet& set() const { return set_; }
  RunningProduct& hessian() { return *product_; }
  View x() const { return step_.x; }
  void set_damping(double damping) { damping_ = damping; }

  // What the damping adds to the Hessian's diagonal.
  double damped(Index j) const { return damping_ * model_.metric[j]; }
  // Of the model without h.
  double slope(Index j) const {
    return model_.gradient[j] + product_->entry(set_.place(j)) +
           damped(j) * (step_.x[j] - model_.centre[j]);
  }

  void move_to(Index j, double to) {
    if (to != step_.x[j]) product_->move(set_.place(j), to - step_.x[j]);
    step_.x[j] = to;
  }

  // Sets the step's length, curvature and decrease, and returns the last.
  double measure() {
    double squares = 0;
    double linear = 0;
    for (const Index j : set_.coordinates()) {
      const double w = step_.x[j] - model_.centre[j];
      squares += w * model_.metric[j] * w;
      linear += w * model_.gradient[j];
    }
    step_.length = std::sqrt(squares);
    step_.curvature = product_->curvature();
    step_.decrease =
        -linear - set_.change(model_.centre, step_.x) - (step_.curvature + damping_ * squares) / 2;
    return step_.decrease;
  }

 private:
  const GroupSet& set_;
  const CubicModel& model_;
  std::unique_ptr<RunningProduct> product_;
  Step& step_;
  double damping_ = 0;
};

}  // namespace proxcubic
