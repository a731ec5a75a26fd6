// How far rounding can move a GLM's gradient and margins, so that its duality gap stays a bound.
#pragma once

#include "problems/glm/design.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// Bounds on the errors of the mean of slope_i b_i over the rows b_i of the design.
void slope_rounding(Design& design, View slopes, bool by_entry, Span radii);

// A bound on the root mean square of the errors in B x, and in the user's intercept for it. w holds
// the coefficients, without the intercept.
double margin_rounding(const Design& design, View w, double intercept);

// No smooth built-in loss's curvature grows faster than the exponential.
inline double steepest_within(double distance, double curvature) {
  return std::max(curvature, std::numeric_limits<double>::min()) * std::exp(distance);
}

// A Fenchel-Young gap, raised by what errors in the margins can add. `blur` is the mean of the
// curvature times their square.
inline double with_rounding(double gap, double blur) {
  const double root = std::sqrt(gap) + std::sqrt(blur);
  return root * root;
}

}  // namespace proxcubic
