// The Hessian of several responses' squared losses: each has the Gram matrix of the design, on all
// rows. That never changes, so what has been computed of it is kept.
#pragma once

#include "problems/glm/class_design.hpp"

namespace proxcubic {

class MultiResponseHessian final : public Hessian, public GramFactor, public SingleTerms {
 public:
  MultiResponseHessian(const Glm& glm, ClassDesign& design, Counts& counts);

  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  void factor(Indices coordinates, Factor& out) override;
  void move_dual(View v, DualPoint& dual, Span product);
  Index terms() const override { return std::ssize(weights_); }
  void add_term(Index i, double scale, View v, Span sum) override;
  bool term_norms(View metric, Span norms) override;

  // As in Oracle.
  double block_cost(Indices coordinates);
  double factor_cost(Indices coordinates) const override;

 private:
  void add_product(Sample rows, double scale, View v, Span sum, DualPoint* dual = nullptr);
  // The cost of a coordinate step on each of these columns by way of their Gram matrix, for each
  // row.
  double gram_sweep_cost(Index columns) const;
  // Sees that the Gram matrix covers these columns, and gives their places in it.
  std::vector<Index> cover(Indices columns);

  ClassDesign& design_;
  Counts& counts_;
  Vector weights_;  // of the rows, for a mean
  std::vector<Index> covered_;
  Square gram_;
  Vector run_;
  double spent_ = 0;  // on Gram matrices, for each row
};

}  // namespace proxcubic
