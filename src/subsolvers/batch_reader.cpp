#include "subsolvers/batch_reader.hpp"

#include "base/limits.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Interval kRightCurvature{0.25, 4};  // along a move, over the Hessian's
constexpr Index kGrowthBetweenChecks = 4;     // of the batch's number

// With gradients, a response takes a second read. After the first few, one batch in so many gives
// it.
constexpr Index kBatchesPerResponse = 4;

void halve(Span v) {
  for (double& entry : v) entry /= 2;
}

}  // namespace

void BatchReader::start(Mode mode, Index dimension) {
  mode_ = mode;
  first_wrong_ = 0;
  next_check_ = mode == Mode::kProducts ? -1 : 1;
  for (Vector* vector : {&result_, &secant_, &subtracted_, &no_move_, &last_move_})
    vector->assign(dimension, 0.0);
}

// True if the move had to be shortened to stay in f's domain. Leaves NaN if that did not help.
bool BatchReader::read_gradient(Indices batch, Span move, Span gradient) {
  for (int cuts = 0; cuts < kMostAttempts; ++cuts, halve(move)) {
    if (terms_.gradient_of_batch(batch, move, gradient)) return cuts > 0;
  }
  std::ranges::fill(gradient, kNaN);
  return false;
}

void BatchReader::subtract_gradient(Indices batch, View move, Span sum) {
  if (!terms_.gradient_of_batch(batch, move, subtracted_)) std::ranges::fill(subtracted_, kNaN);
  simd::add_scaled(-1, subtracted_, sum);
}

// Given the product in result_, compares it with the secant. While that shows far more curvature,
// halves the move. True if it did.
bool BatchReader::check_product(Index k, Indices batch, Span move) {
  next_check_ *= kGrowthBetweenChecks;
  if (!terms_.gradient_of_batch(batch, no_move_, subtracted_)) return false;
  const auto over_product = [&] {
    if (!terms_.gradient_of_batch(batch, move, secant_)) return kInfinity;
    simd::add_scaled(-1, subtracted_, secant_);
    return simd::dot(move, secant_) / simd::dot(move, result_);
  };
  double ratio = over_product();
  if (ratio < kRightCurvature.lower || ratio > kRightCurvature.upper) first_wrong_ = k;
  int cuts = 0;
  for (; cuts < kMostAttempts && ratio > kRightCurvature.upper; ++cuts) {
    halve(move);
    halve(result_);
    ratio = over_product();
  }
  return cuts > 0;
}

// The response is to the last step, since the curvature may be far from the anchor's by now.
bool BatchReader::read_own_gradient(Index k, Indices batch, Span move) {
  const bool shortened = read_gradient(batch, move, result_);
  direction_ = response_ = {};
  if (k < kBatchesPerResponse || k % kBatchesPerResponse == 0) {
    secant_ = result_;
    subtract_gradient(batch, last_move_, secant_);
    subtract(move, last_move_, last_step_);
    direction_ = last_step_;
    response_ = secant_;
  }
  last_move_.assign(move.begin(), move.end());
  return shortened;
}

bool BatchReader::read(Index k, Indices batch, Span move) {
  direction_ = move;
  response_ = result_;
  const bool gradients = mode_ == Mode::kGradients;
  if (gradients && k > 1) return read_own_gradient(k, batch, move);
  if (first_wrong_ > 0) {
    const bool shortened = read_gradient(batch, move, result_);
    subtract_gradient(batch, no_move_, result_);
    return shortened;
  }
  terms_.apply_batch(batch, move, result_);
  const bool shortened = k == next_check_ && check_product(k, batch, move);
  return (gradients && k == 1 && read_own_gradient(k, batch, move)) || shortened;
}

}  // namespace proxcubic
