// The linear system of a semismooth Newton step, (H + damping M + W (I - J)) d = -gradient, with M
// the metric, and J the Jacobian of a prox with weights W.
#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class SemismoothSystem {
 public:
  struct Terms {
    const CubicModel& model;
    ProxPoint prox;
    double damping = 0;
  };

  struct Goal {
    const AccuracyTest& test;
    double decrease = 0;        // of the model so far
    double least_progress = 0;  // see least_progress()
    bool exact = false;         // factorise, if H is cached as a block
    Index most_products = 0;
  };

  // Comes before each solve. True if H is now a dense block, whose terms may differ from the last.
  bool build_block_if_cheaper(const CubicModel& model);

  // Conjugate gradients. Once they have cost as much as a dense factor would, one is built as their
  // preconditioner. Returns the number of products.
  Index solve(const Terms& terms, View gradient, const Goal& goal);

  View direction() const { return direction_; }
  View hessian_times_direction() const { return hessian_times_direction_; }

  // True if the last system was solved with its own factor.
  bool exact() const { return exact_; }

  // False if the matrix was found to have negative curvature.
  bool convex() const { return convex_; }

 private:
  bool block_is_cheaper(const CubicModel& model);
  bool factor_is_cheaper(const Terms& terms, const Goal& goal) const;
  void factorise(const Terms& terms);
  void precondition(const Terms& terms, View residual, Span out);
  void multiply(const Terms& terms, View v, Span product);

  ConjugateGradients cg_;
  Vector direction_, hessian_times_direction_, residual_;
  Vector hessian_times_search_, jacobian_input_, jacobian_output_, diagonal_;
  std::vector<Index> all_;
  Square matrix_;
  Cholesky cholesky_;
  bool factorised_ = false;
  bool exact_ = false;
  bool convex_ = true;
  double spent_since_factor_ = 0;  // on products, in rough nanoseconds
};

}  // namespace proxcubic
