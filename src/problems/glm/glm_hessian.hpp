// A GLM's Hessian, B' C B for the design B and the loss's Hessian C in z. Each OutputLoss::Form
// has a class of its own, with kernels for that form.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

class GlmHessian : public Hessian, public SingleTerms {
 public:
  // Borrows all three.
  GlmHessian(const Glm& glm, Design& design, Counts& counts)
      : glm_(glm), design_(design), counts_(counts) {}

  // Sets the oracle's traits that depend on the Hessian, and the forms other than single terms.
  virtual void describe(Oracle::Traits& traits, HessianForms& forms) = 0;

  // These serve Oracle::hessian, Oracle::block_cost, Diagonal::hessian_diagonal and
  // Columns::mean_curvature.
  virtual void draw(const Point& point, Index size, View metric, Random& random) = 0;
  virtual double block_cost(Indices coordinates) = 0;
  virtual void diagonal(const Point& point, Span diagonal) = 0;
  virtual double mean_curvature(const Point& point) const = 0;

  // Adds scale H v to the sum, where H holds only a range of the drawn terms' shares of the
  // Hessian. Unless `dual` is null, it is moved as Dual::move_dual says.
  virtual void add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) = 0;

  void apply(View v, Span product) override {
    std::ranges::fill(product, 0.0);
    add_product({0, terms()}, 1, v, product, nullptr);
  }
  void add_term(Index i, double scale, View v, Span sum) override {
    add_product({i, 1}, scale * static_cast<double>(terms()), v, sum, nullptr);
  }

 protected:
  // Writes each output k's part of the diagonal, given that the sample's i-th row has the weight
  // of_row(k, i) in it.
  template <class OfRow>
  void weighted_diagonal(Sample sample, const OfRow& of_row, Span diagonal) {
    counts_.hvp_samples += design_.rows();
    Vector weights, squares(design_.width());
    for (Index k = 0; k < design_.outputs(); ++k) {
      weights.assign(design_.rows(), 0.0);
      for (Index i = 0; i < sample.size; ++i) weights[sample[i]] += of_row(k, i);
      design_.column_squares(weights, true, squares);
      design_.set_output(k, squares, diagonal);
    }
  }

  const Glm& glm_;
  Design& design_;
  Counts& counts_;
};

}  // namespace proxcubic
