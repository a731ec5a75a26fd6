#include "subsolvers/smooth_cg.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void SmoothCg::improve(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  const AccuracyTest test(model, accuracy, AccuracyTest::Keeps::kStep);
  const double damping = model.damping(step.length);
  model.gradient_at(step, w_, residual_);
  added_.resize(w_.size());
  for (Index j = 0; j < model.dimension(); ++j) {
    added_[j] = model.ridge[j] + damping * model.metric[j];
    residual_[j] = -(residual_[j] + model.ridge[j] * model.centre[j] + added_[j] * w_[j]);
  }
  step.accurate = test.met(residual_, step.decrease);
  if (step.accurate) return;

  const auto multiply = [&](View v, Span product) {
    model.hessian.apply(v, product);
    for (Index j = 0; j < model.dimension(); ++j) product[j] += added_[j] * v[j];
  };
  const auto precondition = [&](View r, Span out) {
    if (model.hessian.oracle().hessian_forms().preconditioner != nullptr)
      return model.hessian.forms().preconditioner->precondition(added_, r, out);
    for (Index j = 0; j < model.dimension(); ++j) out[j] = r[j] / model.metric[j];
  };
  const auto converged = [&](const ConjugateGradients::Result& progress) {
    return test.met(residual_, step.decrease + progress.decrease);
  };
  const auto result = cg_.solve(multiply, precondition, converged,
                                {accuracy.max_products - step.iterations}, w_, residual_);
  step.iterations += result.iterations;
  step.accurate = result.status == ConjugateGradients::Status::kConverged;

  // The residual gives w . H w without a product.
  step.curvature = 0;
  for (Index j = 0; j < model.dimension(); ++j) {
    step.x[j] = model.centre[j] + w_[j];
    step.curvature -= w_[j] * (residual_[j] + model.gradient[j] + model.ridge[j] * model.centre[j] +
                               added_[j] * w_[j]);
  }
  model.measure(step);
}

}  // namespace proxcubic
