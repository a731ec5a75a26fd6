#include "curvature/shape_estimate.hpp"

#include "linalg/exponentials.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// What is kept from one pair to the next: of the sums, and of the candidate's advantage.
constexpr double kMemoryOfSums = 0.95;
constexpr double kMemoryOfAdvantage = 0.8;

constexpr double kEnoughAdvantage = 0.5;

// The error of the estimate's logarithm after one pair. An entry moves only by what exceeds that.
constexpr double kErrorOfOnePair = 2;

constexpr Index kMostPairsBetweenProposals = 8;

// The logarithm of 1 / cos^2 between a pair's two vectors in this diagonal, plus a constant.
double misfit(View step, View change, View diagonal) {
  return std::log(simd::weighted_square(step, diagonal)) +
         std::log(simd::inversely_weighted_square(change, diagonal));
}

}  // namespace

ShapeEstimate::ShapeEstimate(Index dimension)
    : step_squares_(dimension),
      change_squares_(dimension),
      counts_(dimension),
      candidate_(dimension, 1.0),
      error_factor_(dimension) {}

void ShapeEstimate::propose(View shape, bool may_fall) {
  double logarithms = 0, known = 0;
  for (std::size_t j = 0; j < shape.size(); ++j) {
    candidate_[j] = std::sqrt(change_squares_[j] / step_squares_[j]);
    error_factor_[j] = kErrorOfOnePair / std::sqrt(std::max(counts_[j], 1.0));
    if (!std::isnormal(candidate_[j])) continue;
    logarithms += std::log(candidate_[j] / shape[j]);
    ++known;
  }
  simd::exp(error_factor_, error_factor_);
  const double to_shape = std::exp(-logarithms / known);
  for (std::size_t j = 0; j < shape.size(); ++j) {
    const double estimate = to_shape * candidate_[j];
    candidate_[j] = std::isnormal(estimate) ? std::clamp(shape[j], estimate / error_factor_[j],
                                                         estimate * error_factor_[j])
                                            : shape[j];
    if (!may_fall) candidate_[j] = std::max(candidate_[j], shape[j]);
  }
}

bool ShapeEstimate::observe(View step, View change, View shape, bool quadratic) {
  const double per_curvature = 1 / simd::dot(step, change);
  if (!(per_curvature > 0 && std::isnormal(per_curvature))) return false;
  const double gain = misfit(step, change, shape) - misfit(step, change, candidate_);
  advantage_ = kMemoryOfAdvantage * advantage_ + (std::isfinite(gain) ? gain : 0);
#pragma omp simd
  for (std::size_t j = 0; j < shape.size(); ++j) {
    step_squares_[j] = kMemoryOfSums * step_squares_[j] + step[j] * per_curvature * step[j];
    change_squares_[j] = kMemoryOfSums * change_squares_[j] + change[j] * per_curvature * change[j];
    counts_[j] = kMemoryOfSums * counts_[j] + (step[j] != 0 ? 1 : 0);
  }
  const bool better = advantage_ > kEnoughAdvantage;
  if (++seen_ < next_proposal_ && !better) return false;
  next_proposal_ =
      seen_ + std::min(kMostPairsBetweenProposals, 1 + seen_ / kMostPairsBetweenProposals);
  propose(shape, quadratic);
  if (better) advantage_ = 0;
  return better;
}

}  // namespace proxcubic
