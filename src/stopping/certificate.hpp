// True upper bounds on F(x) - F*.
#pragma once

#include "problems/oracle.hpp"

namespace proxcubic {

// The least bound known at a point evaluated on all terms, or infinity. Unless it is wanted at any
// cost, it takes about two passes over the data at most, and usually a small part of one.
double duality_gap(Oracle& oracle, const Penalty& penalty, const Point& point, bool at_any_cost);

}  // namespace proxcubic
