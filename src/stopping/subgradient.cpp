#include "stopping/subgradient.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

double LeastSubgradient::largest_entry(const Point& point, const Penalty& penalty, View metric) {
  if (const Blocks* blocks = penalty.blocks()) {
    subgradient_ = point.gradient;
    blocks->to_least_subgradient(point.x, subgradient_);
  } else {
    take_gradient_mapping(point, penalty, metric);
  }
  const auto [least, most] = std::ranges::minmax(subgradient_);
  return std::max(-least, most);
}

double LeastSubgradient::times_x(const Point& point, const Penalty& penalty, View metric) {
  take_gradient_mapping(point, penalty, metric);
  double total = 0;
  for (std::size_t j = 0; j < metric.size(); ++j) total += std::abs(subgradient_[j] * point.x[j]);
  return total;
}

void LeastSubgradient::take_gradient_mapping(const Point& point, const Penalty& penalty,
                                             View metric) {
  subgradient_.resize(metric.size());
  weights_.assign(metric.begin(), metric.end());
  penalty.conform(weights_);
  forward_ = point.x;
  for (std::size_t j = 0; j < metric.size(); ++j) forward_[j] -= point.gradient[j] / weights_[j];
  penalty.prox(forward_, weights_, subgradient_);
  for (std::size_t j = 0; j < metric.size(); ++j)
    subgradient_[j] = point.gradient[j] + weights_[j] * (forward_[j] - subgradient_[j]);
}

}  // namespace proxcubic
