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

// Unless h is separable, a step with the matrix takes dozens of proxes and of products with the
// pairs. Above this dimension that is too slow, even with a cheap prox. But every kLongSolve steps,
// momentum gives way to the matrix if it would still take more steps than the second number.
constexpr Index kLargestWithManyProxes = 1000;
constexpr double kMostMomentumSteps = 3000;

constexpr double kInwards = 0.5;            // of x
constexpr double kFarthestMinimiser = 1e4;  // likewise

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

void QuasiNewton::start(Index most_steps, bool keeps_block) {
  const Penalty& penalty = *parts_.penalty;
  const double old_ridge = simd::sum(ridge_);
  ridge_.assign(oracle_.dimension(), 0.0);
  if (penalty.separable() != nullptr) std::ranges::copy(parts_.metric.ridge(), ridge_.begin());
  if (old_ridge > kMostFallOfRidge * simd::sum(ridge_)) lbfgs_.reset();
  if (oracle_.traits().varies) centre_.clear();  // a pair needs the same f at both ends
  if (momentum_) momentum_->restart();
  if (keeps_block && steps_of_cold_solve_ == 0) steps_of_cold_solve_ = gains_.steps();
  if (!parts_.hessian.at_hand().empty()) ++solves_with_block_;
  most_steps_ = most_steps;
  cheap_block_ = keeps_block ? kPassesOfKeptBlock : kPassesToStartWithBlock;
  gains_.clear();
  next_review_ = next_diagonal_ = 0;
  error_from_gains_ = kInfinity;
  rise_inwards_.reset();
  given_up_ = needed_newton_ = false;
}

// A multiple of the identity: the metric's largest weight, since underestimated curvature makes the
// step overshoot; or else one that makes the step as long as x.
double QuasiNewton::first_curvature(const Point& point) const {
  if (momentum_) return momentum_->curvature();
  double curvature = parts_.metric.estimated() ? std::ranges::max(parts_.metric.weights()) : 0;
  const double slope = std::sqrt(simd::dot(point.gradient, point.gradient));
  for (const double length :
       {std::sqrt(simd::dot(point.x, point.x)), 2 * std::abs(point.value) / slope, 1.0}) {
    if (!std::isnormal(curvature)) curvature = slope / length;
  }
  return std::isnormal(curvature) ? curvature : 1;
}

