#include "subsolvers/sparse/newton_system.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// In rough nanoseconds, of which a multiplication in a factorisation takes one.
constexpr double kCostOfAssembly = 30;  // for each entry of the matrix
constexpr double kCostOfAnalysis = 8;   // for each entry of the factor
constexpr double kCostOfSolving = 3;    // for each entry of either

// An old factor may use up this share of a new one's cost.
constexpr double kShareForOldFactor = 0.3;

constexpr double kMostBoostOfErrors = 2e-4;  // a matrix from differences has few digits

// With a new factor, later iterations only mend its rounding errors.
constexpr Index kRefinements = 3;

}  // namespace

NewtonSystem::NewtonSystem(const SparsePattern& pattern, const Interrupt& interrupt)
    : cholesky_(pattern),
      interrupt_(interrupt),
      factor_cost_(cholesky_.cost().multiplications + kCostOfAnalysis * cholesky_.cost().entries +
                   kCostOfAssembly * static_cast<double>(pattern.size())),
      solve_cost_(kCostOfSolving *
                  (cholesky_.cost().entries + static_cast<double>(pattern.size()))) {}

void NewtonSystem::factorise(const SparseSymmetric& matrix, View added) {
  const double boost = cholesky_.factorise(matrix, added, interrupt_);
  convex_ = boost <= kMostBoostOfErrors;
  was_indefinite_ |= boost > 0;
  ++factorisations_;
}

void NewtonSystem::precondition(View added, View metric, Span b) {
  interrupt_.poll();
  cholesky_.solve(b);
  for (Index j = 0; j < std::ssize(b); ++j) {
    if (added[j] == kInfinity) {
      b[j] = 0;
    } else if (!cholesky_.holds(j)) {
      b[j] /= metric[j];
    }
  }
}

void NewtonSystem::newton_step(const SparseModel& model, View added, const Goal& goal,
                               Vector& step) {
  step.assign(added.size(), 0.0);
  residual_.resize(added.size());
  for (std::size_t j = 0; j < added.size(); ++j) {
    residual_[j] = added[j] < kInfinity ? -model.subgradient()[j] : 0;
  }
  const auto affordable = static_cast<Index>(kShareForOldFactor * factor_cost_ / solve_cost_);
  if (factorisations_ > 0 && convex_ && iterate(model, added, goal, affordable, step)) return;
  factorise(model.matrix(), added);
  iterate(model, added, goal, kRefinements, step);
}

// Goes on from the step and its residual. False if the goal is not met.
bool NewtonSystem::iterate(const SparseModel& model, View added, const Goal& goal, Index most,
                           Vector& step) {
  direction_.assign(added.size(), 0.0);
  product_.resize(added.size());
  double decrease =
      model.decrease() + (simd::dot(step, residual_) - simd::dot(step, model.subgradient())) / 2;
  double last_square = kInfinity;
  for (Index done = 0; done < most; ++done) {
    descent_ = residual_;
    precondition(added, model.cubic().metric, descent_);
    const double square = simd::dot(residual_, descent_);
    if (square == 0) return true;
    const double share = square / std::exchange(last_square, square);
    for (std::size_t j = 0; j < added.size(); ++j) {
      direction_[j] = descent_[j] + share * direction_[j];
    }
    for (Index j = 0; j < std::ssize(added); ++j) {
      product_[j] = added[j] < kInfinity
                        ? model.matrix().row_times(j, direction_) + added[j] * direction_[j]
                        : 0;
    }
    const double length = square / simd::dot(direction_, product_);
    if (!(length > 0 && length < kInfinity)) return false;
    simd::add_scaled(length, direction_, step);
    simd::add_scaled(-length, product_, residual_);
    const double gain = length * square / 2;
    decrease += gain;
    if (goal.met(residual_, decrease, gain)) return true;
  }
  return false;
}

}  // namespace proxcubic
