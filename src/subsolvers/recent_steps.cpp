#include "subsolvers/recent_steps.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr std::size_t kMostPairs = 5;
constexpr double kErrorOfPairs = 0.01;  // relative, as the Hessian changes from step to step
constexpr double kShortStepSize = 1e-3;

}  // namespace

void RecentSteps::add(Vector step, Vector change) {
  pairs_.push_front({std::move(step), std::move(change)});
  if (pairs_.size() > kMostPairs) pairs_.pop_back();
}

// A short prox-gradient step, over its step size. It is zero at the fixed coordinates.
void RecentSteps::find_least_subgradient(const CubicModel& model) {
  Vector weights(model.dimension()), forward(model.dimension());
  for (Index j = 0; j < model.dimension(); ++j) {
    weights[j] = model.metric[j] / kShortStepSize;
    forward[j] = model.centre[j] - model.gradient[j] / weights[j];
  }
  subgradient_.resize(forward.size());
  model.penalty.prox(forward, weights, subgradient_);
  for (Index j = 0; j < model.dimension(); ++j)
    subgradient_[j] = weights[j] * (model.centre[j] - subgradient_[j]);
}

// Forgets the oldest pairs until the rest fit one convex quadratic.
void RecentSteps::factorise_curvatures(View ridge) {
  const Index count = std::ssize(pairs_);
  Square matrix;
  matrix.assign_zero(count);
  Vector errors(count);
  for (Index k = 0; k < count; ++k) {
    Vector product = pairs_[k].change;
    for (std::size_t j = 0; j < ridge.size(); ++j) product[j] += ridge[j] * pairs_[k].step[j];
    for (Index i = k; i < count; ++i) matrix(i, k) = simd::dot(pairs_[i].step, product);
    errors[k] = kErrorOfPairs * matrix(k, k);
  }
  for (; !pairs_.empty(); pairs_.pop_back()) {
    if (curvatures_.factorise(matrix, errors, all_indices(std::ssize(pairs_))) &&
        curvatures_.weakest_pivot() > kErrorOfPairs)
      return;
  }
}

const Anchor& RecentSteps::minimise(const CubicModel& model) {
  anchor_.x.assign(model.centre.begin(), model.centre.end());
  anchor_.gradient.assign(model.gradient.begin(), model.gradient.end());
  factorise_curvatures(model.ridge);
  if (pairs_.empty()) return anchor_;
  find_least_subgradient(model);
  Vector multiples;
  for (const Pair& pair : pairs_) multiples.push_back(-simd::dot(pair.step, subgradient_));
  curvatures_.solve(multiples);
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    simd::add_scaled(multiples[k], pairs_[k].step, anchor_.x);
    simd::add_scaled(multiples[k], pairs_[k].change, anchor_.gradient);
  }
  return anchor_;
}

}  // namespace proxcubic
