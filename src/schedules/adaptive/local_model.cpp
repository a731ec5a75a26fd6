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
  if (!subsolver_ || is_smooth(penalty) != smooth_) {
    subsolver_ = make_subsolver(settings_.subsolver, {penalty, oracle_.traits(), random_});
  }
  if (!lbfgs_ && settings_.chooses_subsolver() && LbfgsStep::suits(oracle_.traits(), penalty))
    lbfgs_.emplace();
  if (lbfgs_) lbfgs_->restart(settings_.max_iterations / 3);
  smooth_ = is_smooth(penalty);
  penalty_ = &penalty;
  metric_.set_penalty(penalty);
  schedule_.restart();
  error_ = 1;
}

CubicModel LocalModel::model(const Point& point, double eta) {
  return {point.x, point.gradient, hessian_, *penalty_, metric_.weights(), metric_.ridge(), eta};
}

void LocalModel::move_to(const Point& point) {
  retreats_ = 0;
  schedule_.advance(point, metric_.weights());
  follow_hessian(point);
}

void LocalModel::follow_hessian(const Point& point) {
  while (!by_pairs_ && metric_.update(point, hessian_)) schedule_.renew(point, metric_.weights());
  same_hessian_ = false;
  stopping_.measure(point, metric_.weights(), by_pairs_ ? nullptr : &hessian_, schedule_.current());
  step_.length = residual_ = metric_.residual(point);
  negligible_eta_ = stopping_.negligible_eta(residual_);
  eta_.confine(residual_, negligible_eta_, oracle_.traits().quadratic);
}

bool LocalModel::minimise_by_pairs(const Point& point) {
  const bool took_last = by_pairs_;
  by_pairs_ =
      lbfgs_ && oracle_.is_whole(point.sample) && retreats_ == 0 &&
      lbfgs_->minimise(at(point), stopping_.allowed(), stopping_.tolerance().noise(), step_);
  if (took_last && !by_pairs_) {  // neither the metric nor eta suits the true Hessian
    if (!schedule_.current()) schedule_.renew(point, metric_.weights());
    metric_.expire();
    follow_hessian(point);
    eta_.drop();
  }
  return by_pairs_;
}

// A penalty that ties coordinates can slope along a direction in which f is all but flat.
// And without values the tolerance is set by the stiffest directions, not the flattest.
double LocalModel::trusted_curvature() const {
  const bool plain = has_coordinate_steps(*penalty_) && oracle_.traits().has_value;
  const double usual = plain ? kTrustedCurvature : kLeastTrustedCurvature;
  return std::min({usual, kShareOfFlattest * flattest_,
                   kShareOfFlattest * kShareOfFlattest / metric_.distortion()});
}

void LocalModel::minimise(const Point& point) {
  if (minimise_by_pairs(point)) return;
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
  eta_.drop();
  return changed || was_damped;
}

double LocalModel::decrement(const LineSearch::Result& found) const {
  // A model that the search has proved wrong gets another try, as long as that is cheap.
  const bool cut_short = found.multiple > 0 && found.multiple < kUsualMultiple.lower &&
                         step_.iterations < kManyIterations;
  if (cut_short && step_.decrease > stopping_.allowed() / kMargin) return kInfinity;
  const double trust = schedule_.trust(step_.weakest_pivot);
  if (by_pairs_ || !step_.accurate || damped() || trust == 0) return kInfinity;
  // A prox-gradient step gains about residual^2 / d, so a subsolver that finds far less has failed.
  const double size = stopping_.tolerance().size();
  const double seen =
      std::max(0.0, step_.decrease) + kEpsilon * kEpsilon * (size + stopping_.tolerance().scale());
  if (has_coordinate_steps(*penalty_) &&
      residual_ * residual_ > kMargin * static_cast<double>(oracle_.dimension()) * seen)
    return kInfinity;
  return std::max(0.0, step_.decrease) / trust +
         metric_.unseen_decrease(step_.length, size, flattest_);
}

bool LocalModel::retreat(const Point& point) {
  if (++retreats_ > kMostRetreats) return false;
  if (by_pairs_) return true;
  if (schedule_.exact()) {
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
  if (!by_pairs_)
    flattest_ = std::fmin(flattest_, 2 * found.gain / std::pow(found.multiple * step_.length, 2));
  error_ = tolerance.relative(found.multiple < 1 ? found.gain : step_.decrease);
  schedule_.observe(error_, tolerance.relative(stopping_.allowed()), found.agreement);
  // The next L-BFGS pair mends what this step missed, and quadratic pieces have no third
  // derivative.
  const bool piecewise = oracle_.traits().piecewise;
  if (by_pairs_ || piecewise) {
    eta_.drop();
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

// Once the pieces have all but settled, a long step would release every row from its kink, to be
// found again one at a time.
bool LocalModel::worth_extending() const {
  const double error = stopping_.tolerance().relative(step_.decrease);
  if (oracle_.traits().piecewise && error < kSettledPieces * error_) return false;
  return !by_pairs_ || lbfgs_->on_long_tail(error);
}

}  // namespace proxcubic
