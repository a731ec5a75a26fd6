// The Hessian of any loss that stores its curvatures, estimated from the rows that matter most.
#pragma once

#include "problems/glm/glm_hessian.hpp"
#include "problems/glm/row_sampler.hpp"

namespace proxcubic {

class RowHessian : public GlmHessian {
 public:
  using GlmHessian::GlmHessian;

  void describe(Oracle::Traits& traits, HessianForms& forms) override;
  void draw(const Point& point, Index size, View metric, Random& random) override;
  double block_cost(Indices coordinates) override;
  void add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) override;
  void diagonal(const Point& point, Span diagonal) override;
  double mean_curvature(const Point& point) const override;

  Index terms() const override { return rows_.size; }
  bool block(Indices coordinates, bool precise, Square& out) override;
  bool term_norms(View metric, Span norms) override;

 protected:
  Sample rows() const { return rows_; }
  // Each drawn row's share of the second derivative of f in outputs k and l.
  View curvatures(Index k, Index l) const {
    const Index run = curvature_run(std::max(k, l), std::min(k, l));
    return View(curvatures_).subspan(run * terms(), terms());
  }

 private:
  View traces(View curvatures, Index count);

  RowSampler sampler_{design_};
  Sample rows_;
  Buffer<Index> drawn_;
  Buffer<double> curvatures_;
  Vector traces_, column_metric_;
};

}  // namespace proxcubic
