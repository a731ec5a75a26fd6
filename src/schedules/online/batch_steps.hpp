// Reads a batch of new samples in mini-batches, and takes a preconditioned prox-gradient step after
// each. The steps keep the points near the minimiser, in directions that H_t gets wrong too.
#pragma once

#include "schedules/online/online_hessian.hpp"
#include "schedules/online/step_preconditioner.hpp"
#include "subsolvers/subsolver.hpp"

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

class BatchSteps {
 public:
  BatchSteps(Oracle& oracle, Random& random, StreamState& state, OnlineMetric& metric,
             OnlineHessian& hessian)
      : oracle_(oracle),
        random_(random),
        state_(state),
        metric_(metric),
        hessian_(hessian),
        preconditioner_(oracle, random, metric, state.sketch) {}

  // f must be finite at `fallback` for every sample.
  void start(View fallback, const Penalty& penalty);
  void begin_batch();
  void read(Sample mini_batch);
  // After a batch, fits the steps to the Hessian at the pool's point, which is evaluated on a few
  // samples and on a window.
  void adapt(const Point& centre, const Point& window);
  // Evaluates the point, after moving it towards the fallback if f is not finite there. Returns
  // true if it moved.
  bool evaluate_or_retreat(Point& point);

  // The batch's mean gradient, and the same mean of the points where it was taken.
  const SplitMean& gradient() const { return gradient_; }
  View mean_x() const { return mean_x_; }

 private:
  double solve(double step_size);
  double largest_step_size() const;
  double curvature_of_move(const Point& point);
  double curvature_of_step(double square);
  void take_step(bool measures);

  Oracle& oracle_;
  Random& random_;
  StreamState& state_;
  OnlineMetric& metric_;
  OnlineHessian& hessian_;
  StepPreconditioner preconditioner_;
  const Penalty* penalty_ = nullptr;
  std::unique_ptr<Subsolver> subsolver_;
  Point point_;
  Step step_;
  SplitMean gradient_;
  Vector fallback_, mean_x_, move_, product_;
  Index steps_ = 0;
};

}  // namespace proxcubic
