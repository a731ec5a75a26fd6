// A batch of new samples, evaluated at the last model's centre and at its minimiser.
#pragma once

#include "schedules/online/stream.hpp"

namespace proxcubic {

// A mean gradient, summed in two halves.
class SplitMean {
 public:
  void clear(std::size_t dimension);
  void add(const Point& piece);

  double size() const { return sizes_[0] + sizes_[1]; }
  Vector mean() const;
  // A random vector with the covariance of one sample's gradient; empty after only one piece.
  Vector deviation() const;

 private:
  std::array<Vector, 2> sums_;
  std::array<double, 2> sizes_{};
};

class OnlineBatch {
 public:
  explicit OnlineBatch(Oracle& oracle) : oracle_(oracle) {}

  // f must be finite at `fallback` for every sample.
  void start(View fallback, const Penalty& penalty);
  void begin(View centre, View trial);
  void read(Sample piece);
  // Evaluates the point, after moving it towards the fallback if f is not finite there. Returns
  // true if it moved.
  bool evaluate_or_retreat(Point& point);

  // The mean gradient's change from the centre to the trial point, along that step; infinite if the
  // step left the domain.
  double curvature() const;
  // True if the centre itself was outside the domain, and has moved.
  bool retreated() const { return retreated_; }

  struct Evaluation {
    Point point;
    SplitMean gradient;
  };
  const Evaluation& centre() const { return centre_; }
  const Evaluation& trial() const { return distinct_ ? trial_ : centre_; }

 private:
  Oracle& oracle_;
  const Penalty* penalty_ = nullptr;
  Vector fallback_;
  Evaluation centre_, trial_;
  bool distinct_ = false;
  bool finite_ = true;
  bool retreated_ = false;
};

}  // namespace proxcubic
