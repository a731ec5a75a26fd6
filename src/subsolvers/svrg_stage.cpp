#include "subsolvers/svrg_stage.hpp"

#include <ranges>

namespace proxcubic {
namespace {

constexpr std::size_t kMostPairs = 5;
constexpr double kShortMove = 1e-2;  // of a pair's step, over which h is differenced

// The step size is this share of one over the batches' mean smoothness along the iterates. The
// iterates' squared error is then about half this share of their squared distance from the anchor.
constexpr double kShareOfStableStep = 0.6;
constexpr double kMemoryOfSmoothness = 0.95;  // from one batch to the next
constexpr double kMemoryOfDiagonal = 0.7;     // from one stage to the next

}  // namespace

void SvrgStage::add_pair(Vector step, Vector change, double curvature) {
  pairs_.push_front({std::move(step), std::move(change), curvature});
  if (pairs_.size() > kMostPairs) pairs_.pop_back();
}

// L-BFGS's first loop. It moves the anchor along earlier steps, where the changes of the gradient
// stand for products. Only free coordinates decide how far. The anchor may leave a kink or cross a
// bound, since the stage's first step returns to it.
void SvrgStage::move_anchor(const CubicModel& model) {
  const View centre = model.centre;
  for (Pair& pair : pairs_) {
    iterate_.assign(centre.begin(), centre.end());
    double slope = 0;
    for (Index j = 0; j < model.dimension(); ++j) {
      const auto [lower, upper] = model.penalty.bounds(j);
      if (centre[j] == 0 || centre[j] <= lower || centre[j] >= upper) continue;
      iterate_[j] += kShortMove * pair.step[j];
      slope +=
          pair.step[j] * (gradient_[j] + model.ridge[j] * (x_[j] - (centre[j] + iterate_[j]) / 2));
    }
    slope += model.penalty.change(centre, iterate_) / kShortMove;
    pair.multiple = -slope / pair.curvature;
    simd::add_scaled(pair.multiple, pair.step, x_);
    simd::add_scaled(pair.multiple, pair.change, gradient_);
  }
}

// The second loop, for a smooth h. It makes the stage's move conjugate to the earlier steps.
void SvrgStage::conjugate_move(const CubicModel& model) {
  for (const Pair& pair : pairs_ | std::views::reverse) {
    double overlap = simd::dot(pair.change, mean_move_);
    for (Index j = 0; j < model.dimension(); ++j)
      overlap += model.ridge[j] * pair.step[j] * mean_move_[j];
    const double multiple = -overlap / pair.curvature;
    simd::add_scaled(multiple, pair.step, x_);
    simd::add_scaled(pair.multiple + multiple, pair.step, mean_move_);
  }
}

// With v = move_, leaves H_B v in product_, and B v in estimate_, where B is H_B with the ridge and
// the damping. Returns the batch's smoothness along v: B v . P^-1 B v / v . B v, or NaN.
double SvrgStage::read_batch(const CubicModel& model, MiniBatches& terms, Indices batch,
                             double damping) {
  model.hessian.poll();
  terms.apply_batch(batch, move_, product_);
  for (Index j = 0; j < model.dimension(); ++j)
    estimate_[j] = product_[j] + (model.ridge[j] + damping * model.metric[j]) * move_[j];
  const double curvature = simd::dot(move_, estimate_);
  if (!(curvature > 0)) return kNaN;
  // (B v)_j^2 / v . B v is at most B_jj, so it reveals a coordinate whose steps are unstable.
  const View diagonal = preconditioner_.diagonal();
  for (Index j = 0; j < model.dimension(); ++j) {
    const double stable = step_size_ / curvature * estimate_[j] * estimate_[j];
    if (stable > diagonal[j] && preconditioner_.raise(j, stable)) raised_[j] = stable;
  }
  return preconditioner_.inverse_square(estimate_) / curvature;
}

// Lines 4 to 12. Moves x_ to the mean of the later half of the iterates.
void SvrgStage::average_iterates(const CubicModel& model, MiniBatches& terms, Batches& batches) {
  const Index dimension = model.dimension(), skipped = batches.count() / 2;
  const double share = 1 / static_cast<double>(batches.count() - skipped);
  for (Vector* vector : {&product_, &mean_move_, &mean_product_}) vector->assign(dimension, 0.0);
  raised_.resize(dimension);
  for (Index j = 0; j < dimension; ++j) preconditioner_.raise(j, raised_[j] *= kMemoryOfDiagonal);
  // At the anchor no product is needed, so the first batch measures a trial step instead.
  iterate_ = x_;
  estimate_ = gradient_;
  prox_.step(model.penalty, model.ridge, 1, estimate_, iterate_);
  subtract(iterate_, x_, move_);
  iterate_ = x_;
  step_size_ = total_step_size_ = 0;
  double sum_of_smoothness = 0, sum_of_weights = 0;
  for (Index k = 0; k < batches.count(); ++k) {
    const double damping = model.damping(distance(iterate_, model.centre, model.metric));
    const double smoothness = read_batch(model, terms, batches.batch(k), damping);
    if (std::isnormal(smoothness)) {
      sum_of_smoothness = kMemoryOfSmoothness * sum_of_smoothness + smoothness;
      sum_of_weights = kMemoryOfSmoothness * sum_of_weights + 1;
    }
    step_size_ =
        sum_of_smoothness > 0 ? kShareOfStableStep * sum_of_weights / sum_of_smoothness : 1;
    total_step_size_ += step_size_;
    // A batch that would make this step unstable is given less weight.
    const double weight = k == 0 ? 0 : std::fmin(1, 2 / (step_size_ * smoothness));
    if (k >= skipped) {
      simd::add_scaled(share, move_, mean_move_);
      simd::add_scaled(share * weight, product_, mean_product_);
    }
    for (Index j = 0; j < dimension; ++j) {  // the prox adds the ridge
      estimate_[j] = gradient_[j] + weight * estimate_[j] - model.ridge[j] * (iterate_[j] - x_[j]) +
                     damping * model.metric[j] * (x_[j] - model.centre[j]);
    }
    prox_.step(model.penalty, model.ridge, step_size_, estimate_, iterate_);
    subtract(iterate_, x_, move_);
  }
  simd::add_scaled(1, mean_move_, x_);
  simd::add_scaled(1, mean_product_, gradient_);
}

void SvrgStage::minimise(const CubicModel& model, MiniBatches& terms, Batches& batches,
                         Step& step) {
  const View centre = model.centre;
  x_.assign(centre.begin(), centre.end());
  gradient_.assign(model.gradient.begin(), model.gradient.end());
  move_anchor(model);
  average_iterates(model, terms, batches);
  if (model.penalty.smooth()) {
    conjugate_move(model);
  } else {  // one more prox step restores the zeros that averaging has blurred
    const double damping = model.damping(distance(x_, centre, model.metric));
    for (Index j = 0; j < model.dimension(); ++j)
      gradient_[j] += damping * model.metric[j] * (x_[j] - centre[j]);
    prox_.step(model.penalty, model.ridge, step_size_, gradient_, x_);
  }
  // The curvature is that at which the model would be least at this point of its line.
  const double length = distance(x_, centre, model.metric);
  const double slope = dot_difference(model.gradient, centre, x_) +
                       model.penalty.change(centre, x_) +
                       simd::weighted_square_difference(x_, centre, model.ridge) / 2 +
                       model.damping(length) * length * length;
  step = {.x = x_, .curvature = std::max(0.0, -slope), .iterations = 1};
  model.measure(step);
  step.accurate = std::isfinite(step.decrease);
}

}  // namespace proxcubic
