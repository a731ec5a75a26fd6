#include "schedules/adaptive/quasi_newton.hpp"

#include <numeric>

#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/auto.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

// The passes at which a block is bought at once, and at which it is bought to check the end. For
// that it may also cost this share of the steps so far.
constexpr double kPassesToStartWithBlock = 8;
constexpr double kPassesToEndWithBlock = 32;
constexpr double kShareToEndWithBlock = 0.25;

// Conjugate gradients may show little progress until they end, at the price of one block.
constexpr double kBlocksOfPatience = 1.5;

// Directions that no step has met are taken to have this share of the least curvature seen, and
// beyond this condition number, less in proportion.
constexpr double kShareOfFlattest = 0.3;
constexpr double kBenignCondition = 1e3;

// The last tenth of the steps, and at least three, must also have gained less than is allowed.
constexpr Index kWindowsInSolve = 10;
constexpr Index kShortestWindow = 3;

// Conjugate gradients explore a spectrum in a few times the root of its condition number of steps.
// A fall that ends sooner may have met only stiff directions. This says nothing where h ties
// coordinates, and so may hold f's flattest direction itself.
constexpr double kStepsPerRootOfCondition = 2.5;

// After this many steps, what the last half of them gained also tells the error, with a margin. On
// a long tail it is the only estimate that becomes small.
constexpr Index kLongSolve = 1000;
constexpr double kMarginOfLongSolve = 2;

constexpr Index kGrowthBetweenDiagonals = 3;  // the steps so far grow by a third

constexpr double kMostFallOfRidge = 2;  // pairs overstate the curvature by as much

constexpr double kForcing = 0.1;  // see Accuracy::relative

}  // namespace

bool QuasiNewton::suits(const Oracle::Traits& traits) {
  return traits.only_products && Lbfgs::fits_in_memory(traits.dimension);
}

void QuasiNewton::start(const Penalty& penalty, Index most_steps) {
  penalty_ = &penalty;
  const double old_ridge = simd::sum(ridge_);
  ridge_ = penalty.separable() != nullptr ? ridge_of(penalty, oracle_.dimension())
                                          : Vector(oracle_.dimension());
  if (old_ridge > kMostFallOfRidge * simd::sum(ridge_)) lbfgs_.reset();
  most_steps_ = most_steps;
  gains_.clear();
  next_review_ = next_diagonal_ = 0;
  by_history_ = kInfinity;
  given_up_ = false;
}

void QuasiNewton::begin(const Point& point, double curvature) {
  const double slope = std::sqrt(simd::dot(point.gradient, point.gradient));
  for (const double length :
       {std::sqrt(simd::dot(point.x, point.x)), 2 * std::abs(point.value) / slope, 1.0}) {
    if (!std::isnormal(curvature)) curvature = slope / length;
  }
  lbfgs_.emplace(oracle_.dimension(), std::isnormal(curvature) ? curvature : 1);
  for (Vector* vector : {&step_, &change_, &diagonal_}) vector->resize(point.x.size());
}

void QuasiNewton::mark_free(View x) {
  if (penalty_->smooth()) return;
  free_.resize(x.size());
  for (Index j = 0; j < std::ssize(x); ++j) {
    free_[j] = x[j] != centre_[j] && x[j] != 0 && centre_[j] != 0 ? 1 : 0;
    if (free_[j] == 0) continue;
    const auto [lower, upper] = penalty_->bounds(j);
    if (std::min(x[j], centre_[j]) <= lower || std::max(x[j], centre_[j]) >= upper) free_[j] = 0;
  }
}

// A new diagonal costs a call and undoes conjugacy, so it is read ever more rarely.
void QuasiNewton::read_diagonal(const Point& point) {
  const Index steps = std::ssize(gains_);
  if (steps < next_diagonal_) return;
  next_diagonal_ = steps + 1 + steps / kGrowthBetweenDiagonals;
  if (!oracle_.scales(point, diagonal_)) return;
  simd::add_scaled(1, ridge_, diagonal_);
  lbfgs_->take_shape(diagonal_);
}

void QuasiNewton::learn(const Point& point, double curvature) {
  if (!lbfgs_) {
    begin(point, curvature);
  } else if (point.x != centre_) {
#pragma omp simd
    for (std::size_t j = 0; j < centre_.size(); ++j) {
      step_[j] = point.x[j] - centre_[j];
      change_[j] = point.gradient[j] - gradient_[j] + ridge_[j] * step_[j];
    }
    mark_free(point.x);
    lbfgs_->learn(step_, change_, free_);
  }
  if (oracle_.diagonal() != nullptr) read_diagonal(point);
  centre_ = point.x;
  gradient_ = point.gradient;
  const LbfgsMatrix& matrix = lbfgs_->matrix();
  std::ranges::transform(matrix.shape(), diagonal_.begin(),
                         [scale = matrix.scale()](double shape) { return scale * shape; });
}

void QuasiNewton::record(double gain) {
  gains_.push_back(gain);
  by_history_ += gain;
}

