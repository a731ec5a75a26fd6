// Preconditioned conjugate gradients for A x = b, with A symmetric and positive definite. Each
// direction is made conjugate to the last one explicitly (flexible conjugate gradients), so the
// preconditioner may be inexact, and may change between iterations.
#pragma once

#include "linalg/simd.hpp"

namespace proxcubic {

// Keeps its work space from call to call.
class ConjugateGradients {
 public:
  struct Options {
    Index max_iterations = 0;
    // Converged once r . z / 2 is at most this fraction of the decrease, for the residual r and the
    // preconditioned residual z. With a good preconditioner, r . z / 2 is the decrease that is
    // left.
    double tolerance = 0;
  };

  enum class Status : std::uint8_t {
    kConverged,  // by the tolerance, or by the caller's test
    kIterationLimit,
    kBreakdown,  // A or the preconditioner is not positive definite, or a number is not finite
  };

  struct Result {
    Status status = Status::kIterationLimit;
    Index iterations = 0;      // each takes one product with A
    double decrease = 0;       // of x . A x / 2 - b . x
    double last_decrease = 0;  // in the last iteration
    double step_size = 0;      // the multiple of the last direction that was added to x

    // True if the last iteration gained less than this fraction of the mean of all.
    bool slower_than(double fraction) const {
      return static_cast<double>(iterations) * last_decrease < fraction * decrease;
    }
  };

  // Starts from x and its residual b - A x, and updates both. multiply(v, out) writes A v, and
  // precondition(r, out) an approximation of A^-1 r. converged(result) is asked after each update.
  template <class Multiply, class Precondition, class Converged>
  Result solve(const Multiply& multiply, const Precondition& precondition,
               const Converged& converged, const Options& options, Span x, Span residual) {
    for (Vector* vector : {&preconditioned_, &direction_, &product_}) vector->resize(x.size());
    Result result;
    const auto finish = [&result](Status status) {
      result.status = status;
      return result;
    };
    double curvature = 0;
    while (result.iterations < options.max_iterations) {
      precondition(View(residual), Span(preconditioned_));
      const double square = simd::dot(residual, preconditioned_);
      if (!(square >= 0)) return finish(Status::kBreakdown);
      if (square / 2 <= options.tolerance * result.decrease) return finish(Status::kConverged);
      if (result.iterations > 0) {
        const double beta = -simd::dot(preconditioned_, product_) / curvature;
        simd::add_scaled(beta, direction_, preconditioned_);
      }
      std::swap(direction_, preconditioned_);
      multiply(View(direction_), Span(product_));
      ++result.iterations;
      curvature = simd::dot(direction_, product_);
      result.step_size = square / curvature;
      if (!(result.step_size > 0 && result.step_size < kInfinity))
        return finish(Status::kBreakdown);
      simd::add_scaled(result.step_size, direction_, x);
      simd::add_scaled(-result.step_size, product_, residual);
      result.last_decrease = result.step_size * square / 2;
      result.decrease += result.last_decrease;
      if (converged(result)) return finish(Status::kConverged);
    }
    return result;
  }

 private:
  Vector preconditioned_, direction_, product_;
};

}  // namespace proxcubic
