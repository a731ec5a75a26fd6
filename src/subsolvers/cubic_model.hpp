// The subproblem of both methods, equation (3), and what it means to have solved it.
#pragma once

#include <cmath>

#include "curvature/inexact_hessian.hpp"

namespace proxcubic {

// An approximate minimiser of the model.
struct Step {
  Vector x;
  double length = 0;         // |w|; on entry to a subsolver, a guess at it or zero
  double curvature = 0;      // w . H w
  double decrease = 0;       // m(0) - m(w)
  bool accurate = false;     // the accuracy asked for was reached
  double weakest_pivot = 1;  // see Cholesky
  Index iterations = 0;
};

// m(w) = g.w + w.Hw/2 + shift |w|^2/2 + eta |w|^3/6 + h(y + w), with y the centre and |w| measured
// in a diagonal metric that the penalty's prox accepts.
struct CubicModel {
  View centre;
  View gradient;
  InexactHessian& hessian;
  const Penalty& penalty;
  View metric;
  View ridge;  // Penalty::ridge at each coordinate
  double eta = 0;
  double shift = 0;
  bool only_eta_changed = false;  // since this subsolver's last call

  Index dimension() const { return std::ssize(centre); }
  // The minimiser also minimises the quadratic model with H + damping(|w|) times the metric.
  double damping(double length) const { return shift + std::max(eta * length / 2, kLeastDamping); }
  // Fills in the rest of a step from its x and its curvature.
  void measure(Step& step) const;
  // Writes w and g + H w at a measured step.
  void gradient_at(const Step& step, Vector& w, Vector& gradient_there) const;
};

// A subsolver may stop when any one of the first three holds. The default asks for full precision.
struct Accuracy {
  double relative = 0;  // about this fraction of the possible decrease is left
  double residual = 0;  // a subgradient of m is this short
  double gap = 0;       // m(w) - min m is certainly no more than this
  // The caller uses a decrease below `decisive` as the Newton decrement. The possible decrease that
  // is left must then be below the one found, or below `negligible`.
  double decisive = 0;
  double negligible = 0;
  // To bound what is left from a subgradient, the curvature is assumed to be at least the ridge
  // plus this multiple of the metric.
  double trusted_curvature = kLeastDamping;
  double enough = kInfinity;  // a decrease above this is all that the caller needs to know
  // The component of a group's subgradient that would rotate it by less than this may be ignored.
  double angle = 0;
  Index max_products = 20000;

  // True if a step with this decrease needs only a few digits.
  bool is_rough(double decrease) const { return relative > 1e-6 && decrease >= decisive; }
};

// Conjugate gradients may be solving on the wrong face of h, so they stop once an iteration gains
// less than this fraction of the mean. A restart slows a precise solve, so that one goes on unless
// the face is known to be changing.
inline double least_progress(bool rough, bool face_changes) {
  if (rough) return 0.3;
  return face_changes ? 0.01 : 0;
}

// The stopping test of the subsolvers that have a subgradient s of m at their iterate.
class AccuracyTest {
 public:
  // A subsolver that iterates on x, and not on w, cannot resolve a subgradient beyond x's rounding.
  enum class Keeps : std::uint8_t { kPoint, kStep };

  AccuracyTest(const CubicModel& model, const Accuracy& accuracy, Keeps keeps = Keeps::kPoint);

  // Entry k of s belongs to coordinates[k], or to coordinate k if none are given.
  bool met(View s, double decrease, Indices coordinates = {}) const;
  // False if no subgradient of this length can meet the test.
  bool worth_testing(double length, double decrease) const {
    return decrease <= accuracy_.decisive || decrease > accuracy_.enough || accuracy_.gap > 0 ||
           length <= std::max(accuracy_.residual, rounding_);
  }
  // m(w) - min m <= min{(4/3) |s|^(3/2) / sqrt(eta), |s|^2 / (2 sigma)}, by uniform convexity.
  double gap_bound(View s, Indices coordinates = {}) const;

 private:
  double quadratic_bound(View s, Indices coordinates, double ridge_weight,
                         double metric_weight) const;

  const CubicModel& model_;
  const Accuracy& accuracy_;
  double rounding_;
};

// Solves t = rate * length(t) for t > 0, given a guess. length(t) is the length of a prox step with
// weight t, which falls with t but no faster than 1 / t. So in logarithms the equation's slope lies
// in [1, 2], which safeguards the secant method. It stops when close(t, rate * length) is true,
// with length(t) as the last call.
template <class Length, class Close>
bool solve_secular(double rate, double t, const Length& length, const Close& close) {
  double slope = 1;
  double last_t = 0;
  double last_error = 0;
  for (int iteration = 0; iteration < 60; ++iteration) {
    t = std::clamp(t, 1e-300, 1e300);
    const double target = rate * length(t);
    if (target == 0 || close(t, target)) return true;
    const double error = target < kInfinity ? std::log(t) - std::log(target) : -40;
    if (std::abs(error) < 1e-13) return true;
    if (iteration > 0) slope = std::clamp((error - last_error) / std::log(t / last_t), 1.0, 2.0);
    if (iteration > 12 || std::isnan(slope)) slope = 1.5;
    last_t = t;
    last_error = error;
    t = std::exp(std::log(t) - error / slope);  // the factor alone could overflow
  }
  return false;
}

// Minimises the cubic model through its quadratic ones. solve(damping) minimises one of those and
// leaves the length of the step, and the quadratic model's decrease, in `step`.
template <class Solve>
bool search_damping(const CubicModel& model, const Accuracy& accuracy, Step& step,
                    const Solve& solve) {
  const auto damping = [&model](double t) { return model.damping(2 * t / model.eta); };
  const auto length = [&](double t) {
    solve(damping(t));
    return step.length;
  };
  const auto close = [&](double t, double target) {
    const double error = std::abs(damping(t) - damping(target)) * step.length * step.length;
    return error <= std::max(std::sqrt(accuracy.relative), 1e-9) * step.decrease || error == 0;
  };
  return solve_secular(model.eta / 2, model.eta * step.length / 2, length, close);
}

}  // namespace proxcubic
