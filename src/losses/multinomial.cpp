// log(sum of exp(z_k)) - z_y, with an output for each class
#include <numbers>

#include "linalg/simd.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"
#include "losses/softmax.hpp"

namespace proxcubic {
namespace {

// A class's slope is its probability. That of the row's label is minus the sum of the others, which
// keeps its digits where the label is almost certain.
class Multinomial final : LossConjugate, public OutputLoss {
 public:
  explicit Multinomial(Index classes)
      : OutputLoss({.outputs = classes, .form = Form::kSoftmax, .conjugate = this}) {}

  double evaluate(const LossRows& rows, View z, Span slopes, Span /*curvatures*/) const override {
    const Index size = rows.size();
    RowValues labels, all_values, others;
    const Span values = Span(all_values).first(size);
    std::ranges::copy(z, slopes.begin());
    softmax(slopes, rows.gather(rows.targets, labels), values);
    std::fill_n(others.begin(), size, 0.0);
    for (Index i = 0; i < size; ++i) slopes[label_entry(rows, i)] = 0;
    for (Index k = 0; k < outputs(); ++k)
      simd::add_scaled(1, slopes.subspan(k * size, size), others);
    for (Index i = 0; i < size; ++i) slopes[label_entry(rows, i)] = -others[i];
    rows.apply_weights({values, slopes});
    return simd::sum(values);
  }

  // Along a unit vector, a variable's range is at most sqrt(2), and its third central moment at
  // most the range cubed over 6 sqrt(3).
  double third_derivative_bound(View /*targets*/) const override {
    return std::numbers::sqrt2 / (3 * std::numbers::sqrt3);
  }

  double squared_margin_error(const LossRows& rows, const LossPoint& at,
                              View product_errors) const override {
    const double of_product = simd::largest(product_errors);
    double total = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      double largest = 1;
      for (Index entry = i; entry < std::ssize(at.margins); entry += rows.size())
        largest = std::max(largest, std::abs(at.margins[entry]));
      const double error = 2 * (of_product + kFewRoundings * largest);
      total -= at.slopes[label_entry(rows, i)] * error * error;
    }
    if (total == 0 && of_product <= 1) return 0;
    return largest_curvature_within(2 * of_product, total / static_cast<double>(rows.size()));
  }

  // No class's slope is larger than the label's. Removing the common shift adds as much again.
  View slope_sizes(const LossRows& rows, const LossPoint& at, Vector& space) const override {
    space.resize(rows.size());
    for (Index i = 0; i < rows.size(); ++i) space[i] = 2 * at.slopes[label_entry(rows, i)];
    return space;
  }

 private:
  double least(const LossRows& /*rows*/) const override { return 0; }
  bool attains_least(const LossRows& /*rows*/) const override { return false; }

  // The divergence of the dual point's probabilities from the model's.
  double fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                     double scale) const override {
    double gap = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      if (rows.weight(i) == 0) continue;
      const Index label = label_entry(rows, i);
      double moved = 0;
      for (Index entry = i; entry < std::ssize(dual); entry += rows.size()) {
        if (entry == label) continue;
        const double change = scale * dual[entry] - at.slopes[entry];
        gap += divergence(at.slopes[entry], change);
        moved += change;
      }
      gap += divergence(weighted_label_probability(rows, at, i), -moved);
    }
    return gap;
  }
};

}  // namespace

double weighted_label_probability(const LossRows& rows, const LossPoint& at, Index i) {
  const Index label = label_entry(rows, i);
  const double complement = rows.weight(i) + at.slopes[label];
  if (2 * complement >= rows.weight(i)) return complement;
  // That difference has cancelled, so compare the label with the likeliest other class.
  Index likeliest = i;
  for (Index entry = i; entry < std::ssize(at.slopes); entry += rows.size())
    likeliest = at.slopes[entry] > at.slopes[likeliest] ? entry : likeliest;
  return at.slopes[likeliest] * std::exp(at.margins[label] - at.margins[likeliest]);
}

std::shared_ptr<const OutputLoss> multinomial_loss(Index classes) {
  return std::make_shared<Multinomial>(classes);
}

}  // namespace proxcubic
