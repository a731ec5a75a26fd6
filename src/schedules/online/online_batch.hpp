// A batch of new samples, read at the last model's centre and at the point that its step led to.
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
  // A draw with the covariance of one sample's gradient; empty if there was only one piece.
  Vector deviation() const;

 private:
  std::array<Vector, 2> sums_;
  std::array<double, 2> sizes_{};
};

class OnlineBatch {
 public:
  explicit OnlineBatch(Oracle& oracle) : oracle_(oracle) {}

  // `refuge` is where f must be finite for every sample.
  void start(View refuge, const Penalty& penalty);
  void begin(View centre, View trial);
  void read(Sample piece);
  // Evaluates the point, after moving it towards the refuge if f is not finite there. Returns true
  // if it moved.
  bool evaluate_or_retreat(Point& point);

  // The mean gradient's change from the centre to the trial point, along that step; infinite if the
  // step left the domain.
  double curvature() const;
  // True if the centre itself was outside the domain, and has moved.
  bool retreated() const { return retreated_; }

  struct Reading {
    Point point;
    SplitMean gradient;
  };
  const Reading& centre() const { return centre_; }
  const Reading& trial() const { return apart_ ? trial_ : centre_; }

 private:
  Oracle& oracle_;
  const Penalty* penalty_ = nullptr;
  Vector refuge_;
  Reading centre_, trial_;
  bool apart_ = false;
  bool finite_ = true;
  bool retreated_ = false;
};

}  // namespace proxcubic
