// The Hessian of a Cox model: the Gram matrix of the contrasts of the data's rows.
#pragma once

#include "losses/partial_likelihood.hpp"
#include "problems/glm/design.hpp"

namespace proxcubic {

class CoxHessian final : public Hessian, public GramFactor, public SingleTerms {
 public:
  CoxHessian(const Rows& data, const PartialLikelihood& likelihood, Design& design,
             ThreadPool& pool, Counts& counts)
      : data_(data), likelihood_(likelihood), design_(design), pool_(pool), counts_(counts) {}

  void move_to(const Splits& splits);
  const Splits& splits() const { return splits_; }

  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;
  void factor(Indices coordinates, Factor& out) override;
  void move_dual(View v, DualPoint& dual, Span product);
  Index terms() const override { return 1; }
  void add_term(Index i, double scale, View v, Span sum) override;
  bool term_norms(View /*metric*/, Span /*norms*/) override { return false; }

  // As in Oracle.
  double block_cost(Index order) const;
  double factor_cost(Indices coordinates) const override;

 private:
  void select(Indices columns);
  // The contrasts of the selected columns at the next merges. Valid until the next call.
  std::shared_ptr<const Rows> contrasts(Sample merges);

  const Rows& data_;
  const PartialLikelihood& likelihood_;
  Design& design_;
  ThreadPool& pool_;
  Counts& counts_;
  Splits splits_;
  Vector weights_;  // the merges' curvatures, for a mean
  Vector by_row_;
  Selection selection_;
  std::vector<Index> slots_;
  Vector zeros_, ones_, means_;
  Buffer<double> panel_;
};

}  // namespace proxcubic
