#include "linalg/float32_cholesky.hpp"

#include <cmath>

#include "linalg/blas.hpp"

namespace proxcubic {
namespace {

constexpr double kLeastPivot = 1e-5;

}  // namespace

bool Float32Cholesky::factorise(const Square& matrix, View added) {
  const Index order = matrix.order();
  lower_.resize(order * order);
  solution_.resize(order);
  scales_.resize(order);
  for (Index j = 0; j < order; ++j) {
    scales_[j] = 1 / std::sqrt(matrix(j, j) + added[j]);
    if (!std::isnormal(scales_[j])) return false;
  }
  for (Index j = 0; j < order; ++j) {
    const View column = matrix.column(j);
    float* scaled = &lower_[j * order];
    scaled[j] = 1;
    for (Index i = j + 1; i < order; ++i) {
      scaled[i] = static_cast<float>(column[i] * scales_[i] * scales_[j]);
    }
  }
  if (!factorise_cholesky(order, lower_.data())) return false;
  weakest_pivot_ = 1;
  for (Index j = 0; j < order; ++j) {
    const double root = lower_[j * order + j];
    if (!(root * root >= kLeastPivot)) return false;
    weakest_pivot_ = std::min(weakest_pivot_, root * root);
  }
  return true;
}

void Float32Cholesky::solve(Span b) {
  const Index order = std::ssize(b);
  double largest = std::numeric_limits<double>::min();
  for (Index j = 0; j < order; ++j) largest = std::max(largest, std::abs(b[j] * scales_[j]));
  for (Index j = 0; j < order; ++j) solution_[j] = static_cast<float>(b[j] * scales_[j] / largest);
  solve_cholesky(order, lower_.data(), solution_.data());
  for (Index j = 0; j < order; ++j) b[j] = solution_[j] * largest * scales_[j];
}

}  // namespace proxcubic
