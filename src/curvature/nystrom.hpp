// The preconditioner P = W + F F': a Nystrom approximation F F' of a matrix, with a diagonal W in
// place of the eigenvalues that it leaves out (Frangella, Tropp and Udell, 2023).
#pragma once

#include <functional>

#include "base/random.hpp"
#include "linalg/cholesky.hpp"

namespace proxcubic {

class Nystrom {
 public:
  // Takes `rank` products with the matrix. W is a multiple of `shape`. The last approximation's
  // columns are the test vectors, so each call is also a step of subspace iteration. False if the
  // matrix shows no curvature.
  bool approximate(const std::function<void(View, Span)>& multiply, View shape, Index rank,
                   Random& random);

  View diagonal() const { return diagonal_; }  // W
  Index rank() const { return std::ssize(columns_); }
  // The geometric mean of the eigenvalues that F holds, over the least.
  double spread() const { return spread_; }
  // coefficients = F' v, and sum += scale F coefficients.
  void project(View v, Vector& coefficients) const;
  void add_columns(double scale, View coefficients, Span sum) const;
  double square(View v) const;  // v . P v
  // Raises W until P's diagonal entry is at least this. True if it was less.
  bool raise(Index j, double entry);

  // The rest concern P's rows and columns at the free coordinates, which at first are all.

  void set_free(Index j, bool free);
  // v = W^-1 v at the free coordinates, and zero elsewhere.
  void divide(Span v) const;
  // Solves with the capacitance matrix I + F' W^-1 F of Woodbury's formula.
  void solve_capacitance(Span coefficients);
  void solve(Span v);             // v = P^-1 v
  double inverse_square(View v);  // v . P^-1 v

 private:
  std::vector<Vector> columns_;
  Vector diagonal_;
  Vector inverse_;  // of W at the free coordinates, and zero elsewhere
  Square gram_;     // F' W^-1 F over those
  Cholesky capacitance_;
  double spread_ = 1;
  bool factorised_ = false;
  Vector ones_, scaled_;
  std::vector<Index> all_;
  mutable Vector coefficients_, solved_;
};

}  // namespace proxcubic
