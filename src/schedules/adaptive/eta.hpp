// The weight of the cubic term, found by a ratio test in place of the paper's constants.
#pragma once

#include "schedules/adaptive/line_search.hpp"

namespace proxcubic {

// `residual` is the length of a prox-gradient step in the metric.
class Eta {
 public:
  double value() const { return value_; }

  // At a new iterate, with an eta that is as good as none.
  void confine(double residual, double negligible, const Oracle& oracle);

  // Lowers eta to such a one, until the model proves wrong.
  void drop(double negligible) { value_ = negligible; }

  // After a search along a step of this length found a point, or found none.
  void adapt(const LineSearch::Result& found, double length);
  void raise(double residual);

 private:
  double value_ = 0;
  double fall_ = 1;
};

}  // namespace proxcubic
