// A checked data matrix, shared by the problems made from it.
#pragma once

#include "base/thread_pool.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

struct Moments {
  Vector means;
  Vector variances;

  Moments selected(Indices columns) const;
};

// Below this variance over the mean's square, a column loses digits in every product.
inline constexpr double kFarFromZero = 1e-6;

// Adds each column's weighted sum and sum of squares. The bits do not depend on the threads.
void add_column_sums(const Rows& rows, View weights, Span sums, Span squares, ThreadPool* pool);

// The columns' moments under weights that average one. Empty weights stand for ones.
Moments column_moments(const Rows& rows, View weights, ThreadPool* pool = nullptr);

// The user's entry (i, j) is that of `rows` plus shifts[j].
struct Matrix {
  explicit Matrix(std::shared_ptr<const Rows> given, ThreadPool* pool = nullptr);
  // A copy of the sorted columns.
  Matrix(const Matrix& whole, Indices columns);

  std::shared_ptr<const Rows> rows;
  Vector shifts;
  Moments moments;  // of `rows`
  bool is_part = false;
};

}  // namespace proxcubic
