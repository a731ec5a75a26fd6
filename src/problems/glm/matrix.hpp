// A checked data matrix, shared by the problems made from it.
#pragma once

#include "linalg/rows.hpp"

namespace proxcubic {

struct Moments {
  Vector means;
  Vector variances;
};

// Below this variance over the mean's square, a column loses digits in every product.
inline constexpr double kFarFromZero = 1e-6;

// The columns' moments under weights that average one. Empty weights stand for ones.
Moments column_moments(const Rows& rows, View weights);

// The user's entry (i, j) is that of `rows` plus shifts[j].
struct Matrix {
  // `given` holds the user's rows or, with `by_columns`, the user's columns.
  Matrix(std::shared_ptr<const Rows> given, bool by_columns);

  std::shared_ptr<const Rows> rows;
  std::shared_ptr<const Rows> columns;  // the transpose of `rows`, if the user gave it
  Vector shifts;
  Moments moments;  // of `rows`
};

}  // namespace proxcubic
