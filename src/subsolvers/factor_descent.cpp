#include "subsolvers/factor_descent.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

double FactorDescent::column_dot(Index k, View dense) const {
  const std::int32_t* rows = factor_->rows.data();
  const double* values = factor_->values.data();
  const Index end = factor_->starts[k + 1];
  double even = 0;
  double odd = 0;
  Index e = factor_->starts[k];
  for (; e + 1 < end; e += 2) {
    even += values[e] * dense[rows[e]];
    odd += values[e + 1] * dense[rows[e + 1]];
  }
  return even + odd + (e < end ? values[e] * dense[rows[e]] : 0);
}

void FactorDescent::move(Index k, double distance) {
  const std::int32_t* rows = factor_->rows.data();
  const double* values = factor_->values.data();
  double* sums = sparse_part_.data();
  for (Index e = factor_->starts[k], end = factor_->starts[k + 1]; e < end; ++e) {
    sums[rows[e]] += distance * values[e];
  }
  centring_ -= distance * factor_->centres[k];
  overlap_ += distance * (overlaps_[k] - factor_->centres[k] * roots_square_);
}

void FactorDescent::start(const Factor& factor) {
  factor_ = &factor;
  sparse_part_.assign(factor.roots.size(), 0.0);
  centring_ = 0;
  overlap_ = 0;
  roots_square_ = simd::dot(factor.roots, factor.roots);
  for (Vector* vector : {&overlaps_, &diagonal_, &subgradient_}) vector->resize(set_.size());
  order_ = all_indices(set_.size());
  const bool centred = std::ranges::any_of(factor.centres, [](double c) { return c != 0; });
  for (Index k = 0; k < set_.size(); ++k) {
    const View values =
        View(factor.values).subspan(factor.starts[k], factor.starts[k + 1] - factor.starts[k]);
    const double centre = factor.centres[k];
    overlaps_[k] = centred ? column_dot(k, factor.roots) : 0;
    diagonal_[k] = std::max(
        0.0, simd::dot(values, values) + centre * (centre * roots_square_ - 2 * overlaps_[k]));
    if (set_.x[k] != set_.centre[k]) move(k, set_.x[k] - set_.centre[k]);
  }
}

// Records each coordinate's subgradient as it comes to it, which spares a second pass.
void FactorDescent::sweep(double damping) {
  random_.shuffle<Index>(order_);
  for (const Index k : order_) {
    const double from = set_.x[k];
    const double damped = damping * set_.metric[k];
    const double slope = set_.gradient[k] + column_dot(k, sparse_part_) + centring_ * overlaps_[k] -
                         factor_->centres[k] * overlap_ + damped * (from - set_.centre[k]);
    const double curvature = diagonal_[k] + damped;
    subgradient_[k] = set_.penalties[k].subgradient(from, slope);
    set_.x[k] = set_.penalties[k].minimiser(curvature * from - slope, curvature);
    if (set_.x[k] != from) move(k, set_.x[k] - from);
  }
}

void FactorDescent::minimise(double damping, const AccuracyTest& test, Index max_sweeps,
                             Step& step) {
  do {
    sweep(damping);
    step.curvature = simd::dot(sparse_part_, sparse_part_) +
                     centring_ * (2 * overlap_ - centring_ * roots_square_);
    set_.measure(damping, step);
    step.accurate = test.met(subgradient_, step.decrease, set_.coordinates);
  } while (++step.iterations < max_sweeps && !step.accurate);
}

}  // namespace proxcubic
