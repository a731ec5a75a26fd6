#include "stopping/stopping.hpp"

#include "linalg/vectors.hpp"
#include "stopping/slack.hpp"

namespace proxcubic {
namespace {

// The last step is taken too. What it leaves is the sum of all later promises, if they go on
// falling at the present rate; but no less and no more than these multiples of its own.
constexpr double kLeastLeft = 0.1;
constexpr double kMostLeft = 100;
// Beyond this, the weakest coordinates hardly move at all.
constexpr double kMostDistortion = 1e13;

// True if the model has a curvature along x far from what differences find on either side.
bool beside_kink(const Point& point, View metric, InexactHessian& hessian) {
  Vector along = point.x;
  Vector product(along.size());
  hessian.move_to(point, metric);
  hessian.apply(along, product);
  const double modelled = simd::dot(along, product);
  const double slack = 1e-4 * simd::weighted_square(along, metric);
  for (int side = 0; side < 2; ++side) {
    hessian.terms().apply(along, product);
    const double seen = simd::dot(along, product);
    if (std::max(seen, modelled) > 2 * std::min(seen, modelled) + slack) return true;
    for (double& entry : along) entry = -entry;
  }
  return false;
}

}  // namespace

void Stopping::restart(bool tied) {
  tied_ = tied;
  start_square_ = kNaN;
  progress_ = 0;
  last_promise_ = 0;
  least_promise_ = kInfinity;
  fruitless_solves_ = 0;
}

void Stopping::advance(double promised, double decrease, double length) {
  last_promise_ = promised;
  if (length > 0) flattest_ = std::fmin(flattest_, 2 * decrease / length / length);
  progress_ += decrease;
}

void Stopping::measure(const Point& point, double penalty, View metric, double curvature) {
  size_ = simd::weighted_square(point.x, metric);
  penalty_ = penalty;
  const double objective = point.value + penalty;
  if (const double least = oracle_.least_value(); !std::isnan(least)) {
    scale_ = std::max(objective - least, 1e-5 * std::abs(least));
    vanished_ = least == 0 && scale_ < 1e-60 * (1 + progress_) && !oracle_.attains_least();
  } else if (oracle_.traits().has_value) {
    // F may hold any constant, which must not loosen the test.
    scale_ = std::clamp(size_ + progress_, 1e-10 * std::abs(objective), std::abs(objective));
  } else {
    scale_ = 1e-4 * std::min(size_, std::abs(curvature) + penalty);
  }
  // A callback may have subtracted terms of this size. Losses that fall to zero do not.
  const double blur = oracle_.least_value() == 0
                          ? std::min(size_, std::sqrt(size_ * scale_) + 1e-13 * size_)
                          : size_;
  rounding_ = 1e-13 * (std::fmax(0, std::abs(point.value)) + penalty + blur);

  // Where F* = 0 no relative error is small, and x is resolved to its last digits instead. But an x
  // that has drifted far along a flat direction must not excuse a large error.
  allowed_ = share_of_scale();
  if (1e-24 * size_ > allowed_)
    allowed_ = std::max(allowed_, std::fmin(1e-24 * size_, 1e-15 * at_stake()));
  if (std::isnan(start_square_)) start_square_ = simd::dot(point.x, point.x);
  // The promise at which error_after() meets the tolerance.
  threshold_ = allowed_;
  if (last_promise_ > 0 && allowed_ > 0) {
    const double promise = 2 * last_promise_ / (1 + std::sqrt(1 + 4 * last_promise_ / allowed_));
    threshold_ = std::clamp(promise, allowed_ / kMostLeft, allowed_ / kLeastLeft);
  }
  // Along a flat valley, promises fall at no steady rate.
  if (flattest_ < 1e-5) threshold_ = std::min(threshold_, 0.3 * allowed_);
  // A row that leaves a quadratic piece can free a direction, which only the next model shows.
  // So can one that saturates, if h ties stiff coordinates to soft ones.
  const bool held = tied_ && !oracle_.traits().quadratic &&
                    std::ranges::max(metric) > kStiffer * std::ranges::min(metric);
  if (oracle_.traits().piecewise || held) threshold_ = allowed_ / kMostLeft;
}

bool Stopping::escaped(const Point& point) const {
  return std::isnan(oracle_.least_value()) &&
         simd::dot(point.x, point.x) > 1e160 * (1 + start_square_);
}

// NaN for callbacks.
double Stopping::at_stake() const { return std::abs(oracle_.value_at_zero()) + progress_; }

// Unlike exact_fit(), this cannot come of an x that has drifted far along a flat direction.
bool Stopping::nothing_left() const {
  return exact_fit() && scale_ < 1e-15 * std::fmax(at_stake(), progress_);
}

// The squared rounding error of the user's intercepts, which can be far larger than ours.
double Stopping::intercept_blur(const Point& point, View metric) const {
  const Index count = oracle_.traits().intercepts;
  if (count == 0) return 0;
  Vector given(point.x.size());
  oracle_.to_user(point.x, given);
  double square = 0;
  for (Index k = 0; k < count; ++k) {
    const double intercept = given[(k + 1) * std::ssize(given) / count - 1];
    square += metric.last(count)[k] * intercept * intercept;
  }
  return 1e-31 * square;
}

// True if rounding could hide more than the error allowed.
bool Stopping::blurred(const Point& point, const Metric& metric) const {
  const double harmless = std::max(allowed_, 1e-7 * scale_);
  const double blur = 1e-29 * size_ + intercept_blur(point, metric.weights());
  if (blur > harmless && blur > 1e-15 * at_stake()) return true;
  if (metric.distortion() > kMostDistortion && simd::dot(point.x, point.x) > 0) return true;
  // A step is lost in x's last digit if the weight of a far stiffer coordinate holds it back.
  return 1e-27 * size_ * (metric.distortion() - 1) > harmless && !nothing_left();
}

bool Stopping::faint_pull() const {
  return pulled() && penalty_ < 1e-12 * size_ && !nothing_left();
}

bool Stopping::lost(const Point& point, const Metric& metric) const {
  const double size = simd::weighted_square(point.x, metric.weights());
  return intercept_blur(point, metric.weights()) > 1e-4 * size ||
         (metric.distortion() > kMostDistortion && !vanished_);
}

bool Stopping::can_prove(const Point& point, const Metric& metric, InexactHessian& hessian) const {
  if (blurred(point, metric)) return false;
  if (!oracle_.traits().differences || penalty_ == 0) return true;
  // A difference that was far too long inflates the metric, until h itself seems to be nothing.
  if (on_last_digits() && allowed_ > 1e-6 * penalty_) return false;
  return !beside_kink(point, metric.weights(), hessian);
}

bool Stopping::stagnant(const Step& step) {
  const bool unseen = step.decrease <= std::max(noise(), threshold_);
  idle_steps_ = unseen && step.decrease > 0.9 * least_promise_ ? idle_steps_ + 1 : 0;
  least_promise_ = unseen ? std::min(least_promise_, step.decrease) : kInfinity;
  if (unseen && step.iterations >= Accuracy().max_products) ++fruitless_solves_;
  return idle_steps_ >= 20 || fruitless_solves_ >= 10;
}

double Stopping::negligible_damping() const {
  return pulled() ? std::min(1e-9, allowed_ / size_) : 1e-9;
}

double Stopping::steepest(double pull_length) const {
  return pulled() ? std::max(1e-5 * scale_, 100 * allowed_) / pull_length : kInfinity;
}

bool Stopping::kink_could_hide_pull() const {
  const bool kinks = oracle_.traits().piecewise || oracle_.traits().black_box;
  return kinks && pulled() && penalty_ < 1e-4 * size_;
}

double Stopping::longest_move() const {
  return std::isnan(oracle_.least_value()) ? kInfinity
                                           : 1e10 * std::sqrt(scale_) + 4 * std::sqrt(size_);
}

double Stopping::relative(double decrease) const {
  if (decrease <= 0) return 0;
  return std::fmin(1, decrease / std::max(scale_, tolerance_ > 0 ? allowed_ / tolerance_ : 0));
}

double Stopping::error_after(double promised) const {
  if (last_promise_ <= 0) return relative(promised);
  const double left = promised < last_promise_ ? promised / (last_promise_ - promised) : kMostLeft;
  return relative(promised) * std::clamp(left, kLeastLeft, kMostLeft);
}

double Stopping::undamped_eta(double residual) const {
  const double reach = 1e3 * (std::sqrt(size_) + std::sqrt(scale_) + residual);
  return std::max(6 * threshold_ / reach / reach / reach, 1e-20 / reach);
}

}  // namespace proxcubic
