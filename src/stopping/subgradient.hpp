// Measures of F's least subgradient, which need neither values nor the Hessian. The gradient
// mapping of a prox step in the metric can stand in for it.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/point.hpp"

namespace proxcubic {

class LeastSubgradient {
 public:
  // Exact if h is a sum over blocks.
  double largest_entry(const Point& point, const Penalty& penalty, View metric);
  // The sum of |s_j x_j| for the gradient mapping s. It does not depend on the coordinates' units.
  double times_x(const Point& point, const Penalty& penalty, View metric);

 private:
  void take_gradient_mapping(const Point& point, const Penalty& penalty, View metric);

  Vector subgradient_, weights_, forward_;
};

}  // namespace proxcubic
