#include "subsolvers/gradient.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Builds a block once products have cost as much as one.
void consider_block(InexactHessian& hessian, Index dimension, Index products) {
  if (products % 16 != 8 || dimension > hessian.traits().largest_block) return;
  const auto all = all_indices(dimension);
  const double product_cost = hessian.product_cost();
  if (hessian.block_cost(all) < product_cost * static_cast<double>(products) &&
      static_cast<double>(dimension * dimension) < product_cost) {
    hessian.block(all);
  }
}

}  // namespace

void ProxGradient::set_gradient(const CubicModel& model, Iterate& iterate) {
  const double damping = iterate.damping =
      model.damping(distance(iterate.x, model.centre, model.metric));
  for (Index j = 0; j < model.dimension(); ++j) {
    iterate.gradient[j] = model.gradient[j] + iterate.product[j] +
                          damping * model.metric[j] * (iterate.x[j] - model.centre[j]);
  }
}

// A prox-gradient step from extrapolated_ to next_. False if its step size was too long.
bool ProxGradient::try_step(const CubicModel& model) {
  for (Index j = 0; j < model.dimension(); ++j) {
    weights_[j] = lipschitz_ * model.metric[j];
    move_[j] = extrapolated_.x[j] - extrapolated_.gradient[j] / weights_[j];
  }
  model.penalty.prox(move_, weights_, next_.x);
  subtract(next_.x, extrapolated_.x, move_);
  model.hessian.apply(move_, next_.product);
  double curvature = simd::dot(move_, next_.product) / simd::weighted_square(move_, model.metric);
  simd::add_scaled(1, extrapolated_.product, next_.product);
  set_gradient(model, next_);
  // The cubic term's curvature is at most twice its damping.
  curvature += 2 * std::max(extrapolated_.damping, next_.damping) - model.shift;
  if (curvature > 1.01 * lipschitz_) {
    lipschitz_ = std::clamp(1.1 * curvature, 1.3 * lipschitz_, 1e3 * lipschitz_);
    return false;
  }
  for (Index j = 0; j < model.dimension(); ++j) {
    subgradient_[j] = next_.gradient[j] - extrapolated_.gradient[j] - weights_[j] * move_[j];
  }
  return true;
}

void ProxGradient::extrapolate(const CubicModel& model, double momentum) {
  for (Index j = 0; j < model.dimension(); ++j) {
    extrapolated_.x[j] = next_.x[j] + momentum * (next_.x[j] - current_.x[j]);
    extrapolated_.product[j] =
        next_.product[j] + momentum * (next_.product[j] - current_.product[j]);
  }
  set_gradient(model, extrapolated_);
  std::swap(current_, next_);
}

void ProxGradient::improve(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  for (Vector* vector : {&current_.product, &current_.gradient, &weights_, &subgradient_}) {
    vector->assign(model.dimension(), 0.0);
  }
  current_.x = step.x;
  subtract(step.x, model.centre, move_);
  if (norm(move_, model.metric) > 0) model.hessian.apply(move_, current_.product);
  set_gradient(model, current_);
  extrapolated_ = next_ = current_;
  lipschitz_ = std::clamp(lipschitz_ / 4, 1e-12, static_cast<double>(model.dimension()));

  const auto write_step = [&] {
    step.x = current_.x;
    step.curvature = dot_difference(current_.product, model.centre, step.x);
    model.measure(step);
  };
  const AccuracyTest test(model, accuracy);
  step.accurate = false;
  for (double since_restart = 0; step.iterations < accuracy.max_products && !step.accurate;) {
    consider_block(model.hessian, model.dimension(), ++step.iterations);
    if (!try_step(model)) continue;
    if (!all_finite(subgradient_)) break;
    // Restart when the step opposes the momentum.
    for (Index j = 0; j < model.dimension(); ++j) move_[j] *= model.metric[j];
    since_restart = dot_difference(move_, current_.x, next_.x) < 0 ? 0 : since_restart + 1;
    extrapolate(model, std::max(0.0, (since_restart - 1) / (since_restart + 2)));
    if (!test.met(subgradient_, kInfinity)) continue;
    write_step();
    step.accurate = test.met(subgradient_, step.decrease);
  }
  if (!step.accurate) write_step();
}

void ProxGradient::minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  step.x.assign(model.centre.begin(), model.centre.end());
  step.iterations = 0;
  step.weakest_pivot = 0;  // unknown
  improve(model, accuracy, step);
}

std::unique_ptr<Subsolver> gradient_subsolver(const SubsolverSetting& /*setting*/) {
  return std::make_unique<ProxGradient>();
}

}  // namespace proxcubic
