// The linear system of an interior-point step, [H A'; A -R], regularised to be quasi-definite.
// R is diagonal but for a term of rank one in each norm of several rows, which takes an unknown of
// its own.
#pragma once

#include "linalg/quasi_definite.hpp"
#include "subsolvers/conic/cone_program.hpp"

namespace proxcubic {

class KktSystem {
 public:
  // Borrows the program.
  KktSystem(const ConeProgram& program, const SparsePattern& hessian);

  const SparseCholesky::Cost& cost() const { return factor_.cost(); }
  // Of the vectors of solve(): x's entries, then y's, then those further unknowns.
  Index order() const { return pattern_.order(); }

  // Takes H + diag(added), and finds the units below.
  void set_hessian(const SparseSymmetric& hessian, View added);
  // With x_j / units_j and y_i / units_(n + i) as unknowns, H and A have entries of about one.
  View units() const { return units_; }

  // The shares of the identity, in those units, that are added to H and to R.
  struct Regularisation {
    double primal = 0, dual = 0;
  };
  // R = diag(diagonal) plus, within each norm of several rows, outer outer'. False if rounding has
  // spoilt the factor.
  bool factorise(View diagonal, View outer, Regularisation added, const Interrupt& interrupt);
  // Refines the solution until its residual, in the units, is below `accuracy` or no longer falls,
  // and returns that residual.
  double solve(View right, double accuracy, Vector& solution);
  void solve_unrefined(Span b) { factor_.solve(b); }

 private:
  void equilibrate();
  void even_out_norms(Span of_rows) const;
  double residual(View right, View solution);

  const ConeProgram& program_;
  Index size_;  // of x
  SparsePattern pattern_;
  SparseSymmetric matrix_;
  QuasiDefinite factor_;
  std::vector<Index> diagonal_places_;
  Vector hessian_diagonal_, units_, residual_, refined_;
};

}  // namespace proxcubic
