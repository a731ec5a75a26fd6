// The measure behind the option gradient_tolerance.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/point.hpp"

namespace proxcubic {

class LeastSubgradient {
 public:
  // The largest entry of F's least subgradient. Unless h is a sum over blocks, the gradient mapping
  // of a prox step in the metric stands in for that.
  double largest_entry(const Point& point, const Penalty& penalty, View metric);

 private:
  void take_gradient_mapping(const Point& point, const Penalty& penalty, View metric);

  Vector subgradient_, weights_, forward_;
};

}  // namespace proxcubic
