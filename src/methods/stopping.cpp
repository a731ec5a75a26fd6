#include "methods/stopping.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The last step is taken too. What it leaves is the sum of all later promises, if they go on
// falling at the present rate; but no less and no more than these multiples of its own.
constexpr double kLeastLeft = 0.1;
constexpr double kMostLeft = 100;

}  // namespace

void Stopping::restart() {
  start_.clear();
  progress_ = 0;
  last_promise_ = 0;
}

void Stopping::advance(double promised, double decrease) {
  last_promise_ = promised;
  progress_ += decrease;
}

void Stopping::measure(const Point& point, double penalty, View metric, double curvature) {
  size_ = simd::weighted_square(point.x, metric);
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
  noise_ = oracle_.traits().has_value ? 1e-13 * (std::abs(point.value) + penalty + blur) : 0;

  // Where F* = 0 no relative error is small. Then x is resolved to its last digits, or, if x* = 0
  // as well, F to the last digits of its fall.
  allowed_ = std::max(tolerance_ * scale_, 1e-24 * size_);
  if (start_.empty()) start_ = point.x;
  if (1e-32 * progress_ > allowed_ && size_ <= 1e-12 * simd::weighted_square(start_, metric)) {
    allowed_ = 1e-32 * progress_;
  }
  // The promise at which error_after() meets the tolerance.
  threshold_ = allowed_;
  if (last_promise_ > 0 && allowed_ > 0) {
    const double promise = 2 * last_promise_ / (1 + std::sqrt(1 + 4 * last_promise_ / allowed_));
    threshold_ = std::clamp(promise, allowed_ / kMostLeft, allowed_ / kLeastLeft);
  }
}

bool Stopping::escaped(const Point& point) const {
  return std::isnan(oracle_.least_value()) &&
         simd::dot(point.x, point.x) > 1e160 * (1 + simd::dot(start_, start_));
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
