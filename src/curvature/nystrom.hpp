// The preconditioner P = W + F F': a Nystrom approximation F F' of a matrix, with a diagonal W in
// place of the eigenvalues that it leaves out (Frangella, Tropp and Udell, 2023).
#pragma once

#include <functional>

#include "base/random.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

class Nystrom {
 public:
  Nystrom() = default;
  Nystrom(Nystrom&&) = default;  // not copied, since factor_ borrows entries_
  Nystrom& operator=(Nystrom&&) = default;

  // Takes `rank` products with the matrix. W is a multiple of `shape`. The last approximation's
  // columns are the test vectors, so each call is also a step of subspace iteration. False if the
  // matrix shows no curvature.
  bool approximate(const std::function<void(View, Span)>& multiply, View shape, Index rank,
                   Random& random);
  // Becomes another's rows and columns at these coordinates, with W raised until P's diagonal is at
  // least `least`.
  void assign(const Nystrom& whole, Indices coordinates, View least);
  // Replaces W, and makes all coordinates free.
  void set_diagonal(View diagonal);

  View diagonal() const { return diagonal_; }  // W
  // The geometric mean of the eigenvalues that F holds, over the least.
  double spread() const { return spread_; }
  // coefficients = F' v, and v = F coefficients.
  void project(View v, Vector& coefficients) const;
  void combine(View coefficients, Span v) const;
  double square(View v) const;  // v . P v
  // Raises W until P's diagonal entry is at least this. True if it was less.
  bool raise(Index j, double entry);

  // The rest concern P's rows and columns at the free coordinates, after assign() or
  // set_diagonal() has made them all free.

  void set_free(Index j, bool free);
  // v = W^-1 v at the free coordinates, and zero elsewhere.
  void divide(Span v) const;
  // Solves with the capacitance matrix I + F' W^-1 F of Woodbury's formula.
  void solve_capacitance(Span coefficients);
  void solve(Span v);             // v = P^-1 v
  double inverse_square(View v);  // v . P^-1 v

 private:
  void reshape(Index dimension, Index rank);
  View row(Index j) const { return View(entries_).subspan(j * rank_, rank_); }
  double needed_diagonal(Index j, double entry) const;
  void free_all();

  Index rank_ = 0;
  Vector entries_;  // of F, row by row
  std::shared_ptr<const Rows> factor_;
  Vector diagonal_;
  Vector inverse_;  // of W at the free coordinates, and zero elsewhere
  Square gram_;     // the lower triangle of F' W^-1 F over those
  Cholesky capacitance_;
  double spread_ = 1;
  bool factorised_ = false;
  Vector ones_, scaled_;
  std::vector<Index> all_;
  mutable Vector coefficients_, solved_;
};

}  // namespace proxcubic
