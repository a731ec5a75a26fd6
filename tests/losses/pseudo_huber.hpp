// sqrt(1 + |z - y|^2) - 1, with a target for each output: a loss that the library does not have.
#pragma once

#include "losses/output_loss.hpp"

namespace proxcubic {

class PseudoHuber final : LossConjugate, public OutputLoss {
 public:
  explicit PseudoHuber(Index outputs) : OutputLoss({.outputs = outputs, .conjugate = this}) {}

  double evaluate(const LossRows& rows, View z, Span slopes, Span curvatures) const override {
    const Index size = rows.size();
    double total = 0;
    for (Index i = 0; i < size; ++i) {
      double squares = 0;
      for (Index k = 0; k < outputs(); ++k) squares += std::pow(residual(rows, z, k, i), 2);
      const double root = std::sqrt(1 + squares);
      total += rows.weight(i) * squares / (1 + root);
      for (Index k = 0; k < outputs(); ++k) {
        slopes[k * size + i] = residual(rows, z, k, i) / root;
        for (Index l = 0; l <= k; ++l) {
          curvatures[curvature_run(k, l) * size + i] =
              ((k == l ? 1 : 0) - slopes[k * size + i] * slopes[l * size + i]) / root;
        }
      }
    }
    rows.apply_weights({slopes, curvatures});
    return total;
  }

  double third_derivative_bound(View /*targets*/) const override { return kInfinity; }
  double squared_margin_error(const LossRows& rows, const LossPoint& at,
                              View product_errors) const override {
    return squared_error_under(1, rows, at.margins, product_errors);
  }
  View slope_sizes(const LossRows& /*rows*/, const LossPoint& at,
                   Vector& /*space*/) const override {
    return at.slopes;
  }

 private:
  double residual(const LossRows& rows, View z, Index k, Index i) const {
    return z[k * rows.size() + i] - rows.targets[rows.sample[i] * outputs() + k];
  }

  double least(const LossRows& /*rows*/) const override { return 0; }
  bool attains_least(const LossRows& /*rows*/) const override { return true; }

  // The conjugate is u . y + 1 - sqrt(1 - |u|^2), on the unit ball.
  double fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                     double scale) const override {
    long double gap = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      if (rows.weight(i) == 0) continue;
      long double rr = 0, uu = 0, ur = 0;
      for (Index k = 0; k < outputs(); ++k) {
        const long double r = residual(rows, at.margins, k, i);
        const long double u = scale * dual[k * rows.size() + i] / rows.weight(i);
        rr += r * r;
        uu += u * u;
        ur += u * r;
      }
      if (uu > 1) return kInfinity;
      gap += rows.weight(i) * std::abs(std::sqrt(1 + rr) - std::sqrt(1 - uu) - ur);
    }
    return static_cast<double>(gap);
  }
};

}  // namespace proxcubic
