#include "curvature/hessian_schedule.hpp"

#include <cmath>

#include "base/costs.hpp"

namespace proxcubic {
namespace {

// A sample of m terms for k coordinates leaves about k / m of the error after a step. It grows
// further while it costs no more than some passes; a quadratic's is paid for only once.
constexpr Effort kFar{.terms_per_coordinate = 7, .spare_passes = 0.3};
constexpr Effort kNear{.terms_per_coordinate = 15, .spare_passes = 0.7};
constexpr Effort kQuadratic{.terms_per_coordinate = 15, .spare_passes = 6};
constexpr double kNearError = 3e-3;
constexpr double kEndError = 1e-4;  // a few steps from the end
constexpr double kPassesToDraw = 0.2;

// A sample that misses curvature sends the step along just those directions. So it grows if the
// curvature seen is above the first of these multiples of the model's, and shrinks below the
// second.
constexpr double kTooFlat = 1.35;
constexpr double kCurvedEnough = 1.1;
constexpr double kGrowth = 1.5;

// The passes that a step is taken to have lost, for each unit by which the curvature was off and by
// which the error contracted.
constexpr double kLossByMismatch = 12;
constexpr double kLossByContraction = 5;
constexpr double kMostLoss = 2;
constexpr double kBestContraction = 0.05;  // of a sampled Hessian, and so its harmless mismatch

// Curvature can fade by orders of magnitude along a direction while F falls only a little. So an
// old Hessian is trusted little, and not at all after this many steps or this much relative
// progress.
constexpr double kTrustInOld = 0.01;
constexpr Index kOldestAge = 25;
constexpr double kStaleError = 1e-2;
constexpr double kConfirmingContraction = 0.1;

constexpr double kLeastPivotInFloat32 = 1e-5;  // a hundred times its rounding

}  // namespace

bool HessianSchedule::constant() const {
  return hessian_.traits().quadratic && !hessian_.sampled();
}

void HessianSchedule::renew(const Point& point, View metric) {
  hessian_.move_to(point, metric);
  const Effort usual = hessian_.traits().quadratic ? kQuadratic
                       : next_error_ < kNearError  ? kNear
                                                   : kFar;
  hessian_.renew(
      point, metric,
      {boost_ * usual.terms_per_coordinate,
       boost_ * usual.spare_passes + costs::kNegligible / hessian_.pass_cost(), precise_});
  expired_ = false;
  age_ = 0;
  built_on_ = point.sample.size;
  error_since_ = 0;
  regret_ = 0;
}

// With the Hessian at hand, if errors go on falling at their present rate.
double HessianSchedule::steps_left() const {
  const double fall = error_ / next_error_;
  if (!(fall > 1 && fall < kInfinity && goal_ > 0)) return kInfinity;
  return 1 + std::max(0.0, std::log(next_error_ / goal_) / std::log(fall));
}

void HessianSchedule::advance(const Point& point, View metric, bool for_decrement) {
  hessian_.move_to(point, metric);
  if (hessian_.at_hand().empty()) return renew(point, metric);
  if (constant() && built_on_ == point.sample.size && !(precise_ && hessian_.rounded())) return;
  if (built_on_ != point.sample.size) error_ = kInfinity;
  const double cost =
      hessian_.cost_at_hand() + (hessian_.sampled() ? kPassesToDraw * hessian_.pass_cost() : 0);
  // The gap needs a Hessian that was drawn from all terms, and the decrement one that is not stale.
  const bool stale = for_decrement && error_since_ >= kStaleError;
  const bool unfit = stale || built_on_ != point.sample.size;
  const double saving = (stale ? regret_ : std::min(regret_, steps_left())) * hessian_.pass_cost();
  if (cost <= std::max(costs::kNegligible, saving) || expired_ || age_ >= kOldestAge ||
      (unfit && next_error_ < kEndError)) {
    renew(point, metric);
  }
}

void HessianSchedule::restart_warm() {
  warm_ = true;
  expired_ = false;  // the last step of a solve may gain nothing, through no fault of the Hessian
  age_ = 1;
  regret_ = 0;
}

void HessianSchedule::note_prediction(double error) {
  if (!warm_ || age_ == 0 || !(error < kConfirmingContraction * error_ && error_ < kInfinity))
    return;
  error_since_ = 0;
  age_ = 1;
}

void HessianSchedule::refine() {
  expired_ = true;
  if (++refinements_ == 1 && !current()) return;
  precise_ = true;
  boost_ = refinements_ > 1 ? kInfinity : 4 * boost_;
}

void HessianSchedule::observe(double error, double goal, double agreement) {
  const double contraction = error / error_;
  if (age_ == 0 && hessian_.sampled()) {
    if (agreement > kTooFlat) boost_ *= kGrowth;
    if (agreement < kCurvedEnough) boost_ = std::max(1.0, boost_ / kGrowth);
  }
  if (error < kNearError && contraction > 0.5 && hessian_.rounded()) precise_ = true;
  const double mismatch = std::max(0.0, std::abs(1 - agreement) - kBestContraction);
  regret_ += std::min(kMostLoss,
                      kLossByMismatch * mismatch + std::min(1.0, kLossByContraction * contraction));
  error_ = error;
  next_error_ = error * std::clamp(contraction, kBestContraction, 1.0);
  goal_ = goal;
  error_since_ += error;
  ++age_;
}

double HessianSchedule::trust(double weakest_pivot) const {
  if (hessian_.rounded() && weakest_pivot < kLeastPivotInFloat32) return 0;
  return current() ? 1 : error_since_ < kStaleError ? kTrustInOld : 0;
}

}  // namespace proxcubic
