#include "subsolvers/conjugate_gradients.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void ConjugateGradients::improve(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  const AccuracyTest test(model, accuracy, AccuracyTest::Keeps::kStep);
  const double damping = model.damping(step.length);
  model.slope_at(step, move_, slope_);
  for (Vector* vector : {&added_, &residual_, &direction_, &product_, &descent_})
    vector->assign(move_.size(), 0.0);
  for (Index j = 0; j < model.dimension(); ++j) {
    added_[j] = model.ridge[j] + damping * model.metric[j];
    residual_[j] = slope_[j] + model.ridge[j] * model.centre[j] + added_[j] * move_[j];
  }
  const bool preconditioned = model.hessian.oracle().hessian_forms().preconditioner != nullptr;
  double curvature = kInfinity;
  for (; step.iterations < accuracy.max_products; ++step.iterations) {
    step.accurate = test.met(residual_, step.decrease);
    if (step.accurate) break;
    if (preconditioned)
      model.hessian.forms().preconditioner->precondition(added_, residual_, descent_);
    for (Index j = 0; j < model.dimension() && !preconditioned; ++j)
      descent_[j] = residual_[j] / model.metric[j];
    // Conjugacy to the last direction is enforced outright, since the preconditioner may change.
    double overlap = 0;
    for (Index j = 0; j < model.dimension(); ++j)
      overlap += descent_[j] * (product_[j] + added_[j] * direction_[j]);
    for (Index j = 0; j < model.dimension(); ++j)
      direction_[j] = overlap / curvature * direction_[j] - descent_[j];
    model.hessian.apply(direction_, product_);
    curvature = simd::dot(direction_, product_) + simd::weighted_square(direction_, added_);
    const double length = -simd::dot(residual_, direction_) / curvature;
    if (!(length > 0 && length < kInfinity)) break;
    for (Index j = 0; j < model.dimension(); ++j) {
      move_[j] += length * direction_[j];
      slope_[j] += length * product_[j];
      residual_[j] += length * (product_[j] + added_[j] * direction_[j]);
    }
    step.decrease += length * length * curvature / 2;
  }
  for (Index j = 0; j < model.dimension(); ++j) step.x[j] = model.centre[j] + move_[j];
  step.curvature = dot_difference(move_, model.gradient, slope_);
  model.measure(step);
}

}  // namespace proxcubic
