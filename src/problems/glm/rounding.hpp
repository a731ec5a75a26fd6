// How far rounding can move the products with a Design, so that a duality gap stays a bound.
#pragma once

#include "problems/glm/design.hpp"

namespace proxcubic {

// For each column, a bound on the error of the mean of slope_i b_i over the rows b_i.
void slope_rounding(const Design& design, View slopes, bool by_entry, Span radii);

// For each output, a bound on the root mean square of the errors in B x, and in the user's
// intercept for it.
Vector margin_rounding(const Design& design, View x);

}  // namespace proxcubic
