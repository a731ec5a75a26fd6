#include "subsolvers/smooth_cg.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void SmoothCg::start_at(const CubicModel& model, const Step& step) {
  model.gradient_at(step, w_, residual_);
  added_.assign(w_.size(), 0.0);
  rhs_.resize(w_.size());
  for (Index j = 0; j < model.dimension(); ++j) {
    rhs_[j] = -model.gradient[j] - model.ridge[j] * model.centre[j];
    residual_[j] = -residual_[j] - model.ridge[j] * model.centre[j];
  }
}

// Leaves the step's length, and the decrease of the damped model.
void SmoothCg::solve(const CubicModel& model, const Accuracy& accuracy, double damping,
                     Step& step) {
  for (Index j = 0; j < model.dimension(); ++j) {
    const double added = model.ridge[j] + damping * model.metric[j];
    residual_[j] -= (added - added_[j]) * w_[j];
    added_[j] = added;
  }
  const AccuracyTest test(model, accuracy, AccuracyTest::Keeps::kStep);
  step.decrease = (simd::dot(w_, rhs_) + simd::dot(w_, residual_)) / 2;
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
  step.accurate = step.decrease > 0 && converged({});
  if (!step.accurate) {
    const auto result = cg_.solve(multiply, precondition, converged,
                                  {accuracy.max_products - step.iterations}, w_, residual_);
    step.iterations += result.iterations;
    step.decrease += result.decrease;
    step.accurate = result.status == ConjugateGradients::Status::kConverged;
  }
  step.length = norm(w_, model.metric);
}

// The residual gives w . H w without a product.
void SmoothCg::write_step(const CubicModel& model, Step& step) const {
  for (Index j = 0; j < model.dimension(); ++j) step.x[j] = model.centre[j] + w_[j];
  step.curvature = dot_difference(w_, residual_, rhs_) - simd::weighted_square(w_, added_);
  model.measure(step);
}

void SmoothCg::minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  step.x.assign(model.centre.begin(), model.centre.end());
  step.iterations = 0;
  step.weakest_pivot = 1;
  if (!model.only_eta_changed || w_.empty()) start_at(model, {.x = step.x});
  const bool found = search_damping(model, accuracy, step,
                                    [&](double damping) { solve(model, accuracy, damping, step); });
  step.accurate &= found;
  write_step(model, step);
}

void SmoothCg::improve(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  start_at(model, step);
  solve(model, accuracy, model.damping(step.length), step);
  write_step(model, step);
}

}  // namespace proxcubic
