#include "schedules/adaptive/newton.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The forcing term of inexact Newton methods: the share of the subgradient that a solve may leave.
// It falls with the error, but a sampled Hessian makes more digits useless. In a tiny model they
// cost nothing.
constexpr Interval kForcing{0.03, 0.2};
constexpr double kForcingOfTiny = 1e-6;
constexpr Index kLargestTiny = 16;

// A subsolver that stops this soon may have seen only a few stiff directions.
constexpr Index kFewIterations = 20;

// See Accuracy::trusted_curvature. It is also well below the least that any step has shown.
constexpr double kTrustedCurvature = 1e-9;
constexpr double kLeastTrustedCurvature = 1e-13;
constexpr double kShareOfFlattest = 1e-3;

constexpr double kExactAgreement = 1e-6;    // of the curvature along a step with the model's
constexpr double kLongestDifference = 0.1;  // of a step that differences have misjudged

}  // namespace

bool Newton::keeps_block() const {
  const Oracle& oracle = parts_.oracle;
  return settings_.warm_start != 0 && oracle.traits().varies && settings_.chooses_subsolver() &&
         oracle.dimension() <= oracle.traits().largest_block &&
         oracle.hessian_forms().sparse == nullptr &&
         oracle.hessian_forms().preconditioner == nullptr;
}

void Newton::start() {
  const Penalty& penalty = *parts_.penalty;
  const SubsolverSetting setting{penalty, parts_.oracle, random_};
  if (!subsolver_ || penalty.smooth() != smooth_) {
    subsolver_ = keeps_block() && penalty.separable() != nullptr
                     ? dense_newton_subsolver(setting)
                     : make_subsolver(settings_.subsolver, setting);
  }
  if (keeps_block()) {
    if (all_.empty()) all_ = all_indices(parts_.oracle.dimension());
    for (Vector* vector : {&move_, &gradient_change_}) vector->resize(all_.size());
    parts_.hessian.reserve_correction();
    schedule_.restart_warm();
  }
  smooth_ = penalty.smooth();
  schedule_.restart();
  error_ = 1;
  parts_.oracle.traits().precision->longest_difference = kInfinity;
}

void Newton::advance(const Point& point) {
  schedule_.advance(point, parts_.metric.weights(), relies_on_estimate(parts_.stopping.state()));
}

void Newton::move_to(const Point& point) {
  Metric& metric = parts_.metric;
  while (metric.update(point, parts_.hessian)) schedule_.renew(point, metric.weights());
  InexactHessian& hessian = parts_.hessian;
  if (keeps_block() && (hessian.prefers_blocks() ||
                        hessian.block_cost(all_) <= kPassesOfKeptBlock * hessian.pass_cost()))
    hessian.lower_block(all_);
  same_hessian_ = false;
  parts_.stopping.measure(point, metric.weights(), &parts_.hessian, schedule_.current());
  parts_.step.length = residual_ = metric.residual(point);
  reach_ = norm(point.x, metric.prox_weights()) + residual_;
  parts_.eta.set_floor(negligible_eta(parts_.stopping.tolerance(), residual_));
  parts_.eta.confine(residual_, parts_.oracle);
}

// A penalty that couples coordinates can slope along a direction in which f is almost flat. And
// without values the tolerance is set by the stiffest directions, not the flattest.
double Newton::trusted_curvature() const {
  const bool plain = parts_.penalty->blocks() != nullptr && parts_.oracle.traits().has_value;
  return std::min({plain ? kTrustedCurvature : kLeastTrustedCurvature, kShareOfFlattest * flattest_,
                   kShareOfFlattest * kShareOfFlattest / parts_.metric.distortion()});
}

Curvature::Advice Newton::minimise(const Point& point) {
  const StoppingState& stopping = parts_.stopping.state();
  Step& step = parts_.step;
  const bool tiny = parts_.oracle.dimension() <= kLargestTiny && !ill_conditioned_;
  const double forcing =
      tiny ? kForcingOfTiny : std::clamp(std::pow(error_, 0.25), kForcing.lower, kForcing.upper);
  CubicModel model = parts_.model_at(point, parts_.eta.value());
  model.only_eta_changed = std::exchange(same_hessian_, true);
  Accuracy accuracy{.relative = forcing * forcing,
                    .residual = forcing * residual_,
                    .decisive = decrement_threshold(stopping),
                    .negligible = stopping.target(flattest_),
                    .trusted_curvature = trusted_curvature()};
  subsolver_->minimise(model, accuracy, step);
  if (step.decrease <= accuracy.decisive && step.iterations <= kFewIterations &&
      accuracy.trusted_curvature > kLeastTrustedCurvature) {
    accuracy.trusted_curvature = kLeastTrustedCurvature;
    model.only_eta_changed = true;
    const Index first_iterations = step.iterations;
    subsolver_->minimise(model, accuracy, step);
    step.iterations += first_iterations;
  }
  schedule_.note_prediction(stopping.tolerance.relative(step.decrease));
  ill_conditioned_ |= step.iterations >= (tiny ? 10 : 1) * kManyIterations;
  const bool solved = step.accurate && has_found_enough(std::max(step.decrease, 0.0));
  return solved && step.decrease <= stopping.allowed() ? Advice::kLastStep : Advice::kSearch;
}

