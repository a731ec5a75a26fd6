// The Hessian of several responses' squared losses: each has the Gram matrix of the design, on all
// rows. That never changes, so what has been computed of it is kept.
#pragma once

#include "problems/glm/glm_hessian.hpp"

namespace proxcubic {

class MultiResponseHessian final : public GlmHessian, GramFactor {
 public:
  MultiResponseHessian(const Glm& glm, Design& design, Counts& counts);

  void describe(Oracle::Traits& traits, HessianForms& forms) override {
    traits.caches_hessian = true;
    forms.factor = this;
  }
  void draw(const Point& /*point*/, Index /*size*/, View /*metric*/, Random& /*random*/) override {}
  double block_cost(Indices coordinates) override;
  void add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) override;
  void diagonal(const Point& /*point*/, Span diagonal) override {
    design_.set_every_output(design_.scales(), diagonal);
  }
  double mean_curvature(const Point& /*point*/) const override { return 1; }

  Index terms() const override { return std::ssize(weights_); }
  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  bool term_norms(View metric, Span norms) override;

 private:
  void factor(Indices coordinates, Factor& out) override;
  double factor_cost(Indices coordinates) const override;

  // The cost of a coordinate step on each of these columns by way of their Gram matrix, for each
  // row.
  double gram_sweep_cost(Index columns) const;
  // Extends the Gram matrix to these columns, and gives their places in it.
  std::vector<Index> cover(Indices columns);

  Vector weights_;  // of the rows, for a mean
  std::vector<Index> covered_;
  Square gram_;
  Vector run_;
  double cost_of_grams_ = 0;  // so far, for each row
};

}  // namespace proxcubic
