// Decides whether a solve on a finite sum is over: takes the measurements that the rules call for,
// and keeps the state that they read.
#pragma once

#include <string>

#include "stopping/duality_gap.hpp"
#include "stopping/first_order_test.hpp"
#include "stopping/noise.hpp"
#include "stopping/rules.hpp"
#include "stopping/subgradient.hpp"

namespace proxcubic {

struct Verdict {
  std::optional<Outcome> outcome = {};
  bool certified = false;
  double residual = 1;           // F's relative error, bounded or estimated
  const Point* lower = nullptr;  // a better point that a test found; valid until the next verdict
  bool refuted = false;          // the model had ruled that point out
  bool needs_better_hessian = false;
  bool needs_exact = false;  // from now on, no L-BFGS step
  bool found_noise = false;  // more than the last Hessian allowed for
  std::string message = {};  // empty for the outcome's usual one
};

class Stopping {
 public:
  Stopping(Oracle& oracle, const Tolerances& asked);

  void set_tolerances(const Tolerances& asked);
  void start(const Penalty& penalty, View x_0);
  const StoppingState& state() const { return state_; }
  Tolerance& tolerance() { return state_.tolerance; }
  Noise& noise() { return noise_; }

  // Takes the scales of an iterate. The Hessian may be null if it is not at hand.
  void measure(const Point& point, View metric, InexactHessian* hessian, bool current = true);

  // Judges the point that an iteration led to, on all terms. `model` is undamped, and has the
  // iteration's Hessian.
  Verdict judge(const Point& point, const StepReport& step, const CubicModel& model,
                Subsolver& subsolver);

  // Bounds on F(x) - F*; see DualityGap.
  const DualityGap& duality_gap() const { return duality_gap_; }
  double tangent_gap(const Point& point);
  double newton_gap(const Point& point, const CubicModel& model, Subsolver& subsolver) {
    return *duality_gap_.of_newton_step(point, model, subsolver, {state_.allowed(), true});
  }

 private:
  bool has_reached_infimum(const Point& point);
  bool is_small_beside_variation(const Point& point, double error, double share);
  bool test_rays(const Point& point, Verdict& verdict);
  bool test_gap(const Point& point, const CubicModel& model, Subsolver& subsolver,
                Verdict& verdict);
  void record_open_gap(Verdict& verdict);
  bool tangent_suffices(const Point& point, Verdict& verdict);
  void test_estimate(const Point& point, Verdict& verdict);
  bool refutes(const Point& point, const GainLimits& limits, Verdict& verdict);
  void test_noise(const Point& point, const CubicModel& model, Verdict& verdict);
  void test_gradient(const Point& point, View metric);
  void insist_on_gradient(Verdict& verdict) const;

  Oracle& oracle_;
  StoppingState state_;
  DualityGap duality_gap_;
  FirstOrderTest first_order_;
  Noise noise_;
  LeastSubgradient subgradient_;
  double largest_slope_ = 0;  // its largest entry at the last iterate, if that has a tolerance
  Point origin_;
  Vector product_;
};

}  // namespace proxcubic
