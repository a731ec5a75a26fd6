// A point of the damped quadratic model on a working set.
#pragma once

#include <utility>

#include "linalg/vectors.hpp"
#include "subsolvers/working_set/running_product.hpp"
#include "subsolvers/working_set/working_set.hpp"

namespace proxcubic {

// Borrows the set, whose x it moves.
class Iterate {
 public:
  Iterate(WorkingSet& set, std::unique_ptr<RunningProduct> product)
      : set_(set), product_(std::move(product)), of_group_(set.size()) {
    restart_at(Vector(set.x));
  }

  const WorkingSet& set() const { return set_; }
  RunningProduct& hessian() { return *product_; }
  View x() const { return set_.x; }
  void set_damping(double damping) { damping_ = damping; }

  // What the damping adds to the Hessian's diagonal.
  double damped(Index k) const { return damping_ * set_.metric[k]; }
  // The partial derivative of the model without h.
  double partial(Index k) const { return partial(k, product_->entry(k)); }
  // Writes those of a group's members at their places.
  void read_partials(Indices members, Span partials) {
    product_->read_group(members, Span(of_group_).first(members.size()));
    for (Index i = 0; const Index k : members) partials[k] = partial(k, of_group_[i++]);
  }

  void move_to(Index k, double to) {
    if (to != set_.x[k]) product_->move(k, to - set_.x[k]);
    set_.x[k] = to;
  }
  // `to` is indexed by place.
  void move_to(Indices members, View to) {
    bool moves = false;
    for (Index i = 0; const Index k : members)
      moves |= (of_group_[i++] = to[k] - std::exchange(set_.x[k], to[k])) != 0;
    if (moves) product_->move_group(members, View(of_group_).first(members.size()));
  }

  // Moves to x and recomputes the product, which discards the rounding errors of earlier moves.
  void restart_at(View x) {
    product_->clear();
    set_.x = set_.centre;
    for (const Index k : set_.singles) move_to(k, x[k]);
    for (const Index g : set_.groups) move_to(set_.grouping->members(g), x);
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
  double partial(Index k, double product) const {
    return set_.gradient[k] + product + damped(k) * (set_.x[k] - set_.centre[k]);
  }

  WorkingSet& set_;
  std::unique_ptr<RunningProduct> product_;
  Vector of_group_;
  double damping_ = 0;
};

}  // namespace proxcubic