bool Newton::damped() const {
  const Eta& eta = parts_.eta;
  return eta.value() > eta.floor() &&
         eta.value() * std::max(parts_.step.length, residual_) > kLeastDamping;
}

bool Newton::remove_damping(const Point& point) {
  if (!(parts_.step.decrease < 2 * decrement_threshold(parts_.stopping.state()))) return false;
  const bool was_damped = damped();
  const bool untrusted = schedule_.trust(parts_.step.weakest_pivot) == 0;
  if (untrusted) {
    schedule_.refine();
    schedule_.renew(point, parts_.metric.weights());
  }
  const bool changed = parts_.metric.sharpen() || untrusted;
  if (changed) move_to(point);
  parts_.eta.drop_to_floor();
  return changed || was_damped;
}

// A more exact Hessian if there is one, and else a higher eta.
bool Newton::retreat(const Point& point) {
  if (schedule_.exact()) {
    parts_.eta.raise(residual_);
    parts_.step.length = residual_;
  } else {
    refine();
    schedule_.renew(point, parts_.metric.weights());
    move_to(point);
  }
  return true;
}

// A prox-gradient step gains about residual^2 / d, so a subsolver that finds far less has failed.
bool Newton::has_found_enough(double decrease) const {
  const Tolerance& tolerance = parts_.stopping.tolerance();
  const double found = decrease + kEpsilon * kEpsilon * (tolerance.size() + tolerance.scale());
  const auto dimension = static_cast<double>(parts_.oracle.dimension());
  // Unless h is a sum over blocks, its change has the rounding error of its values.
  const double of_h = parts_.penalty->blocks() != nullptr
                          ? 0
                          : tolerance.noise() + parts_.stopping.noise().of_prox();
  return !(residual_ * residual_ > kErrorOfMetric * dimension * (found + of_h));
}

void Newton::estimate_error(StepReport& report) const {
  report.exact_hessian = schedule_.exact();
  const Step& step = parts_.step;
  const double trust = schedule_.trust(step.weakest_pivot);
  const Tolerance& tolerance = parts_.stopping.tolerance();
  double hidden = parts_.metric.hidden_decrease(step.length, tolerance.size(), flattest_);
  // Noisy products cannot show a curvature that the steps have met, along which the residual may
  // lie.
  if (flattest_ < parts_.oracle.precision().of_outputs())
    hidden += residual_ / flattest_ * residual_;
  const bool solved = step.accurate && has_found_enough(report.predicted);
  // The second bound is by convexity, for a minimiser about as far off as the origin or a step.
  report.rough_error =
      report.predicted + std::fmin(solved ? hidden : kInfinity, residual_ * reach_);
  if (solved && !damped() && trust > 0) report.decrement = report.predicted / trust + hidden;
}

void Newton::track_error(const LineSearch::Result& found) {
  const StoppingState& stopping = parts_.stopping.state();
  error_ = stopping.tolerance.relative(found.multiple < 1 ? found.gain : parts_.step.decrease);
  schedule_.observe(error_, stopping.tolerance.relative(stopping.allowed()), found.agreement);
}

void Newton::learn(const Point& from, const Point& to, const LineSearch::Result& found) {
  const Oracle::Traits& traits = parts_.oracle.traits();
  const Step& step = parts_.step;
  InexactHessian& hessian = parts_.hessian;
  flattest_ = std::fmin(flattest_, 2 * found.gain / std::pow(found.multiple * step.length, 2));
  if (traits.piecewise) {
    parts_.eta.drop_to_floor();  // quadratic pieces have no third derivative
  } else {
    parts_.eta.adapt(found, step.length);
  }
  // Products that showed no curvature along a step that overshot came from too long a difference.
  double& longest = traits.precision->longest_difference;
  if (found.multiple < 1 && !(step.curvature > 0))
    longest = kLongestDifference * found.multiple * step.length;
  if (found.multiple > kUsualMultiple.upper) longest = kInfinity;
  const bool met_kink = traits.piecewise && found.multiple != 1;
  if (met_kink || found.multiple < kUsualMultiple.lower || found.multiple > kUsualMultiple.upper)
    schedule_.expire();
  if (step.iterations >= kManyIterations) parts_.metric.expire();
  if (ill_conditioned_ && hessian.at_hand().empty()) parts_.metric.sharpen();
  const bool improvable = !traits.quadratic || hessian.sampled();
  // A step that was predicted exactly has nothing to add, and would only cost a kept factor.
  const bool predicted = keeps_block() && std::abs(found.agreement - 1) < kExactAgreement;
  if (hessian.at_hand().empty() || !improvable || predicted ||
      step.decrease < kEpsilon * parts_.stopping.tolerance().noise())
    return;
  subtract(to.x, from.x, move_);
  subtract(to.gradient, from.gradient, gradient_change_);
  hessian.correct(move_, gradient_change_);
}

void Newton::refine() {
  schedule_.refine();
  if (schedule_.refined_twice()) parts_.metric.sharpen();
}

void Newton::expire() {
  schedule_.expire();
  parts_.metric.expire();
}

}  // namespace proxcubic
