// The multinomial Hessian, estimated from the rows whose class is most in doubt.
#pragma once

#include "linalg/cholesky.hpp"
#include "problems/glm/class_rows.hpp"
#include "problems/glm/row_sampler.hpp"

namespace proxcubic {

class MultinomialHessian final : public Hessian,
                                 public GramFactor,
                                 public Preconditioner,
                                 public SingleTerms {
 public:
  MultinomialHessian(const Glm& glm, ClassDesign& design, Counts& counts)
      : glm_(glm), design_(design), counts_(counts) {}

  // Borrows the metric and the generator.
  void draw(const Point& point, Index size, View metric, Random& random);

  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  void factor(Indices coordinates, Factor& out) override;
  double factor_cost(Indices coordinates) const override {
    constexpr double kCostBesideScalar = 3;  // a step reads the probabilities and their means too
    const std::vector<Index> columns = design_.columns_of(coordinates);
    return kCostBesideScalar * design_.single().factor_row_cost(columns) *
           static_cast<double>(coordinates.size()) /
           static_cast<double>(std::max<std::size_t>(1, columns.size()));
  }
  void precondition(View added, View r, Span z) override;
  bool depends_on_added() const override { return true; }
  void move_dual(View v, DualPoint& dual, Span product);
  Index terms() const override { return rows_.sample.size; }
  void add_term(Index i, double scale, View v, Span sum) override;
  bool term_norms(View metric, Span norms) override;

 private:
  // Adds scale times the product with the terms at these places, and moves any dual point given.
  void add_product(Sample places, double scale, View v, Span sum, DualPoint* dual = nullptr);
  void move_row(Index row, Span shares, Index stride, DualPoint& dual) const;
  void factorise_classes(View added);

  const Glm& glm_;
  ClassDesign& design_;
  Counts& counts_;
  View metric_;
  Random* random_ = nullptr;
  ClassRows rows_;
  RowSampler sampler_{design_.single()};
  Vector curvatures_, means_, run_;

  // The preconditioner: each class's own block, perhaps from an earlier point.
  std::vector<Cholesky> factors_;
  bool fresh_ = false;
  double spent_ = 0;  // on products since the factors were made
};

}  // namespace proxcubic
