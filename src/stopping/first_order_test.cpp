#include "stopping/first_order_test.hpp"

#include <cmath>
#include <utility>

#include "base/limits.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Each probe costs a gradient. Most searches end after one.
constexpr int kMostCoordinateProbes = 8;
constexpr int kMostDirectionProbes = 4;

constexpr double kFailingShare =
    1.0 / 32;  // of the error allowed, since a certain gain understates it

// Moves, as shares of x. The shortest is well above the noise and the errors that Newton steps
// leave, the first is far above the error allowed, and none reaches zero, where many a domain ends.
constexpr double kShortestMove = 1e-11;
constexpr double kMoveOverNoise = 30;
constexpr double kFirstMove = 1.0 / 16;
constexpr double kLongestMoveInwards = 0.9;

// A slope that gains the error allowed within this share of x is steep enough to hide another.
constexpr double kSteepMove = 1e-4;

constexpr double kStride = 8;  // by which a move that meets no resistance is lengthened

constexpr Interval kWeights{1e-290, 1e290};  // the heaviest holds a coordinate in place

// Where h couples coordinates, the held ones must still be able to move, as on a simplex. They
// get this multiple of the curvature that they showed.
constexpr double kHoldIfCoupled = 100;

// For the searches over a step's size and over a mean, which call only the prox.
constexpr double kMostGrowth = 1e4;
constexpr int kSecantSteps = 6;

double bounded(double weight) {
  return std::fmax(kWeights.lower, std::fmin(weight, kWeights.upper));
}

}  // namespace

// Leaves the prox-gradient point in the trial, and returns its gain to first order.
double FirstOrderTest::step(View x, View gradient) {
  penalty_->conform(weights_);
  for (std::size_t j = 0; j < x.size(); ++j) forward_[j] = x[j] - gradient[j] / weights_[j];
  penalty_->prox(forward_, weights_, trial_.x);
  penalty_->project(trial_.x);  // from far off, rounding can leave it outside a constraint
  return -dot_difference(gradient, x, trial_.x) - penalty_->change(x, trial_.x);
}

// A lower bound on F(from) - F(trial), by convexity; NaN outside f's domain. A slope that has
// become steeper is a rounding error, which grows with x along a null direction.
double FirstOrderTest::certain_gain(const Point& from) {
  oracle_.traits().pool->interrupt().poll();
  if (trial_.x == from.x || !all_finite(trial_.x) || !oracle_.evaluate(trial_)) return kNaN;
  const double of_h = penalty_->change(from.x, trial_.x);
  const double least = -dot_difference(trial_.gradient, from.x, trial_.x) - of_h;
  const double most = -dot_difference(from.gradient, from.x, trial_.x) - of_h;
  return least > 2 * most ? std::min(least, 0.0) : least;
}

// Lengthens a step that gained, for as long as it gains more. Leaves the best point.
double FirstOrderTest::follow(const Point& point, double gain) {
  for (int strides = 0; strides < kMostAttempts; ++strides) {
    best_ = trial_;
    for (double& weight : weights_) weight = bounded(weight / kStride);
    step(point.x, gradient_);
    const double further = certain_gain(best_);
    if (!(further > 0)) break;
    gain += further;
  }
  return gain;
}

// A short prox-gradient step shows F's least subgradient. Also sets the weights of the first probe.
void FirstOrderTest::measure_subgradient(const Point& point) {
  const View x = point.x;
  double smallest = kInfinity;
  for (const double entry : x)
    smallest = entry != 0 ? std::min(smallest, std::abs(entry)) : smallest;
  const auto size = [&](std::size_t j) {
    return x[j] != 0 ? std::abs(x[j]) : smallest < kInfinity ? smallest : 1;
  };
  const double of_h = penalty_->value(x);
  for (std::size_t j = 0; j < x.size(); ++j) {
    weights_[j] = bounded((std::abs(gradient_[j]) + (x[j] != 0 ? of_h / size(j) : 0)) /
                          (kFirstMove * size(j)));
  }
  step(x, gradient_);
  const double share = allowed_ / static_cast<double>(x.size());
  least_gain_ = kFailingShare * allowed_ + kFewRoundings * of_h;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double slope = weights_[j] * (x[j] - trial_.x[j]);
    least_gain_ += kFewRoundings * std::abs(gradient_[j] * x[j]);
    const double move =
        std::clamp(share / std::abs(slope), shortest_move_ * std::abs(x[j]), kFirstMove * size(j));
    if (slope != 0) weights_[j] = bounded(std::abs(slope) / move);
  }
}

