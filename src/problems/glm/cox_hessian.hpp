// The Hessian of a Cox model: the Gram matrix of the contrasts of the data's rows. See
// partial_likelihood.hpp for merges and contrasts.
#pragma once

#include "losses/cox_loss.hpp"
#include "problems/glm/glm_hessian.hpp"

namespace proxcubic {

class CoxHessian final : public GlmHessian, GramFactor {
 public:
  CoxHessian(const Glm& glm, const CoxLoss& loss, Design& design, Counts& counts)
      : GlmHessian(glm, design, counts), loss_(loss), likelihood_(loss.likelihood()) {}

  // Makes this the Hessian at the margins z.
  void move_to(View z);

  void describe(Oracle::Traits& traits, HessianForms& forms) override;
  void draw(const Point& point, Index /*size*/, View /*metric*/, Random& /*random*/) override {
    move_to(point.margins);
  }
  double block_cost(Indices coordinates) override;
  void add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) override;
  void diagonal(const Point& point, Span diagonal) override;
  double mean_curvature(const Point& point) const override;

  Index terms() const override { return 1; }
  bool block(Indices coordinates, bool precise, Square& out) override;
  bool term_norms(View /*metric*/, Span /*norms*/) override { return false; }

 private:
  void factor(Indices coordinates, Factor& out) override;
  double factor_cost(Indices coordinates) const override;

  void select(Indices columns);
  // The contrasts of the selected columns at the next merges. Valid until the next call.
  std::shared_ptr<const Rows> contrasts(Sample merges);

  const CoxLoss& loss_;
  const PartialLikelihood& likelihood_;
  Splits splits_;
  Vector weights_;  // the merges' curvatures, for a mean
  Vector by_row_;
  Selection selection_;
  std::vector<Index> slots_;
  Vector zeros_, ones_, means_;
  Buffer<double> panel_;
};

}  // namespace proxcubic
