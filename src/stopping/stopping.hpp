// The reasons to stop a solve on a finite sum, one function each.
#pragma once

#include "stopping/duality_gap.hpp"
#include "stopping/first_order_test.hpp"
#include "stopping/outcome.hpp"
#include "stopping/tolerance.hpp"

namespace proxcubic {

// What an iteration found.
struct Evidence {
  double predicted = 0;          // the model's decrease
  double length = 0;             // of its step
  double gained = 0;             // by the step that was taken; zero if F could not be lowered
  double decrement = kInfinity;  // a bound on an undamped Newton model's decrease, if one is known
  Index work = 0;                // the subsolver's iterations
  bool solved = false;           // the subsolver reached its accuracy
  bool exact = false;            // no better Hessian is to be had
  bool extended = false;  // the search went far beyond the step, so the Hessian was too steep
  bool by_pairs = false;  // the decrement is an L-BFGS estimate, with margins of its own
};

struct Verdict {
  std::optional<Outcome> outcome = {};
  bool certified = false;
  double residual = 1;   // F's relative error, bounded or estimated
  bool moved = false;    // a test has found a lower point
  bool refuted = false;  // which the model had ruled out
  bool needs_better_hessian = false;
};

class Stopping {
 public:
  Stopping(Oracle& oracle, double tolerance, double gap_tolerance);

  void start(const Penalty& penalty, View x_0);
  Tolerance& tolerance() { return tolerance_; }
  const Tolerance& tolerance() const { return tolerance_; }

  // Takes the scales of an iterate. The Hessian may be null if it is not at hand.
  void measure(const Point& point, View metric, InexactHessian* hessian, bool current = true);

  double allowed() const { return gap_tolerance_ > 0 ? gap_tolerance_ : tolerance_.allowed(); }

  // An eta that damps no step within reach by more than rounding does. `residual` is the length of
  // a prox-gradient step.
  double negligible_eta(double residual) const;

  // A predicted decrease up to this may be taken as the Newton decrement, and so must not be
  // understated. Zero while the gap decides.
  double decisive() const { return estimating() ? allowed() / 2 : 0; }

  // The decrement that is aimed at, for steps of this curvature over the metric's.
  double aim(double curvature) const {
    return std::min(allowed() / 2, tolerance_.of_short_step(curvature));
  }

  // Judges the point that an iteration led to, on all terms. `model` is undamped, and has the
  // iteration's Hessian.
  Verdict judge(Point& point, const Evidence& last, const CubicModel& model, Subsolver& subsolver);

  bool has_gap() const { return has_gap_; }  // that follows the Newton step
  bool estimating() const;                   // the decrement may decide instead

  // Bounds on F(x) - F*: what judge() found at its point, or infinity; and see DualityGap.
  double last_gap() const { return history_.gap; }
  const DualityGap& duality_gap() const { return duality_gap_; }
  double tangent_gap(const Point& point);
  double newton_gap(const Point& point, const CubicModel& model, Subsolver& subsolver) {
    return *duality_gap_.of_newton_step(point, model, subsolver, {allowed(), true});
  }

 private:
  void observe(const Evidence& last);
  bool escaped(const Point& point) const;
  bool vanishing(const Point& point, const Evidence& last);
  bool nears_origin(const Point& point);
  bool gap_closes(const Point& point, const Evidence& last, const CubicModel& model,
                  Subsolver& subsolver, Verdict& verdict);
  bool decrement_is_small(const Evidence& last);
  double aim_for(const Evidence& last) const;
  bool confirm(Point& point, const Evidence& last);
  bool lost_in_rounding(const Point& point);
  bool fits_exactly() const;
  bool stalled(const Evidence& last) const;

  Oracle& oracle_;
  double gap_tolerance_;
  Tolerance tolerance_;
  DualityGap duality_gap_;
  FirstOrderTest first_order_;
  const Penalty* penalty_ = nullptr;
  bool has_gap_ = false;

  struct History {
    double start_square = 0;
    double last_predicted = 0;
    double expected_error = kInfinity, hoped_error = kInfinity;  // after the last step
    double least_predicted = kInfinity;
    int idle_steps = 0;
    int solved_models = 1;  // in a row
    int futile_steps = 0;
    Index patience_spent = 0;   // since the decrement became small
    int open_gaps = 0;          // searches for a dual point that fell short
    bool gap_at_floor = false;  // one was as tight as rounding allows, so no valley is hidden
    double last_open_gap = kInfinity;
    double vanished_at = kInfinity;
    bool tried_origin = false;
    double gap = kInfinity;  // at the last point judged
  } history_;
};

}  // namespace proxcubic
