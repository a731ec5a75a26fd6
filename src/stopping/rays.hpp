// The two ends of the ray through x. Iterates that head for either never meet a relative test.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// A longer x, relative to the start or to one, counts as diverged.
inline constexpr double kDiverged = 1e80;

// True if F falls for ever along the part of x that h does not resist, as with separable classes.
bool falls_for_ever(Oracle& oracle, const Penalty& penalty, const Point& point);

// For a point that F has fallen to by this much, at a constant rate. True if F still falls where x
// would count as diverged. But a ray may be so narrow that no rounded x lies on it. So this is also
// true if rounding x changes the gradient by more than that rate: no minimiser further out could be
// resolved.
bool is_on_linear_ray(Oracle& oracle, const Penalty& penalty, const Point& point, double fall);

// Evaluates `origin`, the feasible point nearest to zero. True if F is no higher there.
bool origin_is_no_higher(Oracle& oracle, const Penalty& penalty, const Point& point, Point& origin);

// An upper bound on F(share x) - F(x), or NaN.
double fall_from(double share, Oracle& oracle, const Penalty& penalty, const Point& point);

}  // namespace proxcubic
