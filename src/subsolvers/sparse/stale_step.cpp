#include "subsolvers/sparse/stale_step.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kMostStaleSteps = 20;  // each keeps two vectors

// A matrix is reused until the steps have cost as much as its factor, plus this multiple of its
// calls. The pairs that are dropped with it are worth about as much as a new matrix.
constexpr double kStepsForEachCall = 2;

// A Hessian that predicts the gradient's change to this relative error is probably constant, and is
// then cheap to confirm.
constexpr double kMismatchOfQuadratic = 1e-5;

// A step whose projection keeps less of its gain needs a new active set.
constexpr double kLeastFractionKept = 0.5;

// If the line search keeps less of a step, the Hessian changes too fast, as near a barrier. Each
// time, stale steps pause for twice as long.
constexpr double kLeastStepFraction = 0.1;

// The schedule uses a decrease as the Newton decrement below twice Accuracy::decisive.
constexpr double kMarginOverDecisive = 4;

}  // namespace

void StaleStep::restart(const SparseModel& model, bool factorised) {
  matrix_ = &model.matrix();
  damping_ = model.damping();
  factorised_ = factorised;
  age_ = 0;
  centre_.assign(model.cubic().centre.begin(), model.cubic().centre.end());
  gradient_.assign(model.cubic().gradient.begin(), model.cubic().gradient.end());
}

// False if the last step was cut short, or if the matrix still predicts the gradient's change.
bool StaleStep::add_pair(const CubicModel& model) {
  if (std::ranges::equal(model.centre, centre_)) return false;
  if (std::ssize(pairs_) == age_) pairs_.emplace_back();
  Pair& pair = pairs_[age_];
  subtract(model.centre, centre_, pair.step);
  subtract(model.gradient, gradient_, pair.change);
  if (age_ > 0 && norm(pair.step, model.metric) <
                      kLeastStepFraction * distance(proposed_, centre_, model.metric)) {
    pause_ = last_pause_ = 2 * last_pause_ + 1;
    return false;
  }
  if (age_++ == 0 && (pause_-- > 0 || predicted(pair, model))) return false;
  for (Index j = 0; j < model.dimension(); ++j) pair.change[j] += model.ridge[j] * pair.step[j];
  std::ranges::copy(model.centre, centre_.begin());
  std::ranges::copy(model.gradient, gradient_.begin());
  return true;
}

bool StaleStep::predicted(const Pair& pair, const CubicModel& model) const {
  double curvature = 0;
  for (Index j = 0; j < model.dimension(); ++j) {
    curvature += pair.step[j] * matrix_->row_times(j, pair.step);
  }
  const double error = model.hessian.traits().error_of_products();
  return std::abs(simd::dot(pair.step, pair.change) - curvature) <=
         std::max(kMismatchOfQuadratic, 10 * error) * curvature;
}

double StaleStep::dot_on_face(View a, View b) const {
  double total = 0;
  for (const Index j : active_.free()) total += a[j] * b[j];
  return total;
}

// The two-loop recursion on the face. The factor is scaled to fit the newest pair.
void StaleStep::solve(const CubicModel& model, NewtonSystem& system) {
  const auto add_on_face = [&](double scale, View v, Span sum) {
    for (const Index j : active_.free()) sum[j] += scale * v[j];
  };
  direction_ = descent_;
  for (Index k = age_ - 1; k >= 0; --k) {
    Pair& pair = pairs_[k];
    pair.curvature = dot_on_face(pair.step, pair.change);
    if (!(pair.curvature > 0)) continue;
    pair.weight = dot_on_face(pair.step, direction_) / pair.curvature;
    add_on_face(-pair.weight, pair.change, direction_);
  }
  system.precondition(added_, model.metric, direction_);
  if (const Pair& newest = pairs_[age_ - 1]; newest.curvature > 0) {
    scratch_.assign(model.dimension(), 0.0);
    add_on_face(1, newest.change, scratch_);
    system.precondition(added_, model.metric, scratch_);
    const double scale = newest.curvature / simd::dot(newest.change, scratch_);
    for (double& entry : direction_) entry *= scale;
  }
  for (const Pair& pair : std::span(pairs_).first(age_)) {
    if (!(pair.curvature > 0)) continue;
    add_on_face(pair.weight - dot_on_face(pair.change, direction_) / pair.curvature, pair.step,
                direction_);
  }
}

bool StaleStep::minimise(const CubicModel& model, const Accuracy& accuracy, NewtonSystem& system,
                         Step& step) {
  // A matrix that takes only one call is read at each iterate in any case.
  const auto calls =
      static_cast<double>(model.hessian.oracle().hessian_forms().sparse->calls_for_sparse() - 1);
  const double lifetime =
      kStepsForEachCall * calls +
      system.factor_cost() / (model.hessian.pass_cost() + 2 * system.solve_cost());
  if (matrix_ == nullptr || static_cast<double>(age_ + 1) > std::min(lifetime, kMostStaleSteps) ||
      !add_pair(model)) {
    return false;
  }
  active_.choose(model, model.centre, model.gradient);
  descent_.resize(model.dimension());
  active_.scatter(active_.descent(), descent_);
  added_.assign(model.dimension(), kInfinity);
  for (const Index j : active_.free()) added_[j] = model.ridge[j] + damping_ * model.metric[j];
  if (!factorised_) system.factorise(*matrix_, added_);
  factorised_ = true;
  solve(model, system);

  scratch_.resize(active_.size());
  active_.gather(direction_, scratch_);
  active_.project(centre_, 1, scratch_, proposed_);
  // To first order. The model is assumed to be least at the step's end, and so to gain half.
  const double gain = dot_difference(descent_, centre_, proposed_);
  if (!(gain >= kLeastFractionKept * simd::dot(descent_, direction_) &&
        gain / 2 > kMarginOverDecisive * accuracy.decisive && gain < kInfinity)) {
    return false;
  }
  step.x = proposed_;
  step.length = distance(step.x, centre_, model.metric);
  step.curvature = gain - simd::weighted_square_difference(step.x, centre_, model.ridge);
  step.decrease = gain / 2;
  step.accurate = true;
  step.iterations = 1;
  return true;
}

}  // namespace proxcubic
