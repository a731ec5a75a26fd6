// Bounds on F(x) - F* from affine functions that lie below f. F* is at least the minimum of any of
// them plus h, which is a value of h's conjugate.
#pragma once

#include "problems/oracle.hpp"

namespace proxcubic {

// There is a slope g, within `radii` of the point's gradient and exactly zero at the `flat`
// coordinates, such that f(y) >= f(x) - drop(s) + s g . (y - x) for all y and all s in [0, 1].
struct Minorants {
  View radii = {};  // empty stands for zeros
  Indices flat = {};
  double tilt = 0;             // the drop at s = 1; infinite if no such g is known
  double excess = kInfinity;   // the drop at s = 0
  double pearson = kInfinity;  // without a tilt, the drop is at most this times (1 - s)^2

  double drop(double s) const;
};

// True for the elastic net and the group lasso, which the functions below need.
bool has_conjugate(const Penalty& penalty);

// Which of the first `size` coordinates have a kink at zero; none, for other penalties.
std::vector<bool> kinked_coordinates(const Penalty& penalty, Index size);

// Where any slope but zero might make the minimum infinite: h is constant along a ray, and the
// gradient does not hold x against a bound.
std::vector<Index> flat_coordinates(const Penalty& penalty, const Point& point);

// The least bound from a few well-chosen s, or infinity.
double minorant_gap(const Penalty& penalty, const Point& point, const Minorants& minorants);

}  // namespace proxcubic
