#include "subsolvers/svrg_stage.hpp"

namespace proxcubic {
namespace {

// The step size is this share of one over the batches' mean smoothness along the iterates. The
// iterates' squared error is then about half this share of their squared distance from the anchor.
constexpr double kShareOfStableStep = 0.6;
constexpr double kMemoryOfSmoothness = 0.95;  // from one batch to the next
constexpr double kMemoryOfDiagonal = 0.7;     // from one stage to the next

}  // namespace

// Let v be the reader's direction, and B the batch's Hessian with the ridge and the damping.
// Returns the batch's smoothness along v: B v . P^-1 B v / v . B v, or NaN.
double SvrgStage::smoothness_of_batch(const CubicModel& model, double damping) {
  const View v = reader_.direction(), response = reader_.response();
  if (v.empty()) return kNaN;
  for (Index j = 0; j < model.dimension(); ++j)
    estimate_[j] = response[j] + (model.ridge[j] + damping * model.metric[j]) * v[j];
  const double curvature = simd::dot(v, estimate_);
  if (!(curvature > 0)) return kNaN;
  // (B v)_j^2 / v . B v is at most B_jj, so it reveals a coordinate whose steps are unstable.
  const View diagonal = preconditioner_.diagonal();
  for (Index j = 0; j < model.dimension(); ++j) {
    const double stable = step_size_ / curvature * estimate_[j] * estimate_[j];
    if (stable > diagonal[j] && preconditioner_.raise(j, stable))
      raised_[working_.coordinates()[j]] = stable;
  }
  return preconditioner_.inverse_square(estimate_) / curvature;
}

// Lines 9 and 10, with this weight on the batch. Returns the share of the step that was taken.
double SvrgStage::take_step(const CubicModel& model, double weight, double damping) {
  const View of_batch = reader_.result();
  for (Index j = 0; j < model.dimension(); ++j) {  // the prox adds the ridge
    const double damped = damping * model.metric[j];
    estimate_[j] = gradient_[j] + weight * (of_batch[j] + (model.ridge[j] + damped) * move_[j]) -
                   model.ridge[j] * (iterate_[j] - x_[j]) + damped * (x_[j] - model.centre[j]);
  }
  prox_.step(model.penalty, model.ridge, step_size_, estimate_, iterate_);
  std::swap(last_move_, move_);
  subtract(iterate_, x_, move_);
  if (longest_step_ == kInfinity) return 1;
  subtract(move_, last_move_, estimate_);
  const double share = std::fmin(1, longest_step_ / std::sqrt(preconditioner_.square(estimate_)));
  for (Vector* vector : {&move_, &iterate_}) simd::add_scaled(share - 1, estimate_, *vector);
  return share;
}

// Lines 4 to 12. Moves x_ to the mean of the later half of the iterates, and returns the total step
// size.
double SvrgStage::average_iterates(const CubicModel& model, Batches& batches,
                                   BatchReader::Mode mode) {
  const Index dimension = model.dimension(), skipped = batches.count() / 2;
  const double share = 1 / static_cast<double>(batches.count() - skipped);
  for (Vector* vector : {&mean_move_, &mean_product_}) vector->assign(dimension, 0.0);
  reader_.start(mode, dimension);
  prox_.restart();
  // At the anchor no product is needed, so the first batch measures a trial step instead.
  iterate_ = x_;
  estimate_ = gradient_;
  prox_.step(model.penalty, model.ridge, 1, estimate_, iterate_);
  subtract(iterate_, x_, move_);
  iterate_ = x_;
  step_size_ = 0;
  longest_step_ = kInfinity;
  double total_step_size = 0, sum_of_smoothness = 0, sum_of_weights = 0;
  for (Index k = 0; k < batches.count(); ++k) {
    model.hessian.poll();
    if (k == 1 && mode == BatchReader::Mode::kGradients) std::ranges::fill(gradient_, 0.0);
    if (reader_.read(k, batches.batch(k), move_)) {
      longest_step_ = std::min(longest_step_, std::sqrt(preconditioner_.square(move_)));
      iterate_ = x_;
      simd::add_scaled(1, move_, iterate_);
    }
    const double damping = model.damping(distance(iterate_, model.centre, model.metric));
    const double smoothness = smoothness_of_batch(model, damping);
    if (std::isnormal(smoothness)) {
      sum_of_smoothness = kMemoryOfSmoothness * sum_of_smoothness + smoothness;
      sum_of_weights = kMemoryOfSmoothness * sum_of_weights + 1;
    }
    step_size_ =
        sum_of_smoothness > 0 ? kShareOfStableStep * sum_of_weights / sum_of_smoothness : 1;
    // A batch that would make this step unstable is given less weight.
    const double weight = k == 0 ? 0 : std::fmin(1, 2 / (step_size_ * smoothness));
    if (k >= skipped) {
      simd::add_scaled(share, move_, mean_move_);
      simd::add_scaled(share * weight, reader_.result(), mean_product_);
    }
    total_step_size += step_size_ * take_step(model, weight, damping);
  }
  simd::add_scaled(1, mean_move_, x_);
  simd::add_scaled(1, mean_product_, gradient_);
  return total_step_size;
}

// Averaging has blurred them, so this takes one more prox step.
void SvrgStage::restore_zeros(const CubicModel& model) {
  const double damping = model.damping(distance(x_, model.centre, model.metric));
  for (Index j = 0; j < model.dimension(); ++j)
    gradient_[j] += damping * model.metric[j] * (x_[j] - model.centre[j]);
  prox_.step(model.penalty, model.ridge, step_size_, gradient_, x_);
}

SvrgStage::Result SvrgStage::minimise(const CubicModel& model, const Anchor& anchor,
                                      const Nystrom& preconditioner, MiniBatches& terms,
                                      Batches& batches, BatchReader::Mode mode, Step& step) {
  const CubicModel part = working_.choose(model, terms, anchor);
  const Indices coordinates = working_.coordinates();
  raised_.resize(model.dimension());
  for (double& entry : raised_) entry *= kMemoryOfDiagonal;
  preconditioner_.assign(preconditioner, coordinates, raised_);
  x_ = entries_at(anchor.x, coordinates);
  gradient_ = entries_at(anchor.gradient, coordinates);
  const double total_step_size = average_iterates(part, batches, mode);
  if (!part.penalty.smooth()) restore_zeros(part);

  step = {.x = anchor.x, .iterations = 1};
  for (Index k = 0; const Index j : coordinates) step.x[j] = x_[k++];
  // The curvature is that at which the model would be least at this point of its line.
  const double length = distance(x_, part.centre, part.metric);
  const double slope = dot_difference(part.gradient, part.centre, x_) +
                       part.penalty.change(part.centre, x_) +
                       simd::weighted_square_difference(x_, part.centre, part.ridge) / 2 +
                       part.damping(length) * length * length;
  step.curvature = std::max(0.0, -slope);
  model.measure(step);
  step.accurate = std::isfinite(step.decrease);
  const auto square_from = [this](View start) {
    subtract(x_, start, move_);
    return preconditioner_.square(move_);
  };
  return {total_step_size, square_from(part.centre), square_from(entries_at(anchor.x, coordinates)),
          reader_.first_wrong()};
}

}  // namespace proxcubic
