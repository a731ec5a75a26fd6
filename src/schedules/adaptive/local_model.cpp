#include "schedules/adaptive/local_model.hpp"

#include <cmath>
#include <utility>

#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

// The forcing term of inexact Newton methods: the share of the subgradient that a solve may leave.
// It falls with the error, but a sampled Hessian makes more digits useless. A tiny model gets them.
constexpr Interval kForcing{0.03, 0.2};
constexpr double kForcingOfTiny = 1e-6;
constexpr Index kLargestTiny = 16;

// A subsolver that needs this many iterations is worth a better metric, and no spare digits.
constexpr Index kManyIterations = 100;

// One that needs no more than this may have seen only a few stiff directions, and digits are cheap.
constexpr Index kFewIterations = 20;

// See Accuracy::trusted_curvature. It is also well below the least that any step has shown.
constexpr double kTrustedCurvature = 1e-9;
constexpr double kLeastTrustedCurvature = 1e-13;
constexpr double kShareOfFlattest = 1e-3;

// L-BFGS steps get a third of a limit that the user has set, and do not count against the default.
constexpr Index kShareOfLimit = 3;
constexpr Index kMostFreeSteps = 1'000'000;

constexpr int kMostRetreats = 4;
constexpr double kMargin = 1e4;  // for the errors of the metric

// A search that ends outside these multiples of the step shows more than updates can make up for.
constexpr Interval kUsualMultiple{0.5, 6};

constexpr double kSettledPieces = 1e-3;  // a step that predicts less than this share of the last

}  // namespace

LocalModel::LocalModel(const Settings& settings, Oracle& oracle, Random& random, Stopping& stopping)
    : settings_(settings),
      oracle_(oracle),
      random_(random),
      stopping_(stopping),
      hessian_(oracle, random),
      schedule_(hessian_),
      metric_(oracle, random) {}

void LocalModel::start(const Penalty& penalty) {
  if (!subsolver_ || penalty.smooth() != smooth_) {
    subsolver_ = make_subsolver(settings_.subsolver, {penalty, oracle_, random_});
  }
  if (!quasi_newton_ && settings_.chooses_subsolver() && QuasiNewton::suits(oracle_.traits()))
    quasi_newton_.emplace(oracle_, hessian_);
  if (quasi_newton_) {
    quasi_newton_->start(penalty, settings_.limits_iterations
                                      ? settings_.max_iterations / kShareOfLimit
                                      : kMostFreeSteps);
  }
  smooth_ = penalty.smooth();
  penalty_ = &penalty;
  metric_.set_penalty(penalty, !settings_.chooses_subsolver());
  schedule_.restart();
  error_ = 1;
}

CubicModel LocalModel::model(const Point& point, double eta) {
  return {point.x, point.gradient, hessian_, *penalty_, metric_.weights(), metric_.ridge(), eta};
}

// A block that has been paid for is better than the pairs.
bool LocalModel::choose_pairs(const Point& point) {
  return quasi_newton_ && oracle_.is_whole(point.sample) && hessian_.at_hand().empty() &&
         quasi_newton_->pays(point, stopping_.allowed());
}

void LocalModel::move_to(const Point& point) {
  retreats_ = 0;
  schedule_.advance(point, metric_.weights(), stopping_.estimating());
  const bool took_last = std::exchange(by_pairs_, choose_pairs(point));
  if (by_pairs_) {
    // A coordinate that is taken for too flat flies out along a tail, and takes long to come back.
    quasi_newton_->learn(point, metric_.estimated() ? std::ranges::max(metric_.weights()) : 0);
    metric_.assume(quasi_newton_->diagonal());
    stopping_.measure(point, metric_.weights(), nullptr);
    negligible_eta_ = stopping_.negligible_eta(step_.length);
  } else {
    follow_hessian(point);
  }
  if (by_pairs_ || took_last) eta_.drop(negligible_eta_);
}

void LocalModel::follow_hessian(const Point& point) {
  while (metric_.update(point, hessian_)) schedule_.renew(point, metric_.weights());
  same_hessian_ = false;
  stopping_.measure(point, metric_.weights(), &hessian_, schedule_.current());
  step_.length = residual_ = metric_.residual(point);
  negligible_eta_ = stopping_.negligible_eta(residual_);
  eta_.confine(residual_, negligible_eta_, oracle_);
}

void LocalModel::turn_to_hessian(const Point& point) {
  by_pairs_ = false;
  if (!schedule_.current()) schedule_.renew(point, metric_.weights());
  follow_hessian(point);
  eta_.drop(negligible_eta_);
}

// A penalty that ties coordinates can slope along a direction in which f is all but flat.
// And without values the tolerance is set by the stiffest directions, not the flattest.
double LocalModel::trusted_curvature() const {
  const bool plain = penalty_->blocks() != nullptr && oracle_.traits().has_value;
  const double usual = plain ? kTrustedCurvature : kLeastTrustedCurvature;
  return std::min({usual, kShareOfFlattest * flattest_,
                   kShareOfFlattest * kShareOfFlattest / metric_.distortion()});
}

