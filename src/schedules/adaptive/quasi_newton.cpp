#include "schedules/adaptive/quasi_newton.hpp"

#include "curvature/given_hessian.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/auto.hpp"

namespace proxcubic {
namespace {

// A block that costs at most the first number of passes is built at once. One that costs at most
// the second, or this share of the steps so far, is built to check the answer.
constexpr double kPassesToStartWithBlock = 8;
constexpr double kPassesToEndWithBlock = 32;
constexpr double kShareToEndWithBlock = 0.25;

// Directions that no step has met are taken to have this share of the least curvature seen, and
// beyond this condition number, less in proportion.
constexpr double kShareOfFlattest = 0.3;
constexpr double kBenignCondition = 1e3;

// Beyond this factor, the Hessian is cheaper than the steps that a wider margin would take.
constexpr double kMostHiddenFlatness = 100;

// The last tenth of the steps, and at least three, must also have gained less than is allowed.
constexpr Index kWindowsInSolve = 10;
constexpr Index kShortestWindow = 3;

// Conjugate gradients explore a spectrum in a few times the root of its condition number of steps.
// A fall that ends sooner may have met only stiff directions. This says nothing where h couples
// coordinates, and so may constrain f's flattest direction itself.
constexpr double kStepsPerRootOfCondition = 2.5;

// After this many steps, what the last half of them gained also tells the error, with a margin. On
// a long tail it is the only estimate that becomes small.
constexpr Index kLongSolve = 1000;
constexpr double kMarginOfLongSolve = 2;

constexpr Index kGrowthBetweenDiagonals = 3;  // the steps so far grow by a third

constexpr double kMostFallOfRidge = 2;  // pairs overstate the curvature by as much

constexpr double kForcing = 0.1;  // see Accuracy::relative

}  // namespace

bool QuasiNewton::suits(const Oracle& oracle) {
  return oracle.traits().only_products && Lbfgs::fits_in_memory(oracle.dimension());
}

QuasiNewton::QuasiNewton(ModelParts& parts, Random& random)
    : parts_(parts),
      oracle_(parts.oracle),
      general_step_(semismooth_subsolver()),
      with_matrix_(with_given_hessian(
          oracle_, [this](View v, Span product) { lbfgs_->matrix().apply(v, product); })),
      products_(*with_matrix_, random) {}

void QuasiNewton::start(Index most_steps) {
  const Penalty& penalty = *parts_.penalty;
  const double old_ridge = simd::sum(ridge_);
  ridge_ = penalty.separable() != nullptr ? ridge_of(penalty, oracle_.dimension())
                                          : Vector(oracle_.dimension());
  if (old_ridge > kMostFallOfRidge * simd::sum(ridge_)) lbfgs_.reset();
  most_steps_ = most_steps;
  gains_.clear();
  next_review_ = next_diagonal_ = 0;
  error_from_gains_ = kInfinity;
  given_up_ = false;
}

// A multiple of the identity: the metric's largest weight, since underestimated curvature makes the
// step overshoot; or else one that makes the step as long as x.
void QuasiNewton::make_first_matrix(const Point& point) {
  double curvature = parts_.metric.estimated() ? std::ranges::max(parts_.metric.weights()) : 0;
  const double slope = std::sqrt(simd::dot(point.gradient, point.gradient));
  for (const double length :
       {std::sqrt(simd::dot(point.x, point.x)), 2 * std::abs(point.value) / slope, 1.0}) {
    if (!std::isnormal(curvature)) curvature = slope / length;
  }
  lbfgs_.emplace(oracle_.dimension(), std::isnormal(curvature) ? curvature : 1);
  for (Vector* vector : {&step_, &change_, &diagonal_}) vector->resize(point.x.size());
}

void QuasiNewton::mark_free(View x) {
  if (parts_.penalty->smooth()) return;
  free_.resize(x.size());
  for (Index j = 0; j < std::ssize(x); ++j) {
    free_[j] = x[j] != centre_[j] && x[j] != 0 && centre_[j] != 0 ? 1 : 0;
    if (free_[j] == 0) continue;
    const auto [lower, upper] = parts_.penalty->bounds(j);
    if (std::min(x[j], centre_[j]) <= lower || std::max(x[j], centre_[j]) >= upper) free_[j] = 0;
  }
}

// A new diagonal costs a call and undoes conjugacy, so it is read ever more rarely.
void QuasiNewton::read_diagonal(const Point& point) {
  const Index steps = gains_.steps();
  if (steps < next_diagonal_) return;
  next_diagonal_ = steps + 1 + steps / kGrowthBetweenDiagonals;
  if (!oracle_.scales(point, diagonal_)) return;
  simd::add_scaled(1, ridge_, diagonal_);
  lbfgs_->take_shape(diagonal_);
}

void QuasiNewton::add_pair(const Point& point) {
#pragma omp simd
  for (std::size_t j = 0; j < centre_.size(); ++j) {
    step_[j] = point.x[j] - centre_[j];
    change_[j] = point.gradient[j] - gradient_[j] + ridge_[j] * step_[j];
  }
  mark_free(point.x);
  lbfgs_->learn(step_, change_, free_);
}

void QuasiNewton::move_to(const Point& point) {
  if (!lbfgs_) {
    make_first_matrix(point);
  } else if (point.x != centre_) {
    add_pair(point);
  }
  if (oracle_.diagonal() != nullptr) read_diagonal(point);
  centre_ = point.x;
  gradient_ = point.gradient;
  const LbfgsMatrix& matrix = lbfgs_->matrix();
  std::ranges::transform(matrix.shape(), diagonal_.begin(),
                         [scale = matrix.scale()](double shape) { return scale * shape; });
  parts_.metric.assume(diagonal_);
  parts_.stopping.measure(point, parts_.metric.weights(), nullptr);
  parts_.eta.set_floor(negligible_eta(parts_.stopping.tolerance(), parts_.step.length));
  parts_.eta.drop_to_floor();
}

void QuasiNewton::record(double gain) {
  gains_.record(gain);
  error_from_gains_ += gain;
}

double QuasiNewton::passes_for_block(const Point& point) {
  return block_price(parts_.hessian, *parts_.penalty, point.x) / parts_.hessian.pass_cost();
}

bool QuasiNewton::pays(const Point& point) {
  const double allowed = parts_.stopping.state().allowed();
  const Index steps = gains_.steps();
  given_up_ |= steps >= most_steps_;
  if (given_up_ || steps < next_review_) return !given_up_;
  next_review_ = steps + 1 + steps / kWindowsInSolve;
  if (steps >= kLongSolve) error_from_gains_ = kMarginOfLongSolve * gains_.of_last(steps / 2);
  const double price = passes_for_block(point);
  given_up_ = price <= kPassesToStartWithBlock || gains_.favour_blocks(price, allowed);
  if (given_up_) parts_.hessian.prefer_blocks();
  return !given_up_;
}

Curvature::Advice QuasiNewton::minimise(const Point& point) {
  parts_.hessian.charge(parts_.hessian.pass_cost());
  const CubicModel model = parts_.model_at(point, parts_.eta.value());
  Step& step = parts_.step;
  if (model.penalty.separable() != nullptr) {
    predicted_ = separable_step_.minimise(model, lbfgs_->matrix(), step);
  } else {
    products_.renew(point, model.metric);
    general_step_->minimise(
        {point.x, point.gradient, products_, model.penalty, model.metric, model.ridge, model.eta},
        {.relative = kForcing}, step);
    predicted_ = std::abs(step.decrease);  // rounding can make it negative
  }
  final_error_ = kInfinity;
  return step.accurate ? advise(point) : Advice::kNeedsExact;
}

// A step predicts residual^2 / 2 over the diagonal's curvature, but the residual may lie along the
// flattest direction.
double QuasiNewton::error_from_pairs() const {
  return predicted_ / (kShareOfFlattest * lbfgs_->flattest()) *
         std::max(1.0, lbfgs_->condition() / kBenignCondition);
}

// Unless x has no digits left to gain, the last steps must agree with that estimate. Their sum is
// Hestenes and Stiefel's estimate for conjugate gradients, and if gains are rising again, the pairs
// are finding a flatter direction.
bool QuasiNewton::pairs_show_error_below(double allowed) const {
  if (gains_.steps() == 0 || !(error_from_pairs() <= allowed)) return false;
  if (parts_.stopping.tolerance().in_last_digits(predicted_)) return true;
  const Index steps = gains_.steps();
  const bool explored =
      parts_.penalty->separable() == nullptr ||
      static_cast<double>(steps) * std::sqrt(lbfgs_->flattest()) >= kStepsPerRootOfCondition;
  return steps >= kShortestWindow && explored &&
         predicted_ < std::ranges::min(gains_.all().last(kShortestWindow)) &&
         gains_.of_last(std::max(kShortestWindow, steps / kWindowsInSolve)) <= allowed;
}

// A sum of fewer terms than coordinates has directions in which only h slopes, and which no step
// need have met. Returns by what factor their curvature, the ridge, may be below the least seen.
double QuasiNewton::hidden_flatness() const {
  double factor = 1;
  if (!oracle_.traits().has_few_terms() || parts_.penalty->separable() == nullptr) return factor;
  for (std::size_t j = 0; j < ridge_.size(); ++j)
    factor = std::max(factor, lbfgs_->flattest() * diagonal_[j] / ridge_[j]);
  return factor;
}

// L-BFGS may end the solve without the Hessian if it also gives the tolerance its scale, its
// estimate has not been refuted, and a check would be expensive.
Curvature::Advice QuasiNewton::advise(const Point& point) {
  const Tolerance& tolerance = parts_.stopping.tolerance();
  const double threshold = decrement_threshold(parts_.stopping.state());
  const double from_values =
      std::max(predicted_, std::min(error_from_gains_, tolerance.if_vanished()));
  if (!(from_values <= threshold || pairs_show_error_below(threshold))) return Advice::kSearch;
  // The first step follows the stiffest direction, so its gain says nothing of the rest of F.
  const double decrease = gains_.of_last(std::max<Index>(1, gains_.steps() - 1));
  const double hidden = hidden_flatness();
  const double cheap_check =
      std::max(kPassesToEndWithBlock, kShareToEndWithBlock * static_cast<double>(gains_.steps()));
  if (distrusted_ || hidden > kMostHiddenFlatness ||
      !tolerance.known_without_hessian(predicted_, lbfgs_->flattest(), decrease) ||
      (parts_.step.length > 0 && passes_for_block(point) <= cheap_check))
    return Advice::kNeedsExact;
  if (pairs_show_error_below(
          std::min(threshold / hidden, tolerance.of_estimate(lbfgs_->flattest())))) {
    final_error_ = hidden * error_from_pairs();
  } else if (hidden * from_values <= threshold) {
    final_error_ = hidden * from_values;
  }
  return final_error_ < kInfinity ? Advice::kStop : Advice::kSearch;
}

void QuasiNewton::estimate_error(StepReport& report) const {
  report.decrement = final_error_;
  report.uses_lbfgs = true;
}

}  // namespace proxcubic
