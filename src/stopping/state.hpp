// All that the stopping rules read: the tolerance, the last iteration, and counts over earlier
// ones.
#pragma once

#include "stopping/outcome.hpp"
#include "stopping/tolerance.hpp"

namespace proxcubic {

// What an iteration found.
struct StepReport {
  double predicted = 0;          // the model's decrease
  double length = 0;             // of its step
  double gained = 0;             // by the step that was taken; zero if F could not be lowered
  double decrement = kInfinity;  // a bound on an undamped Newton model's decrease, if one is known
  double rough_error = 0;        // a guess at F(x) - F*, for when noise prevents a better one
  Index inner_iterations = 0;
  bool solved = false;         // the subsolver reached its accuracy
  bool exact_hessian = false;  // no better one is to be had
  bool extended = false;       // the search went far beyond the step: the Hessian was too large
  bool uses_lbfgs = false;     // the decrement is an L-BFGS estimate, with margins of its own
};

// A step is idle if it gains less than the error allowed, and the predicted decrease has stopped
// falling. An idle step is futile if the subsolver failed, or the gain was next to nothing.
struct StepHistory {
  static constexpr Index kNever = 1000;

  double expected_error = kInfinity;    // F(x) - F* after the last step, from the rate so far
  double optimistic_error = kInfinity;  // the same, but far less after a first step
  double least_predicted = kInfinity;
  int idle_steps = 0, futile_steps = 0;  // in a row
  // The decrements of recent steps that did not halve the prediction, each counted up to the error
  // allowed, less what later steps have gained. An error does not vanish without being gained.
  double crawl = 0;
  // The least curvature along recent steps, relative to the metric. An older step counts for less.
  double flattest = kInfinity;
  // LeastSubgradient::times_x where it was last measured. Then the same before the
  // last step that gained, and what that step predicted.
  double slope = kInfinity, earlier_slope = kInfinity, earlier_predicted = 0;
  Index count = 0;
  Index since_kink = kNever;   // since a solved model's step last gained far less than predicted
  int solved_models = 1;       // in a row
  Index extra_iterations = 0;  // of the subsolver, since the decrement met the tolerance
};

// Steps whose slope or predicted decrease was within the noise, since F or the least of their
// predictions last fell clearly.
struct NoiseHistory {
  int steps = 0;
  double least_predicted = kInfinity, objective = kInfinity;
  double least_rough_error = kInfinity;
};

struct GapHistory {
  bool available = false;      // the gap at the dual point of a Newton step can be computed
  double current = kInfinity;  // at the last iterate, if it was computed there
  double last_near_miss = kInfinity;
  // The tangent's gap will close in a few more steps, and is safer than an estimate from them.
  bool tangent_is_near = false;
  int failures = 0;                // gaps that were expected to close and did not
  bool at_rounding_floor = false;  // one was as small as rounding allows, but above the tolerance
};

struct StoppingState {
  const Oracle& oracle;
  const Penalty* penalty = nullptr;
  Tolerances asked = {};
  Tolerance tolerance;
  double start_square = 0;  // x_0 . x_0

  StepReport last = {};
  StepHistory steps = {};
  GapHistory gaps = {};
  NoiseHistory noise = {};
  // While the gradient is above its tolerance, an error in F that is small enough to meet that.
  double for_gradient = kInfinity;
  double last_vanished = kInfinity;  // remaining_excess() when it last counted as vanished
  double last_linear_fall = 0;       // F's fall when it was last tested for a linear ray
  bool tried_origin = false;

  // The error in F that `converged` allows.
  double allowed() const {
    return std::min(for_gradient, asked.gap > 0 ? asked.gap : tolerance.allowed());
  }
  // The decrement that is aimed at, for steps of this curvature relative to the metric.
  double target(double curvature) const {
    return std::min(allowed() / 2, tolerance.of_short_step(curvature));
  }
  double last_target() const { return target(2 * last.predicted / last.length / last.length); }

  void restart(const Penalty& h, View x_0);
  void record(const StepReport& step, double slope);
  void record_within_noise();
};

}  // namespace proxcubic
