// The two ends of the ray through x. Iterates that head for either never meet a relative test.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// True if F falls for ever along the part of x that h does not resist, as with separable classes.
bool falls_for_ever(Oracle& oracle, const Penalty& penalty, const Point& point);

// Evaluates `origin`, the feasible point nearest to zero. True if F is no higher there.
bool origin_is_no_higher(Oracle& oracle, const Penalty& penalty, const Point& point, Point& origin);

}  // namespace proxcubic
