#include "stopping/tolerance.hpp"

#include <cmath>

#include "curvature/inexact_hessian.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// F is a difference of terms as large as the rows' infima or a constant in it. These shares of them
// are the least scales at which the default tolerance is still above their rounding.
constexpr double kShareOfInfima = 1e-5;
constexpr double kShareOfConstant = 1e-9;

// Without values, x . H x stands in for F, which a close fit leaves far below it.
constexpr double kShareOfCurvature = 1e-4;

// An estimated metric may overstate x's size by the inverse of this.
constexpr double kShareOfSize = 1e-2;

// Where curvature vanishes at the minimiser, L-BFGS pairs overstate x's size by about this factor.
constexpr double kMarginOfPairs = 4;

// A value that is this far above F's fall may be mostly a constant, and one that is
// this share of it is zero.
constexpr double kMostOverProgress = 1e3;
constexpr double kWidestMargin = 100;
constexpr double kVanishedShare = 1e-22;

// An x . H x that is this far above the value shows directions stiff enough to hide the rest of F.
constexpr double kMostOverValue = 1e5;

// The relative errors of x after Newton steps on rounded gradients, of a long sum, and of a mean.
constexpr double kDigitsOfX = 128 * kEpsilon;
constexpr double kDigitsOfValue = 512 * kEpsilon;
constexpr double kDigitsOfFit = 16 * kEpsilon;
constexpr double kLargestNoise = 4;  // over its typical size

}  // namespace

double excess_scale(double objective, double least) {
  return std::max(objective - least, kShareOfInfima * std::abs(least));
}

double first_order_scale(View gradient, View x) {
  double total = 0;
  for (std::size_t j = 0; j < x.size(); ++j) total += std::abs(gradient[j] * x[j]);
  return total;
}

void Tolerance::measure(const Point& point, double penalty, View metric) {
  size_ = simd::weighted_square(point.x, metric);
  const double objective = objective_ = point.value + penalty;
  const Dual* dual = oracle_.dual();
  if (dual != nullptr) {
    scale_ = excess_scale(objective, dual->least_value());
  } else if (oracle_.traits().has_value) {
    scale_ =
        std::clamp(size_ + progress_, kShareOfConstant * std::abs(objective), std::abs(objective));
  } else {
    scale_ = kShareOfCurvature * std::min(size_, curvature_ + penalty);
  }
  // Where F* = 0 no relative error is small, and x is resolved to its last digits instead. But an x
  // that has drifted far along a flat direction must not excuse a large error.
  resolution_ = kDigitsOfX * kDigitsOfX * size_;
  if (resolution_ > share_of_scale()) resolution_ = std::fmin(resolution_, exact_fit());
  if (dual != nullptr && scale_ > exact_fit()) resolution_ = 0;  // F has digits of its own
  lost_penalty_ = std::abs(penalty) < kDigitsOfValue * size_ ? std::abs(penalty) : 0;
  // A callback may have subtracted terms as large as x's size. Losses that fall to zero do not.
  const bool falls_to_zero = dual != nullptr && dual->least_value() == 0;
  const double cancelled =
      falls_to_zero ? std::min(size_, std::sqrt(size_ * scale_) + kDigitsOfValue * size_) : size_;
  const Precision& precision = oracle_.precision();
  noise_ = std::max(kDigitsOfValue, kLargestNoise * precision.values) *
           (std::fmax(0, std::abs(point.value)) + std::abs(penalty) + cancelled);
  if (oracle_.margins() != nullptr) return;
  noise_of_slopes_ = std::max(kDigitsOfValue, kLargestNoise * precision.gradients) *
                     (std::sqrt(size_) + dual_norm(point.gradient, metric));
}

double Tolerance::least_share() const {
  return tolerance_ * (kShareOfConstant * std::abs(objective_));
}

double Tolerance::exact_fit() const {
  if (oracle_.margins() == nullptr) return kInfinity;
  const double least = oracle_.dual() != nullptr ? oracle_.dual()->least_value() : 0;
  return kDigitsOfFit * std::abs(oracle_.margins()->value_at_zero() - least);
}

bool Tolerance::imperceptible(double decrease, double length) const {
  return decrease <= kEpsilon * allowed() && length * length <= kEpsilon * size_;
}

bool Tolerance::in_last_digits(double decrease) const {
  return decrease <= std::min(kDigitsOfX * kDigitsOfX * size_, vanished());
}

double Tolerance::relative(double error) const {
  if (error <= 0) return 0;
  return std::fmin(1, error / (tolerance_ > 0 ? allowed() / tolerance_ : scale_));
}

double Tolerance::of_short_step(double curvature) const {
  const double share = oracle_.traits().has_value ? kShareOfSize : kShareOfCurvature;
  return std::fmax(tolerance_ * share * std::fmin(1, curvature) * size_, last_digit());
}

bool Tolerance::known_without_hessian(double decrease, double flattest) const {
  return oracle_.traits().has_value &&
         (flattest * size_ <= kMostOverValue * std::abs(objective_) || in_last_digits(decrease));
}

double Tolerance::margin_of_fall(double fall) const {
  return std::fmax(1, std::fmin(kWidestMargin, std::abs(objective_) / (kMostOverProgress * fall)));
}

double Tolerance::vanished() const { return kVanishedShare * progress_; }

double Tolerance::if_vanished() const {
  return std::abs(objective_) < vanished() ? std::abs(objective_) : kInfinity;
}

// The guess may overstate x's size, so only a fall of F itself can show that F* is zero.
double Tolerance::of_estimate(double flattest) const {
  return std::min(
      std::fmax(tolerance_ * std::sqrt(flattest) * size_ / kMarginOfPairs, last_digit()),
      std::max(share_of_scale(), vanished()));
}

double negligible_eta(const Tolerance& tolerance, double residual) {
  constexpr double kLongestStep = 1e6;  // along a flat direction, relative to x
  const double length = std::sqrt(tolerance.size()) + std::sqrt(tolerance.scale()) + residual;
  return kLeastDamping / kLongestStep / (std::isnormal(length) ? length : 1);
}

}  // namespace proxcubic
