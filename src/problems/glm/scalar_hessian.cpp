#include "problems/glm/scalar_hessian.hpp"

namespace proxcubic {

void ScalarHessian::describe(Oracle::Traits& traits, HessianForms& forms) {
  traits.largest_block = design_.largest_block();
  traits.thins = design_.run() == 1 || design_.suits_float32_copy(design_.rows());
  forms.factor = this;
  forms.float32 = this;
}

void ScalarHessian::draw(const Point& point, Index size, View metric, Random& random) {
  uses_float32_ = false;
  RowHessian::draw(point, size, metric, random);
}

bool ScalarHessian::use_float32() {
  if (uses_float32_ || !design_.suits_float32_copy(terms())) return uses_float32_;
  counts_.hvp_samples += terms();
  if (!float32_rows_) float32_rows_.emplace(design_.pool());
  float32_rows_->assign(design_.data(), rows(), weights(), design_.centres(), design_.scales());
  return uses_float32_ = true;
}

void ScalarHessian::apply(View v, Span product) {
  counts_.hvp_samples += terms();
  if (uses_float32_) return float32_rows_->apply(v, product);
  std::ranges::fill(product, 0.0);
  design_.pass(rows(), v, product, [all = weights()](const Design::Batch& batch) {
    for (Index i = 0; i < batch.size; ++i) batch.r[i] = all[batch.first + i] * batch.z[i];
    return 0.0;
  });
}

void ScalarHessian::move_dual(View v, DualPoint& dual, Span product) {
  counts_.hvp_samples += terms();
  std::ranges::fill(product, 0.0);
  const auto count = static_cast<double>(design_.rows());
  const double share = 1 / count;
  const Loss& loss = *glm_.scalar_loss();
  const bool clips = !glm_.row_loss()->traits().quadratic;
  design_.pass(rows(), v, product, [&, all = weights()](const Design::Batch& batch) {
    for (Index i = 0; i < batch.size; ++i) {
      const Index row = rows()[batch.first + i];
      const double weight = glm_.weight(row);
      const auto [lower, upper] = clips ? loss.slopes(glm_.targets()[row]) : Interval();
      const double before = dual[row], moved = before + count * all[batch.first + i] * batch.z[i];
      if (weight > 0) dual[row] = std::clamp(moved, weight * lower, weight * upper);
      batch.r[i] = share * (dual[row] - before);
    }
    return 0.0;
  });
}

bool ScalarHessian::block(Indices coordinates, bool precise, Square& out) {
  counts_.hvp_samples += terms();
  uses_float32_ = false;
  float32_rows_.reset();  // blocks take the place of products, and so of their memory
  return design_.gram(rows(), weights(), coordinates, precise, out);
}

void ScalarHessian::factor(Indices coordinates, Factor& out) {
  counts_.hvp_samples += terms();
  design_.factor(rows(), weights(), coordinates, out);
}

void ScalarHessian::add_term(Index i, double scale, View v, Span sum) {
  ++counts_.hvp_samples;
  design_.add_outer_product(rows()[i], scale * weights()[i] * static_cast<double>(terms()), v, sum);
}

}  // namespace proxcubic
