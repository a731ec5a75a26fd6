#include "schedules/adaptive/eta.hpp"

namespace proxcubic {

void Eta::confine(double residual, double least, bool quadratic) {
  // The first step is all but Newton's. A quadratic needs no cubic term at all.
  if (value_ == 0 && residual > 0 && !quadratic) value_ = 0.01 / residual;
  value_ = std::max(std::min(value_, 1e8 / residual), least);
}

// The eta at which the step's model would have promised this much less.
double Eta::to_cover(double missed, const Step& step) const {
  return value_ + 6 * missed / step.length / step.length / step.length;
}

// Past the eta at which the model would have been right, within limits on how far that cuts the
// step.
void Eta::raise(double decrease, int rejections, double residual, Step& step) {
  const double promised = step.decrease;
  if (!(promised > 0 && promised < kInfinity && step.length < kInfinity)) {
    value_ = std::max(value_, 1 / residual) * std::pow(10, rejections);
    step.length = residual;
    return;
  }
  const double most = promised * std::pow(10, std::min(rejections, 6));
  value_ += to_cover(std::fmin(promised - decrease, most), step);
  // Far beyond a kink, that only halves the step.
  if (rejections > 12) value_ *= std::pow(4, std::min(rejections - 12, 15));
  step.length = std::min(step.length, std::sqrt(2 * residual / value_));
}

// While the model is right, eta falls ever faster.
void Eta::adapt(double ratio, int rejections, const Step& step) {
  if (ratio < 0.5) {
    fall_ = 1;
  } else {
    fall_ = rejections > 0 ? 3 : std::min(1e4, 8 * fall_);
  }
  value_ = ratio < 0.9 ? to_cover((1 - ratio) * step.decrease, step) : value_ / fall_;
}

}  // namespace proxcubic
