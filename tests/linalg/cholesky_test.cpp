#include "linalg/cholesky.hpp"

#include <gtest/gtest.h>

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"
#include "support/draws.hpp"

namespace proxcubic {
namespace {

Square outer_products(Index order, Index rank) {
  support::Draws draws(6);
  Square matrix;
  matrix.assign_zero(order);
  for (Index k = 0; k < rank; ++k) {
    const Vector v = draws.normals(order);
    for (Index j = 0; j < order; ++j) simd::add_scaled(v[j], v, matrix.column(j));
  }
  return matrix;
}

TEST(Cholesky, SolvesThePartKeptAsCoordinatesAreRemoved) {
  const Square matrix = outer_products(12, 9);
  const Vector added(12, 0.25);
  const std::vector<Index> kept{0, 2, 3, 5, 8, 9, 11};
  const Vector b = support::Draws(7).normals(7);
  Cholesky cholesky;
  ASSERT_TRUE(cholesky.factorise(matrix, added, kept));
  std::vector<bool> removed(7);
  for (const Index next : {3, 0, 6, 2, 4, 1, 5}) {
    Vector x = b;
    cholesky.solve(x);
    for (Index i = 0; i < 7; ++i) {
      double product = added[kept[i]] * x[i];
      for (Index j = 0; j < 7; ++j) product += matrix(kept[i], kept[j]) * x[j];
      EXPECT_NEAR(removed[i] ? x[i] : product - b[i], 0, 1e-12);
    }
    cholesky.remove(next);
    removed[next] = true;
  }
}

TEST(Cholesky, TakesASingularMatrixAndReportsItsWeakPivot) {
  Cholesky cholesky;
  EXPECT_TRUE(cholesky.factorise(outer_products(8, 3), Vector(8), all_indices(8)));
  EXPECT_LT(cholesky.weakest_pivot(), 1e-10);
}

TEST(Cholesky, RefusesABadMatrixButStaysUsable) {
  for (const double bad : {-50.0, 1e200}) {
    Square matrix = outer_products(4, 8);
    matrix(2, 1) = matrix(1, 2) = bad;
    Cholesky cholesky;
    EXPECT_FALSE(cholesky.factorise(matrix, Vector(4, 1e-3), all_indices(4))) << bad;
    Vector x(4, 1.0);
    cholesky.solve(x);
    EXPECT_TRUE(all_finite(x)) << bad;
  }
}

TEST(MultiplyByLower, IgnoresTheUpperTriangleAndTheOldProduct) {
  const Square full = outer_products(37, 5);
  Square lower = full;
  for (Index j = 0; j < 37; ++j) std::ranges::fill(lower.column(j).first(j), kNaN);
  const Vector v = support::Draws(7).normals(37);
  Vector product(37, kNaN);
  multiply_by_lower(lower, v, product);
  for (Index j = 0; j < 37; ++j) EXPECT_NEAR(product[j], simd::dot(full.column(j), v), 1e-12);
}

}  // namespace
}  // namespace proxcubic
