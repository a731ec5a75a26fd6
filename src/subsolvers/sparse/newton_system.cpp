#include "subsolvers/sparse/newton_system.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Iterations with an old factor may cost this fraction of a new one.
constexpr double kFractionForOldFactor = 0.3;

constexpr double kLargestShiftOfConvex = 2e-4;  // a matrix from differences has few digits

// With a new factor, later iterations only correct its rounding errors.
constexpr Index kRefinements = 3;

}  // namespace

NewtonSystem::NewtonSystem(const SparsePattern& pattern, const Interrupt& interrupt)
    : cholesky_(pattern),
      interrupt_(interrupt),
      factor_cost_(cholesky_.cost().multiplications +
                   costs::kSparseAnalysis * cholesky_.cost().entries +
                   costs::kSparseAssembly * static_cast<double>(pattern.size())),
      solve_cost_(costs::kSparseSolve *
                  (cholesky_.cost().entries + static_cast<double>(pattern.size()))) {}

void NewtonSystem::factorise(const SparseSymmetric& matrix, View added) {
  const double shift = cholesky_.factorise(matrix, added, interrupt_);
  convex_ = shift <= kLargestShiftOfConvex;
  was_indefinite_ |= shift > 0;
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
  const auto affordable = static_cast<Index>(kFractionForOldFactor * factor_cost_ / solve_cost_);
  if (factorisations_ > 0 && convex_ && iterate(model, added, goal, affordable, step)) return;
  factorise(model.matrix(), added);
  iterate(model, added, goal, kRefinements, step);
}

// Continues from the step and its residual. False if the goal is not met.
bool NewtonSystem::iterate(const SparseModel& model, View added, const Goal& goal, Index most,
                           Vector& step) {
  const auto multiply = [&](View v, Span product) {
    for (Index j = 0; j < std::ssize(added); ++j)
      product[j] = added[j] < kInfinity ? model.matrix().row_times(j, v) + added[j] * v[j] : 0;
  };
  const auto with_factor = [&](View r, Span out) {
    std::ranges::copy(r, out.begin());
    precondition(added, model.cubic().metric, out);
  };
  const double decrease =
      model.decrease() + (simd::dot(step, residual_) - simd::dot(step, model.subgradient())) / 2;
  const auto converged = [&](const ConjugateGradients::Result& progress) {
    return goal.met(residual_, decrease + progress.decrease, progress.last_decrease);
  };
  return cg_.solve(multiply, with_factor, converged, {most}, step, residual_).status ==
         ConjugateGradients::Status::kConverged;
}

}  // namespace proxcubic
