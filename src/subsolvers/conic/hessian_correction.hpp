// Solves the KKT system of a Hessian that is known only by its products, by conjugate gradients.
// The preconditioner is the factor of the system with a diagonal in the Hessian's place. It has the
// rows exactly, so the residual stays in x's block, and the rows' conditioning has no effect
// (Keller, Gould and Wathen, 2000).
#pragma once

#include <functional>

#include "subsolvers/conic/kkt_system.hpp"

namespace proxcubic {

class HessianCorrection {
 public:
  // Writes the Hessian less that diagonal, times a vector.
  using Remainder = std::function<void(View v, Span product)>;

  // The next solve starts from nothing, and not from the last solution.
  void forget(Index size) { of_solution_.assign(size, 0.0); }
  // Stops once the sum of |residual_j| sizes_j is below `enough`. Overwrites x's part of `right`.
  // Returns the factor's residual, as KktSystem::solve does.
  double solve(KktSystem& system, const Remainder& remainder, Span right, double accuracy,
               View sizes, double enough, Vector& solution);
  // The remainder times x's part of the last solution.
  View of_solution() const { return of_solution_; }

 private:
  Vector of_solution_, residual_, preconditioned_, direction_, by_factor_, by_remainder_;
};

}  // namespace proxcubic