double QuasiNewton::gain_of_last(Index steps, Index skipped) const {
  const auto end = gains_.end() - std::min(skipped, std::ssize(gains_));
  return std::accumulate(end - std::min(steps, end - gains_.begin()), end, 0.0);
}

double QuasiNewton::passes_for_block(const Point& point) {
  return block_price(hessian_, *penalty_, point.x) / hessian_.pass_cost();
}

// No block is bought before the steps have cost more, and then only if their rate foretells a
// greater cost still.
bool QuasiNewton::pays(const Point& point, double allowed) {
  const Index steps = std::ssize(gains_);
  given_up_ |= steps >= most_steps_;
  if (given_up_ || steps < next_review_) return !given_up_;
  const Index quarter = steps / 4;  // the rate is that between the last two quarters
  next_review_ = steps + 1 + steps / kWindowsInSolve;
  if (steps >= kLongSolve) by_history_ = kMarginOfLongSolve * gain_of_last(steps / 2);
  const double price = passes_for_block(point), budget = kBlocksInSolve * price;
  const double lately = gain_of_last(quarter), fall = gain_of_last(quarter, quarter) / lately;
  const double steps_left =
      static_cast<double>(quarter) * std::log(lately / allowed) / std::log(fall);
  given_up_ = price <= kPassesToStartWithBlock ||
              (static_cast<double>(steps) >= kBlocksOfPatience * price &&
               !(fall > 1 && steps_left < budget));
  if (given_up_) hessian_.charge(budget * hessian_.pass_cost());  // so that the block is bought
  return !given_up_;
}

bool QuasiNewton::check_is_cheap(const Point& point) {
  return passes_for_block(point) <=
         std::max(kPassesToEndWithBlock, kShareToEndWithBlock * static_cast<double>(gains_.size()));
}

void QuasiNewton::minimise(const CubicModel& model, Step& step) {
  hessian_.charge(hessian_.pass_cost());
  if (model.penalty.separable() != nullptr) {
    predicted_ = on_face_.minimise(model, lbfgs_->matrix(), step);
    return;
  }
  if (!for_any_penalty_) for_any_penalty_ = semismooth_subsolver();
  const InexactHessian::StandIn stand_in(hessian_, lbfgs_->matrix());
  for_any_penalty_->minimise(model, {.relative = kForcing}, step);
  predicted_ = std::abs(step.decrease);  // rounding can make it negative
}

// A step predicts residual^2 / 2 over the diagonal's curvature, but the residual may lie along the
// flattest direction. Unless x has no digits left to gain, the last steps must agree: their sum is
// Hestenes and Stiefel's estimate for conjugate gradients, and if gains are rising again, the pairs
// are finding a flatter direction.
bool QuasiNewton::is_within(double allowed, const Tolerance& tolerance) {
  decrement_ = predicted_ / (kShareOfFlattest * lbfgs_->flattest()) *
               std::max(1.0, lbfgs_->condition() / kBenignCondition);
  if (gains_.empty() || !(decrement_ <= allowed)) return false;
  if (tolerance.in_last_digits(predicted_)) return true;
  const Index steps = std::ssize(gains_);
  const bool explored =
      penalty_->separable() == nullptr ||
      static_cast<double>(steps) * std::sqrt(lbfgs_->flattest()) >= kStepsPerRootOfCondition;
  return steps >= kShortestWindow && explored &&
         predicted_ < std::ranges::min(View(gains_).last(kShortestWindow)) &&
         gain_of_last(std::max(kShortestWindow, steps / kWindowsInSolve)) <= allowed;
}

// The pairs may end the solve alone where they also give the tolerance its scale, have not been
// caught out, and a check would be dear. A sum of fewer terms than coordinates is usually flat
// along directions that only a separable h slopes in, and that no step need have met.
QuasiNewton::Advice QuasiNewton::advise(const Point& point, const Step& step,
                                        const Stopping& stopping) {
  if (!step.accurate) return Advice::kAskHessian;
  const Tolerance& tolerance = stopping.tolerance();
  const double decisive = stopping.decisive();
  const double by_values = std::max(predicted_, std::min(by_history_, tolerance.if_vanished()));
  if (!(by_values <= decisive || is_within(decisive, tolerance))) return Advice::kStep;
  // The first step follows the stiffest direction, so its gain says nothing of the rest of F.
  const double fall = gain_of_last(std::max<Index>(1, std::ssize(gains_) - 1));
  const bool low_rank = oracle_.traits().has_few_terms() && penalty_->separable() != nullptr;
  if (refuted_ || low_rank ||
      !tolerance.known_without_hessian(predicted_, lbfgs_->flattest(), fall) ||
      (step.length > 0 && check_is_cheap(point)))
    return Advice::kAskHessian;
  if (is_within(std::min(decisive, tolerance.of_estimate(lbfgs_->flattest())), tolerance))
    return Advice::kStop;
  decrement_ = by_values;
  return by_values <= decisive ? Advice::kStop : Advice::kStep;
}

}  // namespace proxcubic
