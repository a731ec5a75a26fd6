// The Hessian of a scalar loss, B' diag(curvatures) B: one Gram matrix, which also has a factor.
#pragma once

#include <optional>

#include "linalg/float32_rows.hpp"
#include "problems/glm/row_hessian.hpp"

namespace proxcubic {

class ScalarHessian final : public RowHessian, GramFactor, Float32Products {
 public:
  using RowHessian::RowHessian;

  void describe(Oracle::Traits& traits, HessianForms& forms) override;
  void draw(const Point& point, Index size, View metric, Random& random) override;
  double block_cost(Indices coordinates) override { return design_.gram_row_cost(coordinates); }
  void add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) override;

  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  void add_term(Index i, double scale, View v, Span sum) override;

 private:
  void factor(Indices coordinates, Factor& out) override;
  double factor_cost(Indices coordinates) const override {
    return design_.factor_row_cost(coordinates);
  }
  bool use_float32() override;

  void move_rows(Sample some, Span shares, DualPoint& dual) const;
  View weights() const { return curvatures(0, 0); }

  std::optional<Float32Rows> float32_rows_;
  bool uses_float32_ = false;  // that copy is of the present rows
};

}  // namespace proxcubic
