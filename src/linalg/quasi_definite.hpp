// L D L' of a sparse matrix [P A'; A -N] with positive definite P and N. Such a matrix has a factor
// in any order of elimination (Vanderbei, 1995), so the order is chosen for sparsity alone.
#pragma once

#include "base/interrupt.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace proxcubic {

class QuasiDefinite {
 public:
  // Orders the pattern, and allocates no factor.
  explicit QuasiDefinite(const SparsePattern& pattern);

  // Infinite if the factor would be too large to hold.
  const SparseCholesky::Cost& cost() const { return cost_; }

  // False if rounding has given a pivot another sign than its diagonal entry. Needs a finite cost.
  bool factorise(const SparseSymmetric& matrix, const Interrupt& interrupt);
  // Overwrites b with the solution.
  void solve(Span b);

 private:
  using Node = SparsePattern::Column;

  void analyse(const SparsePattern& pattern);

  std::vector<Index> order_;
  SparseCholesky::Cost cost_;
  std::vector<Node> rank_;  // the inverse of the order
  // The pattern of L below its diagonal: by rows, each after its descendants; and by columns.
  std::vector<Index> row_starts_, column_starts_, column_ends_;
  std::vector<Node> columns_, rows_;
  Vector entries_, inverse_pivots_, work_;
};

}  // namespace proxcubic