// Where the matrix is affordable, momentum only finds its first scale, which pairs would take from
// directions that h forbids.
bool QuasiNewton::prefers_momentum() const {
  const Penalty& penalty = *parts_.penalty;
  if (penalty.separable() != nullptr || lbfgs_) return false;
  if (!penalty.forms().is_expensive) {
    if (oracle_.diagonal() != nullptr) return false;
    if (oracle_.dimension() <= kLargestWithManyProxes)
      return !momentum_ || !momentum_->has_overshot();
  }
  const Index steps = gains_.steps();
  return steps == 0 || steps % kLongSolve != 0 ||
         gains_.steps_until(parts_.stopping.state().allowed()) < kMostMomentumSteps;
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
  parts_.metric.raise_where_flat(point, diagonal_);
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

void QuasiNewton::update_matrix(const Point& point) {
  if (!lbfgs_) {
    lbfgs_.emplace(oracle_.dimension(), first_curvature(point));
    momentum_.reset();
    for (Vector* vector : {&step_, &change_}) vector->resize(point.x.size());
  } else if (!centre_.empty() && point.x != centre_) {
    add_pair(point);
  }
  if (oracle_.diagonal() != nullptr) read_diagonal(point);
  centre_ = point.x;
  gradient_ = point.gradient;
  const LbfgsMatrix& matrix = lbfgs_->matrix();
  std::ranges::transform(matrix.shape(), diagonal_.begin(),
                         [scale = matrix.scale()](double shape) { return scale * shape; });
}

void QuasiNewton::move_to(const Point& point) {
  diagonal_.resize(point.x.size());
  if (prefers_momentum()) {
    if (!momentum_) momentum_.emplace(first_curvature(point));
    std::ranges::fill(diagonal_, momentum_->curvature());
  } else {
    update_matrix(point);
  }
  parts_.metric.assume(diagonal_);
  parts_.stopping.measure(point, parts_.metric.weights(), nullptr);
  parts_.eta.set_floor(negligible_eta(parts_.stopping.tolerance(), parts_.step.length));
  parts_.eta.drop_to_floor();
}

void QuasiNewton::record(double gain, bool by_newton) {
  needed_newton_ |= by_newton && gains_.steps() > 0;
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
  // In warm solves a block saves about half of the steps. The first is bought on trust, and a later
  // one if the last has paid for itself.
  const bool pays_off = price <= static_cast<double>(solves_with_block_ * steps_of_cold_solve_) / 2;
  if (pays_off) solves_with_block_ = 0;
  given_up_ = price <= cheap_block_ || pays_off || gains_.favour_blocks(price, allowed);
  if (given_up_) parts_.hessian.prefer_blocks();
  return !given_up_;
}

Curvature::Advice QuasiNewton::minimise(const Point& point) {
  parts_.hessian.charge(parts_.hessian.pass_cost());
  const CubicModel model = parts_.model_at(point, parts_.eta.value());
  Step& step = parts_.step;
  if (momentum_) {
    predicted_ = momentum_->minimise(model, step);
  } else if (model.penalty.separable() != nullptr) {
    predicted_ = separable_step_.minimise(model, lbfgs_->matrix(), step);
  } else {
    products_.renew(point, model.metric);
    general_step_->minimise(
        {point.x, point.gradient, products_, model.penalty, model.metric, model.ridge, model.eta},
        {.relative = kForcing}, step);
    predicted_ = std::abs(step.decrease);  // rounding can make it negative
  }
  final_error_ = gains_.steps() == 0 ? error_if_stationary(point) : kInfinity;
  if (final_error_ < kInfinity) return Advice::kStop;
  const Advice advice = step.accurate ? advise(point) : Advice::kNeedsExact;
  distrusted_ |= momentum_ && advice == Advice::kNeedsExact;
  return advice;
}

// One step size that has failed may lose the slopes of soft coordinates in x's rounding.
bool QuasiNewton::retreat(const Point& /*point*/) {
  if (!momentum_) return false;
  if (momentum_->restart()) return true;
  distrusted_ = true;
  return false;
}

// The next pair, which move_to() takes, corrects what a step with the matrix got wrong.
void QuasiNewton::learn(const Point& from, const Point& to, const LineSearch::Result& found) {
  if (momentum_) momentum_->learn(from, to, found.multiple);
}

// A step predicts residual^2 / 2 over the diagonal's curvature, but the residual may lie along the
// flattest direction.
double QuasiNewton::error_from_pairs() const {
  const double condition = momentum_ ? 1 / flattest() : lbfgs_->condition();
  return predicted_ / (kShareOfFlattest * flattest()) * std::max(1.0, condition / kBenignCondition);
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
      static_cast<double>(steps) * std::sqrt(flattest()) >= kStepsPerRootOfCondition;
  return steps >= kShortestWindow && explored &&
         predicted_ < std::ranges::min(gains_.all().last(kShortestWindow)) &&
         gains_.of_last(std::max(kShortestWindow, steps / kWindowsInSolve)) <= allowed;
}

// A sum of fewer terms than non-zero coordinates has directions in which only h slopes, and which
// no step need have met. Returns by what factor their curvature, the ridge, may be below the least
// seen.
double QuasiNewton::hidden_flatness(View x) const {
  double factor = 1;
  if (!oracle_.traits().has_few_terms() || parts_.penalty->separable() == nullptr ||
      count_nonzeros(x) < oracle_.traits().samples)
    return factor;
  for (std::size_t j = 0; j < ridge_.size(); ++j)
    factor = std::max(factor, flattest() * diagonal_[j] / ridge_[j]);
  return factor;
}

// F may be far above its fall because it is mostly a constant, or because the start was good. Then
// the fall from another start tells which. It costs a call, once in a solve.
double QuasiNewton::rise_inwards(const Point& point) {
  if (rise_inwards_) return *rise_inwards_;
  step_.assign(point.x.size(), 0.0);
  simd::add_scaled(kInwards, point.x, step_);
  parts_.penalty->project(step_);
  const double rise =
      oracle_.value(step_, point.sample) - point.value + parts_.penalty->change(point.x, step_);
  return rise_inwards_.emplace(std::isfinite(rise) ? std::abs(rise) : 0);
}

// By convexity, the error is at most the least subgradient times the distance to a minimiser. At a
// start that is stationary but for rounding, steps would show nothing, and that bound is small even
// for a distance far beyond x's length. Infinite at any other start.
double QuasiNewton::error_if_stationary(const Point& point) {
  const Penalty& penalty = *parts_.penalty;
  const Tolerance& tolerance = parts_.stopping.tolerance();
  if (penalty.blocks() == nullptr || distrusted_ || !oracle_.traits().has_value) return kInfinity;
  step_ = point.gradient;
  penalty.blocks()->to_least_subgradient(point.x, step_);
  const double error = kFarthestMinimiser * std::sqrt(simd::dot(step_, step_)) *
                       std::sqrt(simd::dot(point.x, point.x));
  const auto is_allowed_in = [&](double scale) {
    return relies_on_estimate(parts_.stopping.state()) &&
           error <= parts_.stopping.state().asked.relative * scale;
  };
  if (count_nonzeros(point.x) == 0 || !is_allowed_in(std::abs(tolerance.objective())) ||
      !is_allowed_in(rise_inwards(point)))
    return kInfinity;
  return std::min(error, decrement_threshold(parts_.stopping.state()));
}

// L-BFGS may end the solve without the Hessian if it also gives the tolerance its scale, its
// estimate has not been refuted, no Newton step has had to help, and a check would be expensive.
Curvature::Advice QuasiNewton::advise(const Point& point) {
  const Tolerance& tolerance = parts_.stopping.tolerance();
  const double threshold = decrement_threshold(parts_.stopping.state());
  const double from_values =
      std::max(predicted_, std::min(error_from_gains_, tolerance.if_vanished()));
  if (!(from_values <= threshold || pairs_show_error_below(threshold)) ||
      parts_.stopping.state().gaps.tangent_is_near)
    return Advice::kSearch;
  // The first step follows the stiffest direction, so its gain says nothing of the rest of F.
  const double decrease = gains_.of_last(std::max<Index>(1, gains_.steps() - 1));
  const double flatness = hidden_flatness(point.x), margin = tolerance.margin_of_fall(decrease);
  const double hidden = flatness * margin;
  const double cheap_check =
      std::max(kPassesToEndWithBlock, kShareToEndWithBlock * static_cast<double>(gains_.steps()));
  if (distrusted_ || needed_newton_ || flatness > kMostHiddenFlatness ||
      !tolerance.known_without_hessian(predicted_, flattest()) ||
      (parts_.step.length > 0 && passes_for_block(point) <= cheap_check))
    return Advice::kNeedsExact;
  if (margin > 1 && tolerance.margin_of_fall(rise_inwards(point)) > 1) return Advice::kNeedsExact;
  if (pairs_show_error_below(std::min(threshold / hidden, tolerance.of_estimate(flattest())))) {
    final_error_ = hidden * error_from_pairs();
  } else if (hidden * from_values <= threshold) {
    final_error_ = hidden * from_values;
  }
  return final_error_ < kInfinity ? Advice::kStop : Advice::kSearch;
}

void QuasiNewton::estimate_error(StepReport& report) const {
  report.decrement = final_error_;
  report.rough_error = predicted_ / flattest();
  report.uses_lbfgs = true;
}

}  // namespace proxcubic
