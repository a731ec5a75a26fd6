#include "methods/adaptive_step.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostTrials = 80;
constexpr int kMostDoublings = 80;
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
  smooth_ = is_smooth(penalty);
  penalty_ = &penalty;
  metric_.set_penalty(penalty);
  stopping_.restart();
  schedule_.restart();
  error_ = 1;
  endless_ = false;
  fruitless_solves_ = 0;
  least_promise_ = kInfinity;
}

void AdaptiveStep::prepare(const Point& point) {
  const View metric = metric_.weights();
  schedule_.advance(point, metric);
  while (metric_.update(point, hessian_)) schedule_.renew(point, metric);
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
  if (!oracle_.traits().has_value) {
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
  // The first step is all but Newton's. A quadratic needs no cubic term at all.
  if (eta_ == 0 && residual_ > 0 && !oracle_.traits().quadratic) eta_ = 0.01 / residual_;
  eta_ = std::max(std::min(eta_, 1e8 / residual_), stopping_.undamped_eta(residual_));
  step_.length = residual_;
}

void AdaptiveStep::solve_model(const Point& point, Result& result) {
  const bool tiny = oracle_.dimension() <= kLargestSolvedExactly && most_inner_iterations_ < 1000;
  const double forcing = tiny ? 1e-6 : std::clamp(std::pow(error_, 0.25), 0.03, 0.2);
  const CubicModel model{.centre = point.x,
                         .gradient = point.gradient,
                         .hessian = hessian_,
                         .penalty = *penalty_,
                         .metric = metric_.weights(),
                         .ridge = metric_.ridge(),
                         .eta = eta_,
                         .only_eta_changed = same_hessian_};
  Accuracy accuracy{
      .relative = forcing * forcing, .residual = forcing * residual_, .decisive = threshold()};
  // A subsolver that has struggled has shown the Hessian to be ill-conditioned.
  if (most_inner_iterations_ >= accuracy.max_products) accuracy.trusted_curvature = 1e-13;
  subsolver_->minimise(model, accuracy, step_);
  same_hessian_ = true;
  most_inner_iterations_ = std::max(most_inner_iterations_, step_.iterations);
  result.promised = step_.decrease;
  result.error = stopping_.relative(step_.decrease);
  result.iteration = {
      .residual = std::min(1.0, stopping_.error_after(step_.decrease) / schedule_.trust()),
      .eta = eta_,
      .inner_iterations = result.iteration.inner_iterations + step_.iterations,
      .subsolver = subsolver_->name()};
}

// A step so long that the least damping held it back may have much further to go.
bool AdaptiveStep::decisive() const {
  const double held_back = kLeastDamping * step_.length * step_.length;
  return step_.accurate && step_.decrease <= threshold() && held_back <= 1e-4 * threshold();
}

// A small promise proves nothing if the cubic term or a poor Hessian made it small. Returns true if
// it removed such a cause, so that the model has to be solved again.
bool AdaptiveStep::sharpen_decision(const Point& point) {
  const double undamped = stopping_.undamped_eta(residual_);
  const bool damped = eta_ > undamped && eta_ * std::max(step_.length, residual_) > 1e-9;
  if (damped) eta_ = undamped;
  if (!schedule_.can_decide(step_.weakest_pivot) && schedule_.refine(point, metric_.weights())) {
    same_hessian_ = false;
    return true;
  }
  return damped;
}

// The eta at which the last model would have promised this much less.
double AdaptiveStep::eta_to_cover(double missed) const {
  return eta_ + 6 * missed / step_.length / step_.length / step_.length;
}

// Past the eta at which the model would have been right, within limits on how far that cuts the
// step.
void AdaptiveStep::raise_eta(double decrease, int rejections) {
  const double promised = step_.decrease;
  if (!(promised > 0 && promised < kInfinity && step_.length < kInfinity)) {
    eta_ = std::max(eta_, 1 / residual_) * std::pow(10, rejections);
    step_.length = residual_;
    return;
  }
  const double most = promised * std::pow(10, std::min(rejections, 6));
  eta_ += eta_to_cover(std::fmin(promised - decrease, most));
  // Far beyond a kink, that only halves the step.
  if (rejections > 12) eta_ *= std::pow(4, std::min(rejections - 12, 15));
  step_.length = std::min(step_.length, std::sqrt(2 * residual_ / eta_));
}

// While the model is right, eta falls ever faster.
void AdaptiveStep::adapt_eta(double ratio, int rejections) {
  if (ratio < 0.5) {
    eta_fall_ = 1;
  } else {
    eta_fall_ = rejections > 0 ? 3 : std::min(1e4, 8 * eta_fall_);
  }
  eta_ = ratio < 0.9 ? eta_to_cover((1 - ratio) * step_.decrease) : eta_ / eta_fall_;
}

void AdaptiveStep::learn(const Point& from, const Line::Trial& trial) {
  error_ = stopping_.relative(step_.decrease);
  schedule_.observe(error_, trial.agreement);
  if (hessian_.at_hand().empty() || step_.decrease < 1e-9 * stopping_.noise()) return;
  subtract(next_.x, from.x, move_);
  subtract(next_.gradient, from.gradient, change_);
  if (!oracle_.traits().quadratic || hessian_.sampled()) hessian_.correct(move_, change_);
}

// True once steps that F is too coarse to show have stopped getting shorter, or keep using up
// the subsolver.
bool AdaptiveStep::stagnant() {
  const bool unseen = step_.decrease <= std::max(stopping_.noise(), stopping_.threshold());
  idle_steps_ = unseen && step_.decrease > 0.9 * least_promise_ ? idle_steps_ + 1 : 0;
  least_promise_ = unseen ? std::min(least_promise_, step_.decrease) : kInfinity;
  if (unseen && step_.iterations >= Accuracy().max_products) ++fruitless_solves_;
  return idle_steps_ >= 20 || fruitless_solves_ >= 10;
}

AdaptiveStep::Result AdaptiveStep::improve(Point& point) {
  prepare(point);
  Result result{.outcome = Outcome::kConverged,
                .iteration = {.residual = 0, .subsolver = subsolver_->name()}};
  if (stopping_.vanished()) {
    endless_ = endless_ || line_.runs_off(Vector(point.x.size()), point, *penalty_);
  } else if (residual_ != 0) {
    result.outcome = search(point, result);
  }
  if (result.outcome == Outcome::kConverged && subsolver_->name() == "gradient" &&
      metric_.seek_flat_coordinates(point, hessian_)) {
    result.outcome.reset();
  }
  // In such a metric, rounding hides the weakest coordinates.
  const bool blind = metric_.distortion() > 1e13 && simd::dot(point.x, point.x) > 0;
  if (blind && result.outcome == Outcome::kConverged) result.outcome = Outcome::kStalled;
  // Where F has a floor, the rest of x is worth finishing first.
  const bool bottomless = std::isnan(oracle_.least_value());
  if ((endless_ && (result.outcome || bottomless)) || stopping_.escaped(point)) {
    result.outcome = Outcome::kUnbounded;
  }
  return result;
}

// Raises eta until the model's step is good enough, and takes that step.
std::optional<Outcome> AdaptiveStep::search(Point& point, Result& result) {
  const bool whole = oracle_.is_whole(point.sample);
  const bool has_value = oracle_.traits().has_value;
  bool values_can_tell = false;
  for (int trials = 0, rejections = 0; trials < kMostTrials; ++trials) {
    solve_model(point, result);
    const double promised = step_.decrease;
    const bool last = rejections == 0 && decisive();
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
  raise_eta(trial.decrease, ++rejections);
  if (rejections == 1 && schedule_.refine(point, metric_.weights())) same_hessian_ = false;
  if ((rejections < 3 && !stuck) || !metric_.distrust_curvature(point)) return !stuck;
  eta_ = 0;
  rejections = 0;
  schedule_.renew(point, metric_.weights());
  measure(point);
  return true;
}

std::optional<Outcome> AdaptiveStep::take(Point& point, const Line::Trial& trial, int rejections,
                                          bool last, Result& result) {
  const bool negligible = step_.length <= 1e-15 * norm(point.x, metric_.weights());
  const int doublings = oracle_.is_whole(point.sample) && !negligible ? kMostDoublings : 0;
  const auto [further, endless] =
      line_.extend(point, step_, *penalty_, stopping_.noise(), doublings, next_);
  endless_ |= endless;
  adapt_eta(trial.decrease / step_.decrease, rejections);
  learn(point, trial);
  stopping_.advance(step_.decrease, trial.decrease + further);
  result.iteration.step_length = distance(next_.x, point.x, metric_.weights());
  std::swap(point, next_);
  // If the line went on falling, the model missed something.
  if (last && further <= 0) return Outcome::kConverged;
  return stagnant() ? std::optional(Outcome::kStalled) : std::nullopt;
}

}  // namespace proxcubic
