#include "schedules/online/batch_steps.hpp"

#include "linalg/vectors.hpp"
#include "schedules/schedule.hpp"

namespace proxcubic {
namespace {

// The step size is the lesser of `over_curvature` divided by the mean curvature of the
// mini-batches, and `over_share` times the mini-batch's share of the pool. Averaged iterates are
// efficient wherever the preconditioner overstates the curvature by less than twice `over_share`.
// Larger steps would scatter them, and bias the pool where f is not quadratic.
struct StepRule {
  double over_curvature, over_share;
};
constexpr StepRule kRuleOfMean{0.5, 3};
constexpr StepRule kRuleOfMetric{0.6, 4};
// The iterates drift along the flattest directions. Where the preconditioner overstates those by
// more, `over_share` is this divided by their curvature.
constexpr double kOverShareAlongDrift = 2;
constexpr double kWeightOfDrift = 0.3;  // of each measurement in the mean

constexpr Index kStepsBetweenProducts = 4;
constexpr double kWeightOfCurvature = 0.1;  // of each measurement in the mean
constexpr double kMostOverMean = 4;  // an outlier counts for no more, or it would stop all steps
constexpr double kLeastMeanCurvature = 0.5;

constexpr Accuracy kAccuracy{.relative = 1e-3};

}  // namespace

void SplitMean::clear(std::size_t dimension) {
  for (Vector& sum : sums_) sum.assign(dimension, 0.0);
  sizes_ = {};
}

void SplitMean::add(const Point& piece) {
  const std::size_t half = sizes_[1] < sizes_[0] ? 1 : 0;
  simd::add_scaled(static_cast<double>(piece.sample.size), piece.gradient, sums_[half]);
  sizes_[half] += static_cast<double>(piece.sample.size);
}

Vector SplitMean::mean() const {
  Vector result(sums_[0].size());
  for (const Vector& sum : sums_) simd::add_scaled(1 / size(), sum, result);
  return result;
}

Vector SplitMean::deviation() const {
  if (sizes_[1] == 0) return {};
  const double scale = std::sqrt(sizes_[0] * sizes_[1] / size());
  Vector result(sums_[0].size());
  simd::add_scaled(scale / sizes_[0], sums_[0], result);
  simd::add_scaled(-scale / sizes_[1], sums_[1], result);
  return result;
}

void BatchSteps::start(View fallback, const Penalty& penalty) {
  fallback_.assign(fallback.begin(), fallback.end());
  penalty_ = &penalty;
  preconditioner_.start(penalty);
  if (hessian_.averaged()) subsolver_ = auto_subsolver({penalty, oracle_, random_});
}

void BatchSteps::begin_batch() {
  gradient_.clear(fallback_.size());
  mean_x_ = state_.iterate;
}

bool BatchSteps::evaluate_or_retreat(Point& point) {
  double fraction = 1.0 / 128;
  for (; !oracle_.evaluate(point); fraction *= 2) {
    if (fraction > 1 || point.x == fallback_) oracle_.reject(point);
    blend(fraction, fallback_, *penalty_, point.x);
  }
  return fraction > 1.0 / 128;
}

void BatchSteps::read(Sample mini_batch) {
  point_.x = state_.iterate;
  point_.sample = mini_batch;
  if (evaluate_or_retreat(point_)) state_.eta *= 4;
  const bool surprising = metric_.add_gradient(point_);
  gradient_.add(point_);
  blend(static_cast<double>(mini_batch.size) / gradient_.size(), point_.x, *penalty_, mean_x_);
  state_.iterate = point_.x;
  if (metric_.estimated()) take_step(steps_++ % kStepsBetweenProducts == 0 || surprising);
}

// Leaves B v in product_, with v = move_ and B the point's Hessian plus the ridge. Returns v . B v.
double BatchSteps::curvature_of_move(const Point& point) {
  product_.resize(move_.size());
  oracle_.hessian(point, point.sample.size, metric_.weights(), random_).apply(move_, product_);
  for (std::size_t j = 0; j < move_.size(); ++j) product_[j] += metric_.ridge()[j] * move_[j];
  return simd::dot(move_, product_);
}

void BatchSteps::adapt(const Point& centre, const Point& window) {
  if (hessian_.averaged()) return;
  subtract(mean_x_, centre.x, move_);
  const double curvature = curvature_of_move(centre) / preconditioner_.square(move_);
  if (curvature > 0) {
    state_.drift_curvature =
        std::lerp(state_.drift_curvature, std::min(1.0, curvature), kWeightOfDrift);
  }
  preconditioner_.update(window, state_.next);
}

double BatchSteps::largest_step_size() const {
  const double share =
      static_cast<double>(point_.sample.size) / (state_.pool.weight + gradient_.size());
  const StepRule& rule = hessian_.averaged() ? kRuleOfMean : kRuleOfMetric;
  const double over_share =
      std::max(rule.over_share, kOverShareAlongDrift / state_.drift_curvature);
  return std::min(over_share * share, rule.over_curvature / state_.curvature);
}

// Finds the step, and returns its square in the norm of the dense Hessian, or else of the metric.
double BatchSteps::solve(double step_size) {
  const View weights = metric_.weights();
  if (!hessian_.averaged()) {
    preconditioner_.step(point_, step_size, state_.eta, step_.x);
    return simd::weighted_square_difference(step_.x, point_.x, weights);
  }
  subsolver_->minimise({point_.x, point_.gradient, hessian_.preconditioner(step_size), *penalty_,
                        weights, metric_.ridge(), state_.eta},
                       kAccuracy, step_);
  return step_size * step_.curvature;
}

// With B the mini-batch's Hessian plus the ridge, P the preconditioner and v the step, this is
// v . B v / v . P v. Without a dense P it is the larger B v . P^-1 B v / v . B v, which also shows
// a single coordinate whose step is unstable.
double BatchSteps::curvature_of_step(double square) {
  subtract(step_.x, point_.x, move_);
  const double along = curvature_of_move(point_);
  if (hessian_.averaged() || along <= 0) return along / square;
  return preconditioner_.inverse_square(product_) / along;
}

void BatchSteps::take_step(bool measures) {
  const double step_size = largest_step_size();
  const double square = solve(step_size);
  if (!(square > 0 && square < kInfinity)) return;
  double share = 1;
  if (measures) {
    const double curvature = curvature_of_step(square);
    if (!std::isfinite(curvature)) return;
    const double counted = std::clamp(curvature, 0.0, kMostOverMean * state_.curvature);
    state_.curvature =
        std::max(kLeastMeanCurvature, std::lerp(state_.curvature, counted, kWeightOfCurvature));
    share = 1 / std::max(1.0, step_size * curvature);  // or it would overshoot on this mini-batch
  }
  blend(share, step_.x, *penalty_, state_.iterate);
}

}  // namespace proxcubic
