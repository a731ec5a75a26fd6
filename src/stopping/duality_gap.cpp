#include "stopping/duality_gap.hpp"

#include <cmath>
#include <utility>

#include "base/limits.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

// Each round solves the model to as many digits as its Hessian has, so few are ever of use.
constexpr int kMostRounds = 8;
constexpr double kLeastReduction = 1e-8;  // asked of one round

// The share of the target that v's mismatch may take up. The rest is for the errors of x and u.
constexpr double kShareOfMismatch = 0.5;

constexpr double kRoundingOfGap = 1e-9;  // ample for the terms' own errors, and of no account

// A loss whose infimum is not zero is a difference of larger terms.
constexpr double kRoundingOfInfima = 512 * kEpsilon;

constexpr Index kMostFlatSteps = 100;

// The nearest point to slope / metric along the flat directions.
void precondition(const FlatDirections& flat, View metric, View slope, Span out) {
  std::ranges::fill(out, 0.0);
  for (const Index j : flat.coordinates) out[j] = slope[j] / metric[j];
  if (flat.joint.empty()) return;
  simd::add_scaled(simd::dot(flat.joint, slope) / simd::weighted_square(flat.joint, metric),
                   flat.joint, out);
}

}  // namespace

void DualityGap::start(const Point& point, const Penalty& penalty, bool by_entry) {
  if (oracle_.dual() != nullptr) oracle_.dual()->dual_point(point, dual_);
  slope_ = point.gradient;
  target_ = point.x;
  radii_.resize(slope_.size());
  // Along a flat direction a radius excuses a slope, so it has to be tight.
  const FlatDirections flat = penalty.conjugate()->flat_directions(target_, slope_);
  by_entry |= !flat.joint.empty() || std::ssize(flat.coordinates) > oracle_.traits().intercepts;
  oracle_.margins()->gradient_rounding(point, by_entry, radii_);
}

// Callbacks are taken to be exact but for their last digits.
double DualityGap::of_callbacks(const Point& point, const Conjugate& conjugate) {
  if (!conjugate.is_level(point.x, point.gradient)) return kInfinity;
  radii_.resize(point.x.size());
  for (std::size_t j = 0; j < radii_.size(); ++j)
    radii_[j] = kFewRoundings * std::abs(point.gradient[j]);
  const auto [scale, gap] = conjugate.fenchel_gap(point.x, point.gradient, radii_);
  return scale == 1 && gap < kInfinity ? std::max(0.0, gap) * (1 + kRoundingOfGap) : kInfinity;
}

// True if the slope along each flat direction is within this share of its rounding error.
bool DualityGap::balanced(const FlatDirections& flat, View slope, double share) const {
  const auto zero = [&](Index j) { return std::abs(slope[j]) <= share * radii_[j]; };
  return std::ranges::all_of(flat.coordinates, zero) &&
         std::abs(simd::dot(flat.joint, slope)) <= share * simd::dot(flat.joint, radii_);
}

double DualityGap::total(const Point& point, const Penalty& penalty) {
  double gap = kInfinity;
  if (balanced(penalty.conjugate()->flat_directions(target_, slope_), slope_, 1)) {
    const FenchelGap of_penalty = penalty.conjugate()->fenchel_gap(point.x, slope_, radii_);
    if (of_penalty.gap < kInfinity) {
      gap = std::max(0.0, of_penalty.gap) + of_loss(point, of_penalty.scale);
      gap *= 1 + kRoundingOfGap;
      scale_ = of_penalty.scale;
    }
  }
  if (oracle_.dual() == nullptr) return std::isnan(gap) ? kInfinity : gap;
  // u = 0 says that F is above the rows' infima, since no built-in penalty is negative.
  const double h = penalty.value(point.x);
  const double sizes = std::abs(point.value) + std::abs(oracle_.dual()->least_value()) + h;
  const double excess = std::max(0.0, point.value - oracle_.dual()->least_value()) + h;
  if (!(gap < excess)) {
    double rounding = kEpsilon * std::sqrt(static_cast<double>(point.sample.size)) * sizes +
                      kRoundingOfInfima * std::abs(oracle_.dual()->least_value());
    for (std::size_t j = 0; j < radii_.size(); ++j) rounding += radii_[j] * std::abs(point.x[j]);
    const double root =
        std::sqrt(excess + rounding) + std::sqrt(oracle_.margins()->tangent_rounding(point));
    if (!(gap <= root * root)) scale_ = 0;
    gap = std::fmin(gap, root * root);
  }
  if (std::isnan(gap)) return kInfinity;
  return std::max(gap + kFewRoundings * sizes, kUnderflow);  // for the objective as reported
}

// Without the loss's conjugate, the only affine function known to lie below f is its tangent.
double DualityGap::of_loss(const Point& point, double scale) {
  if (Dual* dual = oracle_.dual()) return dual->fenchel_gap(point, dual_, scale);
  if (scale != 1) return kInfinity;
  return oracle_.margins()->tangent_rounding(point);
}

double DualityGap::of_tangent(const Point& point, const Penalty& penalty) {
  if (penalty.conjugate() == nullptr) return kInfinity;
  if (oracle_.margins() == nullptr) return of_callbacks(point, *penalty.conjugate());
  start(point, penalty, false);
  return total(point, penalty);
}

double DualityGap::of_dual_point(const Point& point, const Penalty& penalty, const DualPoint& dual,
                                 View radii) {
  start(point, penalty, false);
  simd::add_scaled(1, radii, radii_);
  dual_ = dual;
  oracle_.dual()->average(dual_, slope_);
  return total(point, penalty);
}

