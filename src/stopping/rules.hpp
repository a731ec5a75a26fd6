// The stopping rules for a finite sum. Each reads the state and changes nothing.
#pragma once

#include "stopping/state.hpp"

namespace proxcubic {

// No minimiser, or a minimiser at the origin.

// x is on its way to overflow.
bool diverges(const StoppingState& state, View x);
// To first order, doubling the coordinates that have grown so far gains more than the error
// allowed.
bool falls_where_x_diverges(const StoppingState& state, const Point& point);
// F has fallen far below its start, as a linear function along x would, and much further than when
// that was last looked into.
bool falls_linearly(const StoppingState& state, const Point& point);
// F less its infimum if that is known, and else the predicted decrease.
double remaining_excess(const StoppingState& state);
// That has shrunk by all of float64's digits since the start, or since it last did so.
bool excess_has_vanished(const StoppingState& state);
// x has shrunk and F is almost zero. If x* = 0 and F* = 0, no relative error is ever small.
bool approaches_origin(const StoppingState& state, const Point& point);

// The duality gap.

// The error may by now be small enough for the gap to close.
bool gap_is_due(const StoppingState& state);
bool gap_is_closed(const StoppingState& state);

// For callbacks, the gap of f's tangent plane that ends a solve; zero if none does.
double sufficient_tangent_gap(const StoppingState& state);

// The Newton decrement, which stands in for the gap.

// There is no gap, or it has repeatedly failed to close; and any gradient_tolerance is met.
bool relies_on_estimate(const StoppingState& state);
// The largest decrement that meets the tolerance, or zero while the gap decides.
double decrement_threshold(const StoppingState& state);
// The last decrement is below that threshold, and nothing shows that its model was wrong.
bool decrement_meets_tolerance(const StoppingState& state, const Point& point);
// Given that, further steps are not worth their cost.
bool estimate_is_final(const StoppingState& state);
// How much F has been seen to vary. Unlike the tolerance's scale, this owes nothing to the metric.
double observed_variation(const StoppingState& state, const Point& point);

// The estimate is wrong if prox-gradient steps gain more than `probe`. A gain above `progress`
// also shows that the solve has not stalled.
struct GainLimits {
  double probe, progress;
};
GainLimits first_order_limits(const StoppingState& state, const Point& point);

// No further progress.

bool has_stalled(const StoppingState& state);
// The last step moved only the last digits of x in float32, and is not one of the first L-BFGS
// steps.
bool is_tiny(const StoppingState& state);
// Given that noise hid the last step, more steps would gain nothing.
bool is_at_noise_floor(const StoppingState& state);
// Steps have failed or are slow, and F is as small as if x were a zero of F, rounded to float32.
bool has_vanished_in_float32(const StoppingState& state);
// All that is left of F is below the rounding error of f(0).
bool fits_exactly(const StoppingState& state);
// The user could not compute F from x to the tolerance, given this rounding error in f.
bool rounding_exceeds_tolerance(const StoppingState& state, double rounding);

}  // namespace proxcubic
