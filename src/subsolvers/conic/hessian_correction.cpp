#include "subsolvers/conic/hessian_correction.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kMostProducts = 1000;

}  // namespace

// The factor's matrix times the direction follows by the same recurrence as the direction does.
// A product with it would lose the digits that the rows' large weights take.
double HessianCorrection::solve(KktSystem& system, const Remainder& remainder, Span right,
                                double accuracy, View sizes, double enough, Vector& solution) {
  const std::size_t size = sizes.size();
  simd::add_scaled(-1, of_solution_, right.first(size));
  const double error = system.solve(right, accuracy, solution);
  residual_ = of_solution_;
  remainder(View(solution).first(size), of_solution_);
  simd::add_scaled(-1, of_solution_, residual_);
  direction_.assign(right.size(), 0.0);
  by_factor_.assign(size, 0.0);
  by_remainder_.resize(size);
  double last_square = kInfinity;
  for (Index products = 0; products < kMostProducts; ++products) {
    double worth = 0;
    for (std::size_t j = 0; j < size; ++j) worth += std::abs(residual_[j]) * sizes[j];
    if (!(worth > enough)) break;
    preconditioned_ = residual_;
    preconditioned_.resize(right.size());
    system.solve_unrefined(preconditioned_);
    const double square = simd::dot(residual_, View(preconditioned_).first(size));
    const double kept = square / std::exchange(last_square, square);
    for (std::size_t k = 0; k < right.size(); ++k)
      direction_[k] = preconditioned_[k] + kept * direction_[k];
    for (std::size_t j = 0; j < size; ++j) by_factor_[j] = residual_[j] + kept * by_factor_[j];
    const View move = View(direction_).first(size);
    remainder(move, by_remainder_);
    const double length = square / (simd::dot(move, by_factor_) + simd::dot(move, by_remainder_));
    if (!(square > 0 && length > 0 && length < kInfinity)) break;
    simd::add_scaled(length, direction_, solution);
    simd::add_scaled(length, by_remainder_, of_solution_);
    simd::add_scaled(-length, by_factor_, residual_);
    simd::add_scaled(-length, by_remainder_, residual_);
  }
  return error;
}

}  // namespace proxcubic
