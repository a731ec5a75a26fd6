// The weight of the cubic term, found by a ratio test in place of the paper's constants.
#pragma once

#include "schedules/adaptive/line_search.hpp"

namespace proxcubic {

// `residual` is the length of a prox-gradient step in the metric.
class Eta {
 public:
  double value() const { return value_; }

  // The floor is an eta that is as good as none. Both are set at each new iterate.
  double floor() const { return floor_; }
  void set_floor(double floor) { floor_ = floor; }
  void confine(double residual, const Oracle& oracle);

  // Until the model proves wrong.
  void drop_to_floor() { value_ = floor_; }

  // After a search along a step of this length found a point, or found none.
  void adapt(const LineSearch::Result& found, double length);
  void raise(double residual);

 private:
  double value_ = 0;
  double floor_ = 0;
  double fall_ = 1;
};

}  // namespace proxcubic
