// True upper bounds on F(x) - F*.
#pragma once

#include "problems/oracle.hpp"

namespace proxcubic {

// The least bound known at a point evaluated on all terms, or infinity.
double duality_gap(Oracle& oracle, const Penalty& penalty, const Point& point);

}  // namespace proxcubic
