#include "subsolvers/working_set/factor_descent.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void FactorDescent::start(const Factor& factor) {
  product_ = running_product(factor);
  for (Vector* vector : {&diagonal_, &costs_, &subgradient_, &gains_}) vector->resize(set_.size());
  order_ = all_indices(set_.size());
  for (const Index k : order_) {
    diagonal_[k] = product_->diagonal(k);
    costs_[k] = static_cast<double>(factor.entries(k) + 20);
    if (set_.x[k] != set_.centre[k]) product_->move(k, set_.x[k] - set_.centre[k]);
  }
}

// Records each coordinate's subgradient as it comes to it, which spares a second pass.
void FactorDescent::sweep(std::span<Index> order, double damping) {
  set_.poll();
  random_.shuffle(order);
  for (const Index k : order) {
    const double from = set_.x[k];
    const double damped = damping * set_.metric[k];
    const double slope = set_.gradient[k] + product_->entry(k) + damped * (from - set_.centre[k]);
    const double curvature = diagonal_[k] + damped;
    subgradient_[k] = set_.penalties[k].subgradient(from, slope);
    set_.x[k] = set_.penalties[k].minimiser(curvature * from - slope, curvature);
    const double moved = set_.x[k] - from;
    gains_[k] = curvature * moved * moved;
    if (moved != 0) product_->move(k, moved);
  }
}

// A few correlated columns often hold most of the error. Those that gained more than their share
// for their length get further sweeps, at up to the cost of a full one.
void FactorDescent::sweep_busiest(double damping) {
  const double full_cost = simd::sum(costs_);
  const double usual = simd::sum(gains_) / full_cost;
  const auto rest = std::partition(order_.begin(), order_.end(),
                                   [&](Index k) { return gains_[k] > usual * costs_[k]; });
  const std::span busiest(order_.begin(), rest);
  double cost = 0;
  for (const Index k : busiest) cost += costs_[k];
  for (int done = 1; done <= 30 && done * cost < 0.8 * full_cost; ++done) sweep(busiest, damping);
}

void FactorDescent::minimise(double damping, const AccuracyTest& test, Index max_sweeps,
                             Step& step) {
  while (true) {
    sweep(order_, damping);
    step.curvature = product_->curvature();
    set_.measure(damping, step);
    step.accurate = test.met(subgradient_, step.decrease, set_.coordinates);
    if (++step.iterations >= max_sweeps || step.accurate) return;
    sweep_busiest(damping);
  }
}

}  // namespace proxcubic
