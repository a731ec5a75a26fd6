#include "schedules/online/step_preconditioner.hpp"

#include "linalg/vectors.hpp"
#include "schedules/schedule.hpp"

namespace proxcubic {
namespace {

// An approximation takes this many reads for each sample drawn so far, and at least four terms for
// every column. Each step costs the dimension times the square of the rank.
constexpr double kReadsForSketch = 0.15;
constexpr double kTermsPerColumn = 4;
constexpr double kMostEntriesOfStep = 1 << 19;
constexpr double kLargestRank = 30;

}  // namespace

void StepPreconditioner::start(const Penalty& penalty) {
  penalty_ = &penalty;
  if (penalty.blocks() == nullptr) sketch_ = {};
}

void StepPreconditioner::update(const Point& window, Index drawn) {
  if (drawn < 2 * sketch_.renewed_at || penalty_->blocks() == nullptr) return;
  sketch_.renewed_at = drawn;
  const double reads = kReadsForSketch * static_cast<double>(drawn);
  const auto rank = static_cast<Index>(
      std::min({kLargestRank, std::sqrt(reads / kTermsPerColumn),
                std::sqrt(kMostEntriesOfStep / static_cast<double>(oracle_.dimension()))}));
  if (rank == 0) return;
  const View weights = metric_.weights();
  Hessian& hessian = oracle_.hessian(
      window, std::min(window.sample.size, static_cast<Index>(reads) / rank), weights, random_);
  const auto multiply = [&](View v, Span product) {
    oracle_.traits().pool->interrupt().poll();
    hessian.apply(v, product);
  };
  sketch_.share_of_metric = sketch_.nystrom.approximate(multiply, weights, rank, random_)
                                ? std::min(1.0, sketch_.nystrom.diagonal()[0] / weights[0])
                                : 0;
}

void StepPreconditioner::step(const Point& point, double step_size, double eta, Vector& x) {
  const View weights = metric_.weights();
  if (sketch_.share_of_metric == 0) {
    diagonal_prox_.minimise({point.x, point.gradient, weights, 1 / step_size, eta / 2}, *penalty_,
                            x);
    return;
  }
  diagonal_.assign(metric_.ridge().begin(), metric_.ridge().end());
  simd::add_scaled(sketch_.share_of_metric, weights, diagonal_);
  sketch_.nystrom.set_diagonal(diagonal_);
  gradient_ = point.gradient;
  x = point.x;
  prox_.step(*penalty_, metric_.ridge(), step_size, gradient_, x);
  const double damping =
      eta / 2 * distance(x, point.x, weights) * step_size / sketch_.share_of_metric;
  blend(1 - 1 / std::sqrt(1 + damping), point.x, *penalty_, x);
}

double StepPreconditioner::square(View v) const {
  return sketch_.share_of_metric > 0 ? sketch_.nystrom.square(v)
                                     : simd::weighted_square(v, metric_.weights());
}

double StepPreconditioner::inverse_square(View v) {
  return sketch_.share_of_metric > 0 ? sketch_.nystrom.inverse_square(v)
                                     : simd::inversely_weighted_square(v, metric_.weights());
}

}  // namespace proxcubic
