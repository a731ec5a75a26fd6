#include "subsolvers/gradient.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Products are worth turning into a block once they have cost as much as one.
void consider_block(InexactHessian& hessian, Index dimension, Index products) {
  if (products % 16 != 8 || dimension > hessian.traits().largest_block) return;
  const auto all = all_indices(dimension);
  const double each = hessian.product_cost();
  if (hessian.block_cost(all) < each * static_cast<double>(products) &&
      static_cast<double>(dimension * dimension) < each) {
    hessian.block(all);
  }
}

}  // namespace

void ProxGradient::set_slope(const CubicModel& model, Iterate& iterate) {
  const double damping = iterate.damping =
      model.damping(distance(iterate.x, model.centre, model.metric));
  for (Index j = 0; j < model.dimension(); ++j) {
    iterate.slope[j] = model.gradient[j] + iterate.product[j] +
                       damping * model.metric[j] * (iterate.x[j] - model.centre[j]);
  }
}

// A prox-gradient step from ahead_ to next_. False if it showed the step size to be too long.
bool ProxGradient::try_step(const CubicModel& model) {
  for (Index j = 0; j < model.dimension(); ++j) {
    weights_[j] = lipschitz_ * model.metric[j];
    move_[j] = ahead_.x[j] - ahead_.slope[j] / weights_[j];
  }
  model.penalty.prox(move_, weights_, next_.x);
  subtract(next_.x, ahead_.x, move_);
  model.hessian.apply(move_, next_.product);
  double seen = simd::dot(move_, next_.product) / simd::weighted_square(move_, model.metric);
  simd::add_scaled(1, ahead_.product, next_.product);
  set_slope(model, next_);
  // The cubic term's curvature is at most twice its damping.
  seen += 2 * std::max(ahead_.damping, next_.damping) - model.shift;
  if (seen > 1.01 * lipschitz_) {
    lipschitz_ = std::clamp(1.1 * seen, 1.3 * lipschitz_, 1e3 * lipschitz_);
    return false;
  }
  for (Index j = 0; j < model.dimension(); ++j) {
    subgradient_[j] = next_.slope[j] - ahead_.slope[j] - weights_[j] * move_[j];
  }
  return true;
}

void ProxGradient::extrapolate(const CubicModel& model, double momentum) {
  for (Index j = 0; j < model.dimension(); ++j) {
    ahead_.x[j] = next_.x[j] + momentum * (next_.x[j] - current_.x[j]);
    ahead_.product[j] = next_.product[j] + momentum * (next_.product[j] - current_.product[j]);
  }
  set_slope(model, ahead_);
  std::swap(current_, next_);
}

void ProxGradient::improve(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  for (Vector* vector : {&current_.product, &current_.slope, &weights_, &subgradient_}) {
    vector->assign(model.dimension(), 0.0);
  }
  current_.x = step.x;
  subtract(step.x, model.centre, move_);
  if (norm(move_, model.metric) > 0) model.hessian.apply(move_, current_.product);
  set_slope(model, current_);
  ahead_ = next_ = current_;
  lipschitz_ = std::clamp(lipschitz_ / 4, 1e-12, static_cast<double>(model.dimension()));

  const auto describe = [&] {
    step.x = current_.x;
    step.curvature = dot_difference(current_.product, model.centre, step.x);
    model.measure(step);
  };
  const AccuracyTest test(model, accuracy);
  step.accurate = false;
  for (double run = 0; step.iterations < accuracy.max_products && !step.accurate;) {
    consider_block(model.hessian, model.dimension(), ++step.iterations);
    if (!try_step(model)) continue;
    if (!all_finite(subgradient_)) break;
    // Restart when the step turns against the momentum.
    for (Index j = 0; j < model.dimension(); ++j) move_[j] *= model.metric[j];
    run = dot_difference(move_, current_.x, next_.x) < 0 ? 0 : run + 1;
    extrapolate(model, std::max(0.0, (run - 1) / (run + 2)));
    if (!test.met(subgradient_, kInfinity)) continue;
    describe();
    step.accurate = test.met(subgradient_, step.decrease);
  }
  if (!step.accurate) describe();
}

void ProxGradient::minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) {
  step.x.assign(model.centre.begin(), model.centre.end());
  step.iterations = 0;
  step.weakest_pivot = 0;  // unknown, should a block come to be used
  improve(model, accuracy, step);
}

std::unique_ptr<Subsolver> gradient_subsolver(const SubsolverSetting& /*setting*/) {
  return std::make_unique<ProxGradient>();
}

}  // namespace proxcubic
