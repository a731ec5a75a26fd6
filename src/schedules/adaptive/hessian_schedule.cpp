#include "schedules/adaptive/hessian_schedule.hpp"

#include <cmath>

namespace proxcubic {
namespace {

// A sample of m terms for k coordinates leaves about k / m of the error after a step.
constexpr double kFarTerms = 7;
constexpr double kNearTerms = 15;
constexpr double kNear = 3e-3;
constexpr double kNegligibleCost = 2e4;
constexpr double kLeastTrust = 0.1;  // of a Hessian that may show convergence
constexpr Index kOldestAge = 25;

}  // namespace

bool HessianSchedule::constant() const {
  return hessian_.traits().quadratic && !hessian_.sampled();
}

void HessianSchedule::renew(const Point& point, View metric) {
  hessian_.move_to(point, metric);
  const bool near = next_error_ < kNear || hessian_.traits().quadratic;
  const double passes = hessian_.traits().quadratic ? 6 : near ? 0.7 : 0.3;
  hessian_.renew(point, metric,
                 {.terms_per_coordinate = boost_ * (near ? kNearTerms : kFarTerms),
                  .spare_passes = boost_ * passes + kNegligibleCost / hessian_.pass_cost(),
                  .precise = precise_});
  age_ = 0;
  built_on_ = point.sample.size;
  error_since_ = 0;
  regret_ = 0;
}

// With the Hessian at hand, if errors go on falling at their present rate.
double HessianSchedule::steps_left() const {
  const double fall = error_ / next_error_;
  if (!(fall > 1 && fall < kInfinity && goal_ > 0 && trust() > kLeastTrust)) return kInfinity;
  return 1 + std::max(0.0, std::log(next_error_ / goal_) / std::log(fall));
}

void HessianSchedule::advance(const Point& point, View metric) {
  hessian_.move_to(point, metric);
  if (hessian_.at_hand().empty()) return renew(point, metric);
  if (constant() && built_on_ == point.sample.size) return;
  if (built_on_ != point.sample.size) error_ = kInfinity;
  // Drawing the terms costs a fair part of a pass as well.
  const double cost =
      hessian_.cost_at_hand() + (hessian_.sampled() ? 0.2 * hessian_.pass_cost() : 0);
  // Near the end, a Hessian that is not fully trusted is likely to cost one more iteration.
  const double regret = regret_ + (trust() < 1 && next_error_ < 1e-4 ? 0.7 : 0);
  const double saving = std::min(regret, steps_left()) * hessian_.pass_cost();
  if (cost <= std::max(kNegligibleCost, saving) || age_ >= kOldestAge) {
    renew(point, metric);
  }
}

bool HessianSchedule::refine(const Point& point, View metric) {
  if (age_ == 0 || constant()) {
    if (!hessian_.sampled() && !hessian_.rounded()) return false;
    if (hessian_.sampled()) boost_ *= 2;
    if (!hessian_.sampled() || boost_ > 8) precise_ = true;
  }
  renew(point, metric);
  return true;
}

void HessianSchedule::expire() { age_ = kOldestAge; }

void HessianSchedule::restart() { error_ = kInfinity; }

void HessianSchedule::observe(double error, double goal, double agreement) {
  const double contraction = error / error_;
  const double mismatch = std::abs(1 - agreement);
  // A sample that misses curvature sends the step along just those directions.
  if (age_ == 0 && hessian_.sampled()) {
    if (agreement > 1.35) boost_ *= 1.5;
    if (agreement < 1.1) boost_ = std::max(1.0, boost_ / 1.5);
  }
  if (error < kNear && contraction > 0.5 && hessian_.rounded()) precise_ = true;
  // What this step lost for want of a better Hessian, which is at most about a whole iteration.
  regret_ += std::min(2.0, std::max(0.0, 12 * (mismatch - 0.05)) + std::min(1.0, 5 * contraction));
  error_ = error;
  next_error_ = error * std::clamp(contraction, 0.05, 1.0);
  goal_ = goal;
  error_since_ += error;
  ++age_;
}

// Curvature can fade by orders of magnitude along a direction while F falls only a little.
double HessianSchedule::trust() const {
  return hessian_.traits().quadratic ? 1 : std::min(1.0, std::sqrt(1e-4 / error_since_));
}

bool HessianSchedule::can_decide(double weakest_pivot) const {
  return trust() > kLeastTrust && !(hessian_.rounded() && weakest_pivot < 1e-5);
}

}  // namespace proxcubic
