// A scalar loss, with the rows' weights.
#include "linalg/vectors.hpp"
#include "losses/output_loss.hpp"

namespace proxcubic {
namespace {

class OneOutput final : LossConjugate, public OutputLoss {
 public:
  explicit OneOutput(std::shared_ptr<const Loss> loss)
      : OutputLoss({.quadratic = loss->third_derivative_bound(0) == 0,
                    .calls_back = loss->calls_back(),
                    .scalar = loss.get(),
                    .conjugate = loss->calls_back() ? nullptr : this}),
        loss_(std::move(loss)) {}

  double evaluate(const LossRows& rows, View z, Span slopes, Span curvatures) const override {
    RowValues targets, all_values;
    const Span values = Span(all_values).first(rows.size());
    loss_->evaluate(z, rows.gather(rows.targets, targets), {values, slopes, curvatures});
    rows.apply_weights({values, slopes, curvatures});
    return simd::sum(values);
  }

  double third_derivative_bound(View targets) const override {
    return loss_->third_derivative_bound(targets[0]);
  }

  double squared_margin_error(const LossRows& rows, const LossPoint& at,
                              View product_errors) const override {
    constexpr double kLargestOfPiece = 2;  // rounding may take a row past a kink
    if (traits().quadratic) return squared_error_under(1, rows, at.margins, product_errors);
    if (loss_->piecewise())
      return squared_error_under(kLargestOfPiece, rows, at.margins, product_errors);
    // An exponential's own rounding acts like an error in its argument.
    const double roundings = std::sqrt(simd::weighted_square(at.margins, at.curvatures)) +
                             std::sqrt(simd::sum(at.curvatures));
    const double error = product_errors[0];
    return std::pow(kFewRoundings * roundings, 2) / static_cast<double>(rows.size()) +
           largest_curvature_within(error, simd::largest(at.curvatures)) * error * error;
  }

  View slope_sizes(const LossRows& /*rows*/, const LossPoint& at,
                   Vector& /*space*/) const override {
    return at.slopes;
  }

 private:
  double least(const LossRows& rows) const override {
    double total = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      if (const double own = loss_->least(rows.targets[rows.sample[i]]); own != 0)
        total += rows.weight(i) * own;
    }
    return total;
  }

  bool attains_least(const LossRows& rows) const override {
    for (Index i = 0; i < rows.size() && !traits().quadratic; ++i) {
      if (rows.weight(i) > 0 && !loss_->attains_least(rows.targets[rows.sample[i]])) return false;
    }
    return true;
  }

  double fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                     double scale) const override {
    double gap = 0;
    RowValues all_changes;
    for (Index first = 0; first < rows.size(); first += kBatchRows) {
      const Index size = std::min(kBatchRows, rows.size() - first);
      const Span changes = Span(all_changes).first(size);
      for (Index k = 0; k < size; ++k) changes[k] = scale * dual[first + k] - at.slopes[first + k];
      const View curvatures = at.curvatures.subspan(first, size);
      // No smooth built-in loss's curvature falls faster than the exponential's.
      if (!loss_->piecewise())
        gap += simd::take_divergences(curvatures, traits().quadratic, changes);
      if (count_nonzeros(changes) == 0) continue;
      for (Index k = 0, i = first; k < size; ++k, ++i) {
        const double weight = rows.weight(i);
        if (changes[k] == 0 || weight == 0) continue;
        const LossAt row{at.margins[i], rows.targets[i], at.slopes[i] / weight,
                         curvatures[k] / weight};
        gap += weight * loss_->fenchel_gap(row, changes[k] / weight);
      }
    }
    return gap;
  }

  std::shared_ptr<const Loss> loss_;
};

}  // namespace

std::shared_ptr<const OutputLoss> one_output(std::shared_ptr<const Loss> loss) {
  return std::make_shared<OneOutput>(std::move(loss));
}

}  // namespace proxcubic
