// Linear systems with a sparse Hessian plus a diagonal, which is infinite off the face.
#pragma once

#include "linalg/conjugate_gradients.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "subsolvers/sparse/sparse_model.hpp"

namespace proxcubic {

class NewtonSystem {
 public:
  NewtonSystem(const SparsePattern& pattern, const Interrupt& interrupt);

  // See costs.hpp.
  double factor_cost() const { return factor_cost_; }
  double solve_cost() const { return solve_cost_; }

  // Whether the last factor was of a convex model, up to the errors of its matrix.
  bool convex() const { return convex_; }
  // Whether any factor has needed its diagonal raised.
  bool was_indefinite() const { return was_indefinite_; }
  Index factorisations() const { return factorisations_; }

  void factorise(const SparseSymmetric& matrix, View added);
  // Solves with the last factor. Rows of the face that it lacks are divided by the metric.
  void precondition(View added, View metric, Span b);

  // The Newton step on the face, by conjugate gradients. An old factor preconditions them for as
  // long as that is cheaper than a new one.
  void newton_step(const SparseModel& model, View added, const Goal& goal, Vector& step);

 private:
  bool iterate(const SparseModel& model, View added, const Goal& goal, Index most, Vector& step);

  SparseCholesky cholesky_;
  const Interrupt& interrupt_;
  double factor_cost_, solve_cost_;
  Index factorisations_ = 0;
  bool convex_ = true, was_indefinite_ = false;
  ConjugateGradients cg_;
  Vector residual_;
};

}  // namespace proxcubic
