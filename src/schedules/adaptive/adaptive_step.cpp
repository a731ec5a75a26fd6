#include "schedules/adaptive/adaptive_step.hpp"

#include <utility>

#include "linalg/vectors.hpp"
#include "stopping/slack.hpp"
#include "subsolvers/working_set/group_coordinate.hpp"

namespace proxcubic {
namespace {

constexpr int kMostTrials = 80;
constexpr int kMostDoublings = 80;
constexpr int kMostRefutations = 4;  // after which the stopping test is no longer believed
constexpr double kSufficientRatio = 0.1;
constexpr Index kLargestSolvedExactly = 16;

}  // namespace

AdaptiveStep::AdaptiveStep(const Options& options, Oracle& oracle, Random& random)
    : options_(options),
      oracle_(oracle),
      random_(random),
      hessian_(oracle, random),
      schedule_(hessian_),
      metric_(oracle, random),
      stopping_(oracle, options.gap_tolerance > 0 ? 0 : options.tolerance),
      line_(oracle) {}

void AdaptiveStep::start(const Penalty& penalty) {
  if (!subsolver_ || is_smooth(penalty) != smooth_) {
    subsolver_ = make_subsolver(options_.subsolver, {penalty, oracle_.traits(), random_});
  }
  if (!secants_ && options_.subsolver == "auto" && SecantStep::suits(oracle_.traits(), penalty)) {
    secants_.emplace();
  }
  if (secants_) secants_->restart(options_.max_iterations / 3);
  smooth_ = is_smooth(penalty);
  penalty_ = &penalty;
  metric_.set_penalty(penalty);
  stopping_.restart(!has_coordinate_steps(penalty));
  schedule_.restart();
  error_ = 1;
  refutations_ = 0;
  met_test_ = false;
  endless_ = false;
  tried_origin_ = false;
}

void AdaptiveStep::prepare(const Point& point) {
  schedule_.advance(point, metric_.weights());
  follow_hessian(point);
}

// Brings the metric up to date, and all that depends on it.
void AdaptiveStep::follow_hessian(const Point& point) {
  while (!by_secants_ && metric_.update(point, hessian_)) schedule_.renew(point, metric_.weights());
  measure(point);
}

double AdaptiveStep::prox_gradient_length(const Point& point, View metric) {
  for (std::size_t j = 0; j < move_.size(); ++j) {
    change_[j] = point.x[j] - point.gradient[j] / metric[j];
  }
  penalty_->prox(change_, metric, move_);
  return distance(move_, point.x, metric);
}

// Takes all that depends on the metric.
void AdaptiveStep::measure(const Point& point) {
  const View metric = metric_.weights();
  same_hessian_ = false;
  move_.resize(point.x.size());
  change_.resize(point.x.size());
  double curvature = kInfinity;
  if (!oracle_.traits().has_value && !by_secants_) {
    hessian_.apply(point.x, change_);
    curvature = simd::dot(point.x, change_);
  }
  stopping_.measure(point, penalty_->value(point.x), metric, curvature);

  residual_ = prox_gradient_length(point, metric);
  if (residual_ == 0) {  // which may be because the step was lost in x's rounding
    Vector light(metric.begin(), metric.end());
    for (double& weight : light) weight *= 1e-14;
    residual_ = 1e-7 * prox_gradient_length(point, light);
  }
  eta_.confine(residual_, stopping_.undamped_eta(residual_), oracle_.traits().quadratic);
  step_.length = residual_;
}

CubicModel AdaptiveStep::model_at(const Point& point) {
  return {.centre = point.x,
          .gradient = point.gradient,
          .hessian = hessian_,
          .penalty = *penalty_,
          .metric = metric_.weights(),
          .ridge = metric_.ridge(),
          .eta = eta_.value(),
          .only_eta_changed = same_hessian_};
}

bool AdaptiveStep::step_by_secants(const Point& point) {
  const bool took_last = by_secants_;
  by_secants_ = secants_ && oracle_.is_whole(point.sample) &&
                secants_->minimise(model_at(point), threshold(), 1e3 * stopping_.rounding(), step_);
  if (took_last && !by_secants_) {  // neither the metric nor eta suits the true Hessian
    eta_.set(stopping_.undamped_eta(residual_));
    metric_.expire();
    follow_hessian(point);
  }
  return by_secants_;
}

// How far h might pull x. One that ties coordinates can drag any of them towards the largest.
double AdaptiveStep::pull_length(const Point& point) const {
  const double to_zero = norm(point.x, metric_.weights());
  if (has_coordinate_steps(*penalty_)) return to_zero;
  const auto [low, high] = std::ranges::minmax(point.x);
  return std::max(to_zero, 1e-2 * (high - low) * std::sqrt(simd::sum(metric_.weights())));
}

void AdaptiveStep::step_by_hessian(const Point& point) {
  const bool tiny = oracle_.dimension() <= kLargestSolvedExactly && most_inner_iterations_ < 1000;
  const double forcing = tiny ? 1e-6 : std::clamp(std::pow(error_, 0.25), 0.03, 0.2);
  Accuracy accuracy{.relative = forcing * forcing,
                    .residual = forcing * residual_,
                    .decisive = threshold(),
                    .steepest = stopping_.steepest(pull_length(point))};
  // A long step that gained little, or a subsolver that struggled, has shown a flat direction.
  const double flattest =
      most_inner_iterations_ >= accuracy.max_products ? 0 : stopping_.flattest() / 100;
  accuracy.trusted_curvature = std::clamp(flattest, 1e-13, accuracy.trusted_curvature);
  subsolver_->minimise(model_at(point), accuracy, step_);
  same_hessian_ = true;
  most_inner_iterations_ = std::max(most_inner_iterations_, step_.iterations);
}

void AdaptiveStep::solve_model(const Point& point, Result& result) {
  if (!step_by_secants(point)) step_by_hessian(point);
  result.promised = step_.decrease;
  result.error = stopping_.relative(step_.decrease);
  result.iteration = {
      .residual = std::min(1.0, stopping_.error_after(step_.decrease) / schedule_.trust()),
      .eta = eta_.value(),
      .inner_iterations = result.iteration.inner_iterations + step_.iterations,
      .subsolver = by_secants_ ? "secant" : subsolver_->name()};
}

bool AdaptiveStep::decisive(const Point& point) const {
  if (!step_.accurate || !(step_.decrease <= threshold())) return false;
  // A prox-gradient step gains about residual^2 / d, so a subsolver that finds far less has failed.
  if (residual_ * residual_ > 1e4 * static_cast<double>(oracle_.dimension()) * threshold())
    return false;
  // A step that the least damping held back may have much further to go.
  const double further = std::max(1e4 * step_.length, norm(point.x, metric_.weights()));
  return kLeastDamping * step_.length * further <= threshold();
}

// A small promise proves nothing if the cubic term or a poor Hessian made it small. Returns true if
// it removed such a cause, so that the model has to be solved again.
bool AdaptiveStep::sharpen_decision(const Point& point) {
  const double undamped = stopping_.undamped_eta(residual_);
  const bool damped = eta_.value() > undamped && eta_.value() * std::max(step_.length, residual_) >
                                                     stopping_.negligible_damping();
  if (damped) eta_.set(undamped);
  if (!schedule_.can_decide(step_.weakest_pivot) && schedule_.refine(point, metric_.weights())) {
    follow_hessian(point);
    return true;
  }
  return damped;
}

void AdaptiveStep::learn(const Point& from, const Line::Trial& trial) {
  error_ = stopping_.relative(step_.decrease);
  schedule_.observe(error_, stopping_.relative(threshold()), trial.agreement);
  if (hessian_.at_hand().empty() || step_.decrease < 1e-9 * stopping_.noise()) return;
  subtract(next_.x, from.x, move_);
  subtract(next_.gradient, from.gradient, change_);
  if (!oracle_.traits().quadratic || hessian_.sampled()) hessian_.correct(move_, change_);
}

// Tries the moves that no model at this point would make. True if one shows that F still falls.
bool AdaptiveStep::refute(Point& point) {
  step_.decrease = 0;
  // Far out, one term can dwarf the rest, and a probed metric then makes any step look like x's
  // last digit.
  if (oracle_.traits().black_box && stopping_.on_last_digits()) {
    step_.decrease = line_.fall_inwards(point, *penalty_, stopping_.share_of_scale(), next_);
  }
  if (step_.decrease == 0 && !has_coordinate_steps(*penalty_)) {
    step_.decrease =
        take_up_slack(oracle_, *penalty_, metric_.weights(), point, stopping_.allowed(), next_);
  }
  if (step_.decrease == 0) return false;
  ++refutations_;
  const double further =
      line_.extend(point, step_, *penalty_, stopping_.noise(), kMostDoublings, next_).decrease;
  stopping_.advance(0, step_.decrease + further, 0);
  std::swap(point, next_);
  schedule_.expire();
  metric_.expire();
  return true;
}

// What follows from a model that met the stopping test. Nothing, if the solve has to go on.
std::optional<Outcome> AdaptiveStep::confirm(Point& point, bool met_before) {
  if (stopping_.kink_could_hide_pull() && !met_before) return {};
  if (refute(point)) {
    met_test_ = false;
    return {};
  }
  if (subsolver_->name() == "gradient") {
    if (metric_.seek_flat_coordinates(point, hessian_)) return {};
    if (stopping_.faint_pull()) return Outcome::kStalled;
  }
  const bool proven =
      refutations_ <= kMostRefutations && stopping_.can_prove(point, metric_, hessian_);
  return proven ? Outcome::kConverged : Outcome::kStalled;
}

AdaptiveStep::Result AdaptiveStep::improve(Point& point) {
  prepare(point);
  // If x* = 0 as well as F* = 0, no iterate but the origin itself has any correct digits.
  if (stopping_.exact_fit() && oracle_.is_whole(point.sample) &&
      !std::exchange(tried_origin_, true) && line_.origin_is_no_worse(point, *penalty_, next_)) {
    std::swap(point, next_);
    schedule_.renew(point, metric_.weights());
    prepare(point);
  }
  Result result{.outcome = Outcome::kConverged,
                .iteration = {.residual = 0, .subsolver = subsolver_->name()}};
  if (stopping_.vanished()) {
    endless_ = endless_ || line_.runs_off(Vector(point.x.size()), point, *penalty_);
  } else if (residual_ != 0) {
    result.outcome = search(point, result);
  }
  const bool met_before = std::exchange(met_test_, result.outcome == Outcome::kConverged);
  if (met_test_) result.outcome = confirm(point, met_before);
  result.tentative = met_test_ && !result.outcome;
  // F may have a floor, so the rest of x is worth finishing first.
  if ((endless_ && result.outcome && !stopping_.has_minimiser()) || stopping_.escaped(point))
    result.outcome = stopping_.lost(point, metric_) ? Outcome::kStalled : Outcome::kUnbounded;
  return result;
}

// Raises eta until the model's step is good enough, and takes that step.
std::optional<Outcome> AdaptiveStep::search(Point& point, Result& result) {
  const bool whole = oracle_.is_whole(point.sample);
  const bool has_value = oracle_.traits().has_value;
  bool values_can_tell = false;
  for (int trials = 0, rejections = 0; trials < kMostTrials; ++trials) {
    const bool guessed = by_secants_;
    solve_model(point, result);
    if (guessed && !by_secants_) rejections = 0;
    const double promised = step_.decrease;
    const bool last = rejections == 0 && decisive(point);
    if (last && whole && sharpen_decision(point)) continue;
    // Such a step would change no digit of F, and only the last few of x.
    if (last && has_value && promised <= 1e-15 * stopping_.threshold()) return Outcome::kConverged;
    if (rejections == 0) values_can_tell = promised > 1e3 * stopping_.noise();
    if (values_can_tell && promised <= 10 * stopping_.noise() && promised > 0) break;

    const Line::Trial trial = line_.judge(point, step_, *penalty_, stopping_.noise(), next_);
    if (trial.concave && !last && !has_value && whole) break;
    if (trial.decrease >= kSufficientRatio * promised)
      return take(point, trial, rejections, last, result);
    if (last) return Outcome::kConverged;
    if (!retreat(point, trial, rejections)) break;
  }
  result.iteration.residual = std::max(error_, result.iteration.residual);
  return Outcome::kStalled;
}

// Readies a more cautious model after a rejection. False if there is none.
bool AdaptiveStep::retreat(const Point& point, const Line::Trial& trial, int& rejections) {
  const bool stuck = step_.length == 0;
  eta_.raise(trial.decrease, ++rejections, residual_, step_);
  if (rejections == 1 && schedule_.refine(point, metric_.weights())) same_hessian_ = false;
  if ((rejections < 3 && !stuck) || !metric_.distrust_curvature(point)) return !stuck;
  eta_.set(0);
  rejections = 0;
  schedule_.renew(point, metric_.weights());
  measure(point);
  return true;
}

int AdaptiveStep::doublings(const Point& point) const {
  // The next secant finds a step's scale anyway, unless F goes on halving down an exponential tail.
  if (by_secants_ && (secants_->steps() < 20 || stopping_.relative(step_.decrease) < 0.2)) return 0;
  if (!oracle_.is_whole(point.sample) || step_.length <= 1e-15 * norm(point.x, metric_.weights()))
    return 0;
  return static_cast<int>(
      std::fmax(0, std::fmin(kMostDoublings, std::log2(stopping_.longest_move() / step_.length))));
}

std::optional<Outcome> AdaptiveStep::take(Point& point, const Line::Trial& trial, int rejections,
                                          bool last, Result& result) {
  const auto [further, endless] =
      line_.extend(point, step_, *penalty_, stopping_.noise(), doublings(point), next_);
  // Beside a far greater gain, an earlier ray was only the start of a long way.
  if (endless) ray_gain_ = trial.decrease + further;
  endless_ = endless || (endless_ && trial.decrease + further <= 1e20 * ray_gain_);
  if (by_secants_) {
    eta_.set(eta_.value() / 100);  // the next secant mends what this one missed
  } else {
    eta_.adapt(trial.decrease / step_.decrease, rejections, step_);
  }
  learn(point, trial);
  const double length = further > 0 ? distance(next_.x, point.x, metric_.weights()) : step_.length;
  stopping_.advance(by_secants_ ? 0 : step_.decrease, trial.decrease + further, length);
  result.iteration.step_length = length;
  if (length > 6 * step_.length) schedule_.expire();  // the curvature faded
  std::swap(point, next_);
  // If the line went on falling, the model missed something.
  if (last && further <= 0) return Outcome::kConverged;
  return stopping_.stagnant(step_) ? std::optional(Outcome::kStalled) : std::nullopt;
}

}  // namespace proxcubic
