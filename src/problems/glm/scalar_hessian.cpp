#include "problems/glm/scalar_hessian.hpp"

namespace proxcubic {

void ScalarHessian::describe(Oracle::Traits& traits, HessianForms& forms) {
  traits.largest_block = design_.largest_block();
  // Thinning costs iterations, and on short sparse rows those cost more than the sweeps it saves.
  constexpr double kLeastEntriesToThin = 20;
  traits.thins = design_.sparse()
                     ? design_.data().entries_per_row() >= kLeastEntriesToThin
                     : design_.run() == 1 || design_.suits_float32_copy(design_.rows());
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
  if (!uses_float32_) return GlmHessian::apply(v, product);
  counts_.hvp_samples += terms();
  float32_rows_->apply(v, product);
}

void ScalarHessian::add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) {
  counts_.hvp_samples += range.size;
  const Sample some = rows().part(range.first, range.size);
  design_.pass(some, v, sum, [&](const Design::Batch& batch) {
    const View own = weights().subspan(range.first + batch.first);
    for (Index i = 0; i < batch.size; ++i) batch.r[i] = scale * own[i] * batch.z[i];
    if (dual != nullptr) move_rows(some.part(batch.first, batch.size), batch.r, *dual);
    return 0.0;
  });
}

// Moves the rows' dual points by their shares of a product, and clips both to the loss's slopes.
void ScalarHessian::move_rows(Sample some, Span shares, DualPoint& dual) const {
  const auto count = static_cast<double>(design_.rows());
  const Loss& loss = *glm_.scalar_loss();
  const bool clips = !glm_.row_loss()->traits().quadratic;
  for (Index i = 0; i < some.size; ++i) {
    const Index row = some[i];
    const double weight = glm_.weight(row), before = dual[row];
    const auto [lower, upper] = clips ? loss.slopes(glm_.targets()[row]) : Interval();
    if (weight > 0)
      dual[row] = std::clamp(before + count * shares[i], weight * lower, weight * upper);
    shares[i] = (dual[row] - before) / count;
  }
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
