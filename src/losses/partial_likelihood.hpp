// Cox's negative log partial likelihood of the linear predictors z, with Efron's rule for ties.
//
// A merge (see risk_sets.hpp) splits the merged risk, the sum of weight times exp(z), into two
// shares, and every derivative follows from those shares in one pass. As in Welford's update of a
// variance, the Hessian is a sum over the merges of a curvature times a squared contrast: the
// risk-weighted mean of the joining side less that of the other. So nothing cancels, and no spread
// of z overflows.
#pragma once

#include "base/buffer.hpp"
#include "losses/risk_sets.hpp"

namespace proxcubic {

// A merge at some z.
struct Split {
  double joining, rest;  // the two sides' shares of the risk
  double curvature;
  double expected_of_rest;  // the weight of its events that the model expects of the rest
};
using Splits = Buffer<Split>;

// Functions give totals, not means. Their outputs cover all rows.
class PartialLikelihood {
 public:
  PartialLikelihood(const Survival& data, Indices sorted_rows);

  const RiskSets& risk_sets() const { return sets_; }
  Indices rows() const { return sets_.rows; }
  double event_weight() const { return event_weight_; }
  // The infimum over z.
  double least() const { return least_; }

  // Returns the value less least().
  double evaluate(View z, Span slopes, Splits& splits) const;

  // Replaces a run of `width` entries for each of these merges' rows by its contrast. `means` holds
  // such a run for each set from one call to the next, which must go on where the last one ended.
  void contrast(const Splits& splits, Sample merges, Index width, Span entries, Span means) const;
  // Replaces v by the Hessian's product with it.
  void multiply(const Splits& splits, Span v) const;
  // Replaces a column of the data by each row's weighted share of the gradient along it, which is
  // its score residual but for the sign.
  void score_residuals(const Splits& splits, Span column) const;

  // An upper bound on the Fenchel-Young gap at the slopes plus `change`, which sums to zero in each
  // stratum. It is tight for a small change, and may be infinite for a large one. It is infinite
  // if the risk sets are not nested.
  double fenchel_gap(const Splits& splits, View change) const;

  // For each merge with events, the log of the baseline hazard's jump there, by Efron's rule.
  Vector log_hazard_jumps(View z) const;

 private:
  long double find_margin_differences(View z) const;
  double split_risks(View z, Splits& splits) const;
  void take_contrasts(const Splits& splits, View v) const;

  RiskSets sets_;
  double event_weight_ = 0, least_ = 0;
  mutable Vector contrasts_, margin_differences_, exponentials_;  // work space, by merge
};

}  // namespace proxcubic
