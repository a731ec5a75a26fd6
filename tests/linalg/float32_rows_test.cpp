#include "linalg/float32_rows.hpp"

#include <gtest/gtest.h>

#include "table.hpp"

namespace proxcubic {
namespace {

// Columns and weights far outside float32's range, on every other row.
TEST(Float32Rows, MultiplyAsTheRowsDoToSixDigits) {
  Table<double, std::int32_t> a(6000, 701, 0.9);
  support::Draws draws(3);
  Vector units(a.cols + 1, 1.0), centres(a.cols), squares(a.cols);
  for (Index j = 0; j < a.cols; ++j) {
    centres[j] = units[j] = std::pow(1e60, j % 3 - 1);
    squares[j] = units[j] * units[j];
    for (Index i = 0; i < a.rows; ++i) a.entries[i * a.cols + j] *= units[j];
  }
  std::vector<Index> rows;
  Vector weights;
  for (Index i = 1; i < a.rows; i += 2) {
    rows.push_back(i);
    weights.push_back(1e-90 * draws.uniform());
  }
  for (const Index order : {a.cols, a.cols + 1}) {
    Vector v = draws.normals(order), expected(order), product(order);
    for (Index j = 0; j < order; ++j) v[j] /= units[j];
    for (Index k = 0; const Index i : rows) {
      const auto entry = [&](Index j) { return j < a.cols ? a(i, j) - centres[j] : 1; };
      double z = 0;
      for (Index j = 0; j < order; ++j) z += entry(j) * v[j];
      for (Index j = 0; j < order; ++j) expected[j] += weights[k] * z * entry(j);
      ++k;
    }
    for (const Index threads : {1, 2}) {
      ThreadPool pool(threads);
      Float32Rows rough(pool);
      rough.assign(*(threads == 1 ? a.dense() : a.by_columns()), Sample::of(rows), weights, centres,
                   squares);
      rough.apply(v, product);
      for (Index j = 0; j < order; ++j)
        EXPECT_NEAR(product[j], expected[j], 1e-6 * 3000 * 1e-90 * units[j]) << j;
    }
  }
}

}  // namespace
}  // namespace proxcubic
