// The Cholesky factor of part of a sparse positive semidefinite matrix plus a diagonal.
#pragma once

#include <memory>

#include "base/interrupt.hpp"
#include "linalg/sparse_symmetric.hpp"

namespace proxcubic {

class SparseCholesky {
 public:
  // Of a factor below its diagonal, and of computing it.
  struct Cost {
    double entries = 0;
    double multiplications = 0;
  };

  // Orders the pattern by approximate minimum degree. Allocates no factor.
  explicit SparseCholesky(const SparsePattern& pattern);
  ~SparseCholesky();
  SparseCholesky(const SparseCholesky&) = delete;
  SparseCholesky& operator=(const SparseCholesky&) = delete;

  // For the whole pattern; a part costs no more. Infinite if the factor would be too large to hold.
  const Cost& cost() const { return cost_; }
  Indices order() const { return order_; }

  // Factorises matrix + diag(added), without the rows and columns where `added` is infinite. If
  // rounding or negative curvature makes that fail, the diagonal is shifted until it succeeds.
  // Returns the shift, relative to the diagonal; the factor is usable in any case. Needs a finite
  // cost.
  double factorise(const SparseSymmetric& matrix, View added, const Interrupt& interrupt);

  // Whether the last factor has row j. Before the first, no row is there.
  bool holds(Index j) const { return position_[j] >= 0; }
  // Overwrites those entries of b with the solution, and leaves the others.
  void solve(Span b);

 private:
  struct EigenState;

  Cost count(const SparsePattern& pattern) const;
  void assemble(const SparseSymmetric& matrix, View added, double shift);

  std::vector<Index> order_;  // of elimination
  std::vector<Index> kept_;   // the rows of the factor, in that order
  std::vector<Index> position_;
  Cost cost_{kInfinity, kInfinity};
  std::unique_ptr<EigenState> eigen_;
};

}  // namespace proxcubic
