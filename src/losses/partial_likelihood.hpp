// Cox's negative log partial likelihood of the linear predictors z, with Efron's rule for ties.
//
// Going back in time, a stratum's risk set grows by merges: a row joins it, or a pool of tied
// events does, which was itself merged row by row. A merge splits the merged risk, the sum of
// weight times exp(z), into two shares, and every derivative follows from those shares in one pass.
// As in Welford's update of a variance, the Hessian is a sum over the merges of a curvature times a
// squared contrast: the risk-weighted mean of the joining side less that of the other. So nothing
// cancels, and no spread of z overflows.
#pragma once

#include "base/buffer.hpp"

namespace proxcubic {

struct Survival {
  View times;
  View events;     // 0 or 1; empty if all are 1
  Indices strata;  // empty if there is one
  View weights;    // empty if all are 1

  double event(Index row) const { return events.empty() ? 1 : events[row]; }
  Index stratum(Index row) const { return strata.empty() ? 0 : strata[row]; }
  double weight(Index row) const { return weights.empty() ? 1 : weights[row]; }

  // The rows by stratum, and then latest first.
  std::vector<Index> sorted_rows() const;
};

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

  // The row that each merge brings in, or for a pool one of its rows.
  Indices rows() const { return rows_; }
  double event_weight() const { return event_weight_; }
  // The infimum over z.
  double least() const { return least_; }

  // Returns the value less least().
  double evaluate(View z, Span slopes, Splits& splits) const;

  // Replaces a run of `width` entries for each of these merges' rows by its contrast. `means` holds
  // two such runs from one call to the next, which must go on where the last one ended.
  void contrast(const Splits& splits, Sample merges, Index width, Span entries, Span means) const;
  // Replaces v by the Hessian's product with it.
  void multiply(const Splits& splits, Span v) const;
  // Replaces a column of the data by each row's weighted share of the gradient along it, which is
  // its score residual but for the sign.
  void score_residuals(const Splits& splits, Span column) const;

  // An upper bound on the Fenchel-Young gap at the slopes plus `change`, which sums to zero in each
  // stratum. It is tight for a small change, and may be infinite for a large one.
  double fenchel_gap(const Splits& splits, View change) const;

 private:
  enum Set : std::uint8_t { kRiskSet, kPool };
  struct Merge {
    double weight = 0;  // of the joining side
    Index events = 0;   // that take place once this side has joined the risk set
    Set into = kRiskSet;
    bool starts_set = false;  // the set is empty before

    bool of_pool() const { return events > 1; }
  };

  void add_time(const Survival& data, Indices tied_rows, bool starts_set);
  long double find_margin_differences(View z) const;
  double split_risks(View z, Splits& splits) const;
  void take_contrasts(const Splits& splits, View v) const;

  std::vector<Merge> merges_;
  std::vector<Index> rows_;
  double event_weight_ = 0, least_ = 0;
  mutable Vector contrasts_, margin_differences_, exponentials_;  // work space, by merge
};

}  // namespace proxcubic