// Holds the coordinates whose slope the trial has changed by much. The others go further, at once
// far enough to gain their share of the error allowed. False if none is left.
bool FirstOrderTest::lengthen_unresisted(const Point& point, bool first) {
  const double share = allowed_ / static_cast<double>(point.x.size());
  const bool coupled = penalty_->blocks() == nullptr;
  bool any = false;
  for (std::size_t j = 0; j < point.x.size(); ++j) {
    if (held_[j]) continue;
    const double move = trial_.x[j] - point.x[j];
    const double resistance = (trial_.gradient[j] - gradient_[j]) / (weights_[j] * move);
    const bool is_rounding = std::abs(move) <= kFewRoundings * std::abs(point.x[j]);
    if (is_rounding || !((first ? std::abs(resistance) : resistance) < 1)) {
      held_[j] = true;
      weights_[j] = coupled
                        ? bounded(kHoldIfCoupled * weights_[j] * std::fmax(1, std::abs(resistance)))
                        : kWeights.upper;
      continue;
    }
    const double slope = std::abs(weights_[j] * move);
    double next = std::max(kStride * std::abs(move), share / slope);
    if (move * point.x[j] < 0) next = std::min(next, kLongestMoveInwards * std::abs(point.x[j]));
    any |= next > (1 + kFirstMove) * std::abs(move);
    weights_[j] = bounded(slope / next);
  }
  return any;
}

// Each coordinate moves by its own size and slope, so no unit matters. This finds one whose
// curvature is steep only where it stands, as beside a bound.
double FirstOrderTest::search_by_coordinates(const Point& point) {
  held_.assign(point.x.size(), false);
  for (int probes = 0; probes < kMostCoordinateProbes; ++probes) {
    step(point.x, gradient_);
    const double gain = certain_gain(point);
    if (gain > least_gain_) return follow(point, gain);
    if (std::isnan(gain) || !lengthen_unresisted(point, probes == 0)) break;
  }
  return 0;
}

// Sizes a Euclidean step to gain what is allowed. False if even the longest gains less.
bool FirstOrderTest::size_step(View x) {
  const double reach = std::sqrt(simd::dot(x, x));
  const double steepness = std::sqrt(simd::dot(gradient_, gradient_));
  double weight = steepness / std::max(allowed_ / steepness, shortest_move_ * reach);
  for (int attempt = 0; attempt < kMostAttempts && std::isnormal(weight); ++attempt) {
    std::ranges::fill(weights_, weight);
    const double gain = step(x, gradient_);
    const double length = distance(x, trial_.x, weights_) / std::sqrt(weight);
    if (!(length <= longest_share_ * reach)) return false;
    const double growth = std::max(allowed_ / std::max(0.0, gain), shortest_move_ * reach / length);
    if (gain > 0 && growth <= 2) return true;
    weight /= std::clamp(growth, 2.0, kMostGrowth);
  }
  return false;
}

// Moves the gradient towards the trial's gradient, to where the prox-gradient step is orthogonal to
// their difference. That is piecewise linear in the share, so secant steps find it.
void FirstOrderTest::aggregate(View x) {
  Vector &difference = difference_, &mean = mean_;
  mean = gradient_;
  subtract(trial_.gradient, gradient_, difference);
  double last_share = 0;
  double last_overlap = dot_difference(difference, x, trial_.x);
  double share = last_overlap / simd::inversely_weighted_square(difference, weights_);
  for (int attempt = 0; attempt < kSecantSteps && share > 0 && share != last_share; ++attempt) {
    share = std::min(share, 1.0);
    mean = gradient_;
    simd::add_scaled(share, difference, mean);
    step(x, mean);
    const double overlap = dot_difference(difference, x, trial_.x);
    if (overlap == last_overlap) break;
    const double next = share + (share - last_share) * overlap / (last_overlap - overlap);
    last_share = std::exchange(share, next);
    last_overlap = overlap;
  }
  std::swap(gradient_, mean);
}

// Wolfe's method of conjugate subgradients: each step follows the shortest mean of the gradients
// seen, in which those of stiff directions cancel.
double FirstOrderTest::search_by_directions(const Point& point) {
  for (int probes = 0; probes < kMostDirectionProbes && size_step(point.x); ++probes) {
    double gain = certain_gain(point);
    if (gain > 0) gain = follow(point, gain);
    if (gain > least_gain_) return gain;
    if (!all_finite(trial_.gradient) || std::isnan(gain)) break;
    aggregate(point.x);
  }
  return 0;
}

double FirstOrderTest::search(const Point& point, const Penalty& penalty, double allowed,
                              bool only_if_steep) {
  longest_share_ = only_if_steep ? kSteepMove : 1;
  const Precision& precision = oracle_.precision();
  shortest_move_ = std::clamp(kMoveOverNoise * (precision.gradients + precision.prox),
                              kShortestMove, kSteepMove);
  penalty_ = &penalty;
  allowed_ = allowed;
  gradient_ = point.gradient;
  trial_.sample = point.sample;
  for (Vector* vector : {&weights_, &forward_, &difference_, &mean_, &trial_.x, &trial_.gradient,
                         &best_.x, &best_.gradient})
    vector->resize(point.x.size());
  measure_subgradient(point);
  const double gain = search_by_coordinates(point);
  return gain > 0 ? gain : search_by_directions(point);
}

}  // namespace proxcubic
