#include "losses/cox_loss.hpp"

#include "base/error.hpp"

namespace proxcubic {

// The risks are sums of the user's weights, which adds a constant to the loss.
CoxLoss::CoxLoss(const Survival& data, PartialLikelihood likelihood, double mean_weight)
    : OutputLoss({.form = Form::kRiskSets, .conjugate = this}),
      data_(data),
      likelihood_(std::move(likelihood)),
      least_(likelihood_.least() + likelihood_.event_weight() * std::log(mean_weight)),
      by_row_(data.times.size()) {
  require(likelihood_.event_weight() > 0,
          "the loss \"cox\" needs an event, but every row is censored or has the weight zero");
}

double CoxLoss::evaluate(const LossRows& /*rows*/, View z, Span slopes, Span /*curvatures*/) const {
  const double excess = likelihood_.evaluate(z, slopes, splits_);
  z_of_splits_.assign(z.begin(), z.end());
  return least_ + excess;
}

const Splits& CoxLoss::splits_at(View z) const {
  if (!std::ranges::equal(z, z_of_splits_)) evaluate({}, z, by_row_, {});
  return splits_;
}

double CoxLoss::fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                            double scale) const {
  const Splits& splits = splits_at(at.margins);
  for (Index i = 0; i < rows.size(); ++i) by_row_[i] = scale * dual[i] - at.slopes[i];
  return likelihood_.fenchel_gap(splits, by_row_);
}

double CoxLoss::squared_margin_error(const LossRows& rows, const LossPoint& at,
                                     View product_errors) const {
  double total = 0, largest = 0;
  for (Index i = 0; i < rows.size(); ++i) {
    const double expected = expected_events(at.slopes, i);
    total += expected * std::pow(kFewRoundings * (1 + std::abs(at.margins[i])), 2);
    largest = std::max(largest, expected);
  }
  const double error = product_errors[0];
  return total / static_cast<double>(rows.size()) +
         largest_curvature_within(2 * error, largest) * error * error;
}

// A slope is the expected events less the observed, and has the rounding errors of the larger.
View CoxLoss::slope_sizes(const LossRows& rows, const LossPoint& at, Vector& space) const {
  space.resize(rows.size());
  for (Index i = 0; i < rows.size(); ++i)
    space[i] = std::abs(at.slopes[i]) + expected_events(at.slopes, i);
  return space;
}

}  // namespace proxcubic
