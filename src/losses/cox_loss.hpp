// Cox's partial likelihood as a loss of one output, on all rows at once.
#pragma once

#include "losses/output_loss.hpp"
#include "losses/partial_likelihood.hpp"

namespace proxcubic {

// It keeps its last evaluation, so each solve needs its own.
class CoxLoss final : LossConjugate, public OutputLoss {
 public:
  // Borrows the data, whose weights are the user's over `mean_weight`.
  CoxLoss(const Survival& data, PartialLikelihood likelihood, double mean_weight);

  double evaluate(const LossRows& rows, View z, Span slopes, Span curvatures) const override;
  double third_derivative_bound(View /*targets*/) const override { return kInfinity; }
  double squared_margin_error(const LossRows& rows, const LossPoint& at,
                              View product_errors) const override;
  View slope_sizes(const LossRows& rows, const LossPoint& at, Vector& space) const override;

  const PartialLikelihood& likelihood() const { return likelihood_; }
  // Valid until the next evaluation.
  const Splits& splits_at(View z) const;
  // The events that the model expects of a row, which bound the Hessian's diagonal in z.
  double expected_events(View slopes, Index row) const {
    return std::max(0.0, slopes[row] + data_.event(row) * data_.weight(row));
  }

 private:
  double least(const LossRows& /*rows*/) const override { return least_; }
  bool attains_least(const LossRows& /*rows*/) const override { return false; }
  double fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                     double scale) const override;

  Survival data_;
  PartialLikelihood likelihood_;
  double least_;
  mutable Splits splits_;
  mutable Vector z_of_splits_, by_row_;
};

}  // namespace proxcubic
