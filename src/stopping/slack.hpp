// A coordinate can be stiff at x and yet flat on one side of it: its rows are on an exponential
// tail, or at a hinge. If h ties it to far softer coordinates, it holds them all back, and no model
// at x shows how far they could go.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// The ratio of weights from which one coordinate counts as stiff beside another.
inline constexpr double kStiffer = 1e3;

// Takes a prox-gradient step as if f ignored every stiff coordinate, and again without those that
// the gradient there shows to resist. Returns how much lower F certainly is at `to`, if that is
// more than `least`, and otherwise zero.
double take_up_slack(Oracle& oracle, const Penalty& penalty, View metric, const Point& from,
                     double least, Point& to);

}  // namespace proxcubic
