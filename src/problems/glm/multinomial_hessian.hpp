// The multinomial Hessian, estimated from the rows whose class is least certain.
#pragma once

#include "linalg/cholesky.hpp"
#include "problems/glm/class_rows.hpp"
#include "problems/glm/glm_hessian.hpp"
#include "problems/glm/row_sampler.hpp"

namespace proxcubic {

class MultinomialHessian final : public GlmHessian, GramFactor, Preconditioner {
 public:
  using GlmHessian::GlmHessian;

  void describe(Oracle::Traits& traits, HessianForms& forms) override;
  // Borrows the metric and the generator.
  void draw(const Point& point, Index size, View metric, Random& random) override;
  double block_cost(Indices coordinates) override { return class_block_cost(design_, coordinates); }
  void add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) override;
  void diagonal(const Point& point, Span diagonal) override;
  double mean_curvature(const Point& point) const override;

  Index terms() const override { return rows_.sample.size; }
  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  bool term_norms(View metric, Span norms) override;

 private:
  void factor(Indices coordinates, Factor& out) override;
  double factor_cost(Indices coordinates) const override;
  void precondition(View added, View r, Span z) override;
  bool depends_on_added() const override { return true; }

  void move_row(Index row, Span shares, Index stride, DualPoint& dual) const;
  void factorise_classes(View added);

  View metric_;
  Random* random_ = nullptr;
  ClassRows rows_;
  RowSampler sampler_{design_};
  Vector curvatures_, means_, run_;

  // The preconditioner: each class's own block, perhaps from an earlier point.
  std::vector<Cholesky> factors_;
  bool factors_are_current_ = false;
  double cost_since_factors_ = 0;  // of products
};

}  // namespace proxcubic
