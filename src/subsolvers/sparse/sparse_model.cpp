#include "subsolvers/sparse/sparse_model.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void SparseModel::reset(const CubicModel& model, const SparseSymmetric& matrix, bool warm) {
  model_ = &model;
  matrix_ = &matrix;
  net_ = model.penalty.separable();
  if (!warm || x_.empty()) x_.assign(model.centre.begin(), model.centre.end());
  for (Vector* vector : {&diagonal_, &w_, &gradient_, &subgradient_, &move_, &product_}) {
    vector->assign(x_.size(), 0.0);
  }
  matrix.diagonal(diagonal_);
  for (double& entry : diagonal_) entry = std::abs(entry);
}

void SparseModel::set_damping(double damping) {
  damping_ = damping;
  measure();
  if (decrease_ >= 0) return;
  std::ranges::copy(model_->centre, x_.begin());
  measure();
}

double SparseModel::evaluate(View x, Span gradient) {
  const CubicModel& model = *model_;
  subtract(x, model.centre, move_);
  matrix_->multiply(move_, product_);
  double change = 0;
  for (Index j = 0; j < model.dimension(); ++j) {
    const double second_order = product_[j] + added(j) * move_[j];
    const double first_order = model.gradient[j] + model.ridge[j] * model.centre[j];
    gradient[j] = first_order + second_order;
    change += change_along(j, model.centre[j], x[j], first_order + second_order / 2);
  }
  return -change;
}

// Of the l1 term plus a line. Near a minimiser their slopes cancel, so those are added first.
double SparseModel::change_along(Index j, double from, double to, double slope) const {
  const double l1 = penalty(j).l1;
  if ((from < 0) == (to < 0)) return (slope + (to < 0 ? -l1 : l1)) * (to - from);
  return slope * (to - from) + l1 * (std::abs(to) - std::abs(from));
}

void SparseModel::measure() {
  decrease_ = evaluate(x_, gradient_);
  std::swap(w_, move_);
  for (Index j = 0; j < model_->dimension(); ++j) {
    ScalarPenalty h = penalty(j);
    h.l2 = 0;  // it is in the gradient
    subgradient_[j] = h.subgradient(x_[j], gradient_[j]);
  }
  length_ = norm(w_, model_->metric);
  curvature_ = simd::dot(w_, product_);
  const double ridge = simd::weighted_square(w_, model_->ridge);
  const double quotient = (curvature_ + ridge) / (simd::weighted_square(w_, diagonal_) + ridge);
  if (quotient > 0) least_curvature_ = std::min(least_curvature_, quotient);
}

void SparseModel::write_step(Step& step) const {
  step.x = x_;
  step.length = length_;
  step.curvature = curvature_;
  step.decrease =
      decrease_ + (damping_ - model_->shift - model_->eta * length_ / 3) * length_ * length_ / 2;
}

// Young's optimal factor, with Rayleigh quotients for the least eigenvalue of the scaled Hessian.
double SparseModel::relaxation_factor() const {
  const double least = std::min(1.0, least_curvature_ + damping_);
  return 2 / (1 + std::sqrt(least * (2 - least)));
}

void SparseModel::relax(Index sweeps) {
  const CubicModel& model = *model_;
  const double inverse_factor = 1 / relaxation_factor();
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    model.hessian.poll();
    for (Index j = 0; j < model.dimension(); ++j) {
      const ScalarPenalty h = penalty(j);
      const double damped = damping_ * model.metric[j];
      const double slope = model.gradient[j] + damped * w_[j] + matrix_->row_times(j, w_);
      const double weight = inverse_factor * (diagonal_[j] + damped + h.l2);
      // The ridge is in the weight and the slope. Adding the move to x keeps x's last digits.
      const double forward = x_[j] - (slope + h.l2 * x_[j]) * (1 / weight);
      const double threshold = h.l1 * (1 / weight);
      x_[j] = clamp(forward - clamp(forward, -threshold, threshold), h.lower, h.upper);
      w_[j] = x_[j] - model.centre[j];
    }
  }
  measure();
}

// The change is computed from the iterate, since two decreases may agree in all their digits.
bool SparseModel::move_if_lower(Vector& x) {
  subtract(x, x_, move_);
  matrix_->multiply(move_, product_);
  double change = 0;
  for (Index j = 0; j < model_->dimension(); ++j) {
    change += change_along(j, x_[j], x[j], gradient_[j] + (product_[j] + added(j) * move_[j]) / 2);
  }
  if (!(change < 0 && change > -kInfinity)) return false;
  std::swap(x_, x);
  measure();
  return true;
}

}  // namespace proxcubic