void LocalModel::minimise(const Point& point) {
  if (by_pairs_) {
    quasi_newton_->minimise(at(point), step_);
    advice_ = quasi_newton_->advise(point, step_, stopping_);
    if (advice_ != QuasiNewton::Advice::kAskHessian) return;
    turn_to_hessian(point);
  }
  const bool tiny = oracle_.dimension() <= kLargestTiny && !ill_conditioned_;
  const double forcing =
      tiny ? kForcingOfTiny : std::clamp(std::pow(error_, 0.25), kForcing.lower, kForcing.upper);
  CubicModel cubic = at(point);
  cubic.only_eta_changed = std::exchange(same_hessian_, true);
  Accuracy accuracy{.relative = forcing * forcing,
                    .residual = forcing * residual_,
                    .decisive = stopping_.decisive(),
                    .negligible = stopping_.aim(flattest_),
                    .trusted_curvature = trusted_curvature()};
  subsolver_->minimise(cubic, accuracy, step_);
  if (step_.decrease <= accuracy.decisive && step_.iterations <= kFewIterations &&
      accuracy.trusted_curvature > kLeastTrustedCurvature) {
    accuracy.trusted_curvature = kLeastTrustedCurvature;
    cubic.only_eta_changed = true;
    const Index first_iterations = step_.iterations;
    subsolver_->minimise(cubic, accuracy, step_);
    step_.iterations += first_iterations;
  }
  ill_conditioned_ |= step_.iterations >= (tiny ? 10 : 1) * kManyIterations;
}

bool LocalModel::damped() const {
  return eta_.value() > negligible_eta_ &&
         eta_.value() * std::max(step_.length, residual_) > kLeastDamping;
}

bool LocalModel::remove_damping(const Point& point) {
  if (by_pairs_ || retreats_ > 0 || !(step_.decrease < 2 * stopping_.decisive())) return false;
  const bool was_damped = damped();
  const bool untrusted = schedule_.trust(step_.weakest_pivot) == 0;
  if (untrusted) {
    schedule_.refine();
    schedule_.renew(point, metric_.weights());
  }
  const bool changed = metric_.sharpen() || untrusted;
  if (changed) follow_hessian(point);
  eta_.drop(negligible_eta_);
  return changed || was_damped;
}

double LocalModel::decrement(const LineSearch::Result& found) const {
  // A model that the search has proved wrong gets another try, as long as that is cheap.
  const bool cut_short = found.multiple > 0 && found.multiple < kUsualMultiple.lower &&
                         step_.iterations < kManyIterations;
  if (cut_short && step_.decrease > stopping_.allowed() / kMargin) return kInfinity;
  if (by_pairs_) return pairs_are_done() ? quasi_newton_->decrement() : kInfinity;
  const double trust = schedule_.trust(step_.weakest_pivot);
  if (!step_.accurate || damped() || trust == 0) return kInfinity;
  // A prox-gradient step gains about residual^2 / d, so a subsolver that finds far less has failed.
  const double size = stopping_.tolerance().size();
  const double seen =
      std::max(0.0, step_.decrease) + kEpsilon * kEpsilon * (size + stopping_.tolerance().scale());
  if (penalty_->blocks() != nullptr &&
      residual_ * residual_ > kMargin * static_cast<double>(oracle_.dimension()) * seen)
    return kInfinity;
  return std::max(0.0, step_.decrease) / trust +
         metric_.unseen_decrease(step_.length, size, flattest_);
}

bool LocalModel::retreat(const Point& point) {
  if (++retreats_ > kMostRetreats) return false;
  if (by_pairs_) {
    turn_to_hessian(point);
  } else if (schedule_.exact()) {
    eta_.raise(residual_);
    step_.length = residual_;
  } else {
    refine();
    schedule_.renew(point, metric_.weights());
    follow_hessian(point);
  }
  return true;
}

void LocalModel::learn(const Point& from, const Point& to, const LineSearch::Result& found) {
  const Tolerance& tolerance = stopping_.tolerance();
  if (quasi_newton_ && oracle_.is_whole(to.sample)) quasi_newton_->record(found.gain);
  if (!by_pairs_)
    flattest_ = std::fmin(flattest_, 2 * found.gain / std::pow(found.multiple * step_.length, 2));
  error_ = tolerance.relative(found.multiple < 1 ? found.gain : step_.decrease);
  schedule_.observe(error_, tolerance.relative(stopping_.allowed()), found.agreement);
  // The next L-BFGS pair mends what this step missed, and quadratic pieces have no third
  // derivative.
  const bool piecewise = oracle_.traits().piecewise;
  if (by_pairs_ || piecewise) {
    eta_.drop(negligible_eta_);
  } else {
    eta_.adapt(found, step_.length);
  }
  const bool met_kink = piecewise && found.multiple != 1;
  if (met_kink || found.multiple < kUsualMultiple.lower || found.multiple > kUsualMultiple.upper)
    schedule_.expire();
  if (step_.iterations >= kManyIterations) metric_.expire();
  if (ill_conditioned_ && hessian_.at_hand().empty()) metric_.sharpen();
  const bool improvable = !oracle_.traits().quadratic || hessian_.sampled();
  if (hessian_.at_hand().empty() || !improvable || step_.decrease < kEpsilon * tolerance.noise())
    return;
  subtract(to.x, from.x, move_);
  subtract(to.gradient, from.gradient, change_);
  hessian_.correct(move_, change_);
}

void LocalModel::refine() {
  schedule_.refine();
  if (schedule_.refined_twice()) metric_.sharpen();
}

void LocalModel::expire() {
  schedule_.expire();
  metric_.expire();
}

void LocalModel::refute() {
  if (quasi_newton_) quasi_newton_->refute();
}

// Once the pieces have all but settled, a long step would release every row from its kink, to be
// found again one at a time.
bool LocalModel::worth_extending() const {
  const double error = stopping_.tolerance().relative(step_.decrease);
  return !(oracle_.traits().piecewise && error < kSettledPieces * error_);
}

}  // namespace proxcubic
