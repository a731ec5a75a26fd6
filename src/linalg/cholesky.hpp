// The Cholesky factor of part of a positive semidefinite matrix plus a diagonal.
#pragma once

#include "linalg/square.hpp"

namespace proxcubic {

class Cholesky {
 public:
  // After this, no factor up to that order allocates.
  void resize(Index order);
  // Factorises the rows and columns `kept` of matrix + diag(added). If rounding or negative
  // curvature makes that fail, the diagonal is shifted until it succeeds. False if the shift is
  // more than rounding can explain; the factor is usable either way.
  bool factorise(const Square& matrix, View added, Indices kept);

  // Overwrites b with the solution. Removed entries come out as zero.
  void solve(Span b) const;
  // Takes row and column k out of the system, in quadratic time.
  void remove(Index k);

  // The least pivot relative to its diagonal entry. The matrix's relative error must be below it.
  double weakest_pivot() const { return weakest_pivot_; }

 private:
  Square lower_;
  Vector diagonal_, removed_column_;
  double weakest_pivot_ = 1;
};

}  // namespace proxcubic
