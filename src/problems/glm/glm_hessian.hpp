// B' diag(curvatures) B for a design B, estimated from the rows that matter most.
#pragma once

#include <optional>

#include "linalg/rough_rows.hpp"
#include "problems/glm/glm.hpp"
#include "problems/glm/row_sampler.hpp"

namespace proxcubic {

class GlmHessian final : public Hessian,
                         public GramFactor,
                         public SingleTerms,
                         public Float32Products {
 public:
  GlmHessian(const ScalarGlm& glm, Design& design, Counts& counts)
      : glm_(glm), design_(design), counts_(counts) {}

  // Estimates the mean over the population, to which the curvatures belong, from about `size` rows.
  void draw(Sample population, View curvatures, Index size, View metric, Random& random);

  void apply(View v, Span product) override;
  bool use_float32() override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  void factor(Indices coordinates, Factor& out) override;
  double factor_cost(Indices coordinates) const override {
    return design_.factor_row_cost(coordinates);
  }
  void move_dual(View v, DualPoint& dual, Span product);
  Index terms() const override { return rows_.size; }
  void add_term(Index i, double scale, View v, Span sum) override;
  bool term_norms(View metric, Span norms) override;

 private:
  const ScalarGlm& glm_;
  Design& design_;
  Counts& counts_;
  Sample rows_;
  RowSampler sampler_{design_};
  Buffer<Index> drawn_;
  Buffer<double> weights_;
  std::optional<RoughRows> rough_;
  bool is_rough_ = false;  // that copy is of the present rows
};

}  // namespace proxcubic
