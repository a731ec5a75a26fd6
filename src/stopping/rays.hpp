// The two ends of the ray through x. Iterates that head for either never meet a relative test.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// True if F falls for ever along the part of x that h does not resist, as with separable classes.
bool falls_for_ever(Oracle& oracle, const Penalty& penalty, const Point& point);

// Moves to the feasible point nearest to zero if F is no higher there. If x* = 0 as well as F* = 0,
// no other iterate has a correct digit.
bool move_to_origin(Oracle& oracle, const Penalty& penalty, Point& point);

}  // namespace proxcubic
