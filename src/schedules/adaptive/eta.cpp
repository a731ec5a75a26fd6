#include "schedules/adaptive/eta.hpp"

#include <cmath>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Dampings of a prox-gradient step, as shares of the metric: the first is almost none, and the
// most leaves a step half of its digits.
constexpr double kFirstDamping = 0.01;
constexpr double kMostDamping = 1e8;

// On a mesh, Newton's step is thousands of times as long, and with a sparse factor it costs no
// more.
constexpr double kFirstDampingIfSparse = 1e-6;

constexpr double kGoodRatio = 0.9;  // of the gain to the predicted decrease

// While the model is right, eta falls ever faster.
constexpr double kAcceleration = 8;
constexpr double kFastestFall = 1e4;

constexpr double kShareOfExcess = 0.1;
constexpr double kRise = 1e3;

}  // namespace

void Eta::confine(double residual, const Oracle& oracle) {
  const double first =
      oracle.hessian_forms().sparse != nullptr ? kFirstDampingIfSparse : kFirstDamping;
  if (value_ == 0 && residual > 0 && !oracle.traits().quadratic) value_ = first / residual;
  value_ = std::max(std::min(value_, kMostDamping / residual), floor_);
}

// A model that was wrong gets the eta at which it would have been right at the point found, or a
// part of that: the search guards the next step too, and damping slows the flat directions.
void Eta::adapt(const LineSearch::Result& found, double length) {
  if (found.multiple >= 1 && found.ratio >= kGoodRatio) {
    fall_ = std::min(kFastestFall, kAcceleration * fall_);
    value_ /= fall_;
    return;
  }
  fall_ = 1;
  const double share = found.multiple >= 1 ? kShareOfExcess : 1 / found.multiple;
  value_ = std::fmax(value_, 6 * share * found.excess / cube(length));
}

void Eta::raise(double residual) {
  fall_ = 1;
  value_ = residual > 0 ? std::max(kRise * value_, kFirstDamping / residual) : kRise * value_;
}

}  // namespace proxcubic