// By what factor the model's subgradient at x + w has to shrink; one or more if it need not.
double DualityGap::reduction_needed(const Point& point, const Penalty& penalty, double target) {
  const FlatDirections flat = penalty.conjugate()->flat_directions(target_, slope_);
  // Conjugate gradients balance a few flat directions cheaply, but many are the subsolver's work.
  if (std::ssize(flat.coordinates) > oracle_.traits().intercepts && !balanced(flat, slope_, 1))
    return 0;
  const auto [scale, gap] = penalty.conjugate()->fenchel_gap(target_, slope_, radii_);
  // Scaling u costs F a second-order share, but a first-order one on the linear pieces of a loss.
  const double of_scaling = std::pow(1 - scale, oracle_.traits().piecewise ? 1 : 2) *
                            (point.value - oracle_.dual()->least_value());
  const double ratio = kShareOfMismatch * target / std::max(0.0, gap + of_scaling);
  // Only a ridge makes the gap quadratic in the mismatch. A margin saves a further round.
  return ratio >= 1 ? 1 : (scale == 1 && penalty.ridge(0) > 0 ? std::sqrt(ratio) : ratio) / 2;
}

// An error in the length of a group's slope enters the gap as it is, but one in its angle is
// squared. Lengths alone are far quicker to set.
double DualityGap::harmless_angle(const Point& point, const Penalty& penalty, double target) const {
  if (penalty.blocks() == nullptr || penalty.blocks()->groups() == nullptr) return 0;
  const double excess = point.value - oracle_.dual()->least_value() + penalty.value(point.x);
  return excess > target ? std::sqrt(2 * kShareOfMismatch * target / excess) : 0;
}

// Overstates v by its rounding errors, so that the model's minimiser leaves room for them. Else the
// column with the largest would force all of u to be scaled down.
void DualityGap::aim_inside(const Penalty& penalty) {
  aimed_ = slope_;
  const FlatDirections flat = penalty.conjugate()->flat_directions(target_, slope_);
  if (!flat.joint.empty()) return;
  for (std::size_t j = 0; j < aimed_.size(); ++j)
    aimed_[j] += std::copysign(2 * radii_[j], slope_[j]);
  for (const Index j : flat.coordinates) aimed_[j] = slope_[j];
}

// Adds move_ to w.
void DualityGap::move() {
  product_.resize(move_.size());
  oracle_.dual()->move_dual(move_, dual_, product_);
  simd::add_scaled(1, product_, slope_);
}

// The move along the flat directions that takes their slopes to zero. The block of the intercepts
// alone needs no data, where conjugate gradients would take a pass for each.
void DualityGap::solve_on_flats(const FlatDirections& flat, const CubicModel& model) {
  move_.assign(slope_.size(), 0.0);
  const Index intercepts = oracle_.traits().intercepts;
  if (flat.joint.empty() && std::ssize(flat.coordinates) == intercepts &&
      intercepts <= oracle_.traits().largest_block) {
    Square block;
    model.hessian.last_drawn()->block(flat.coordinates, true, block);
    Vector damping(intercepts);
    simd::add_scaled(kLeastDamping, model.metric.last(intercepts), damping);
    Cholesky factor;
    factor.factorise(block, damping, all_indices(intercepts));
    simd::add_scaled(-1, View(slope_).last(intercepts), Span(move_).last(intercepts));
    return factor.solve(Span(move_).last(intercepts));
  }
  Vector residual(slope_.size());
  simd::add_scaled(-1, slope_, residual);
  const auto multiply = [&](View v, Span product) {
    model.hessian.poll();
    model.hessian.last_drawn()->apply(v, product);
  };
  ConjugateGradients().solve(
      multiply, [&](View r, Span out) { precondition(flat, model.metric, r, out); },
      [&](const auto& /*progress*/) { return balanced(flat, residual, 0.25); }, {kMostFlatSteps},
      move_, residual);
}

void DualityGap::balance(const CubicModel& model) {
  for (int round = 0; round < kMostBalancings; ++round) {
    const FlatDirections flat = model.penalty.conjugate()->flat_directions(target_, slope_);
    if (balanced(flat, slope_, 1)) return;
    solve_on_flats(flat, model);
    move();
  }
}

std::optional<double> DualityGap::of_newton_step(const Point& point, const CubicModel& model,
                                                 Subsolver& subsolver, const Request& request) {
  const Penalty& penalty = model.penalty;
  start(point, penalty, request.by_entry);
  model.hessian.undo_corrections();
  weights_.assign(model.metric.begin(), model.metric.end());
  penalty.conform(weights_);
  double last_residual = kInfinity;
  for (int round = 0; round < kMostRounds; ++round) {
    const double reduction =
        std::max(reduction_needed(point, penalty, request.target), kLeastReduction);
    if (reduction >= 1 && model.hessian.last_drawn() != nullptr) break;
    aim_inside(penalty);
    const double residual = prox_.minimise({target_, aimed_, weights_, 1}, penalty, step_.x);
    if (!(residual < last_residual / 2)) break;
    // The first round leaves the groups' angles rough, and so may leave the residual long.
    const double angle = round == 0 ? harmless_angle(point, penalty, request.target) : 0;
    step_.length = residual;
    if (angle == 0) last_residual = residual;
    CubicModel rest = model;
    rest.centre = target_;
    rest.gradient = aimed_;
    subsolver.minimise(rest,
                       {.relative = std::pow(reduction, 4),
                        .residual = reduction * residual,
                        .enough = request.insist ? kInfinity : request.target,
                        .angle = angle},
                       step_);
    if (step_.decrease > request.target && !request.insist) return {};
    if (!all_finite(step_.x) || model.hessian.last_drawn() == nullptr) break;
    subtract(step_.x, target_, move_);
    move();
    std::swap(target_, step_.x);
  }
  if (model.hessian.last_drawn() != nullptr) balance(model);
  return total(point, penalty);
}

}  // namespace proxcubic
