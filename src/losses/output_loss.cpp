#include "losses/output_loss.hpp"

#include "linalg/simd.hpp"

namespace proxcubic {

View LossRows::gather(View by_row, RowValues& space) const {
  if (sample.indices == nullptr) return by_row.subspan(sample.first, size());
  for (Index i = 0; i < size(); ++i) space[i] = by_row[sample.indices[i]];
  return View(space).first(size());
}

void LossRows::apply_weights(std::initializer_list<Span> arrays) const {
  if (weights.empty()) return;
  RowValues space;
  const View own = gather(weights, space);
  const Index count = size();
  for (const Span array : arrays) {
    for (Index first = 0; first < std::ssize(array); first += count) {
      const Span run = array.subspan(first, count);
#pragma omp simd
      for (Index i = 0; i < count; ++i) run[i] = own[i] * (own[i] > 0 ? run[i] : 0);
    }
  }
}

double squared_error_under(double largest_curvature, const LossRows& rows, View margins,
                           View product_errors) {
  double squares = 0;
  for (Index first = 0; first < std::ssize(margins); first += rows.size()) {
    const View run = margins.subspan(first, rows.size());
    squares +=
        rows.weights.empty() ? simd::dot(run, run) : simd::weighted_square(run, rows.weights);
  }
  const double heaviest = rows.weights.empty() ? 1 : simd::largest(rows.weights);
  return largest_curvature *
         (kFewRoundings * kFewRoundings * squares / static_cast<double>(rows.size()) +
          heaviest * simd::dot(product_errors, product_errors));
}

}  // namespace proxcubic
