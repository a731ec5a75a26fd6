// Sparse symmetric matrices, their colouring and their factor, against dense arithmetic.
#include <gtest/gtest.h>

#include "base/random.hpp"
#include "linalg/colouring.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kOrder = 30;

// The Laplacian of a random graph, which is singular.
struct RandomLaplacian {
  explicit RandomLaplacian(Index seed) : random(seed), pattern(draw(5 * seed)), matrix(pattern) {
    for (Index i = 0; i < kOrder; ++i) {
      for (const Index j : pattern.row(i)) {
        if (j <= i) matrix.entries()[pattern.place(i, j)] = dense(i, j);
      }
    }
    matrix.mirror_lower();
  }

  SparsePattern draw(Index edges) {
    std::vector<Index> rows, cols;
    dense.assign_zero(kOrder);
    for (Index k = 0; k < edges; ++k) {
      const Index i = rows.emplace_back(random.below(kOrder));
      const Index j = cols.emplace_back(random.below(kOrder));
      const double weight = i == j ? 0 : random.uniform();
      dense(i, i) += weight;
      dense(j, j) += weight;
      dense(i, j) = dense(j, i) -= weight;
    }
    return {kOrder, rows, cols};
  }

  Random random;
  Square dense;
  SparsePattern pattern;
  SparseSymmetric matrix;
};

TEST(SparseSymmetric, BlocksAndProductsAreThoseOfTheDenseMatrix) {
  const RandomLaplacian a(12);
  const std::vector<Index> some{0, 3, 4, 11, 12, 20, 28};
  Square block;
  a.matrix.block(some, block);
  for (Index j = 0; j < block.order(); ++j) {
    Vector unit(kOrder), product(kOrder);
    unit[some[j]] = 1;
    a.matrix.multiply(unit, product);
    EXPECT_TRUE(std::ranges::equal(product, a.dense.column(some[j])));
    for (Index i = 0; i < block.order(); ++i) EXPECT_EQ(block(i, j), a.dense(some[i], some[j]));
  }
}

TEST(Colouring, EachEntryIsAloneInOneProduct) {
  for (Index seed = 0; seed < 30; ++seed) {
    const RandomLaplacian a(seed);
    const auto columns = all_indices(kOrder - 3);
    const Colouring colouring = colour_symmetric(a.pattern, columns);
    for (const Index i : columns) {
      for (const Index j : columns) {
        if (a.dense(i, j) == 0 || colouring.colours[i] < colouring.colours[j]) continue;
        double product = 0;
        for (const Index k : colouring.groups[colouring.colours[j]]) product += a.dense(i, k);
        EXPECT_EQ(product, a.dense(i, j));
      }
    }
  }
}

TEST(Colouring, AnArrowTakesTwoColoursAndABandThree) {
  const auto all = all_indices(1000);
  const std::vector<Index> last(1000, 999);
  EXPECT_EQ(colour_symmetric({1000, last, all}, all).groups.size(), 2);
  const SparsePattern band(1000, Indices(all).subspan(1), Indices(all).first(999));
  EXPECT_EQ(colour_symmetric(band, all).groups.size(), 3);
}

TEST(SparseCholesky, SolvesOnAnyPartOfTheMatrix) {
  for (Index seed = 0; seed < 30; ++seed) {
    RandomLaplacian a(seed);
    SparseCholesky cholesky(a.pattern);
    for (const double share_dropped : {0.5, 1.0, 0.0}) {
      Vector added(kOrder), b(kOrder);
      for (double& entry : added) entry = a.random.uniform() < share_dropped ? kInfinity : 0.01;
      for (double& entry : b) entry = a.random.uniform();
      ASSERT_EQ(cholesky.factorise(a.matrix, added, {}), 0);
      Vector x = b;
      cholesky.solve(x);
      for (Index i = 0; i < kOrder; ++i) {
        ASSERT_EQ(cholesky.holds(i), added[i] < kInfinity);
        double product = 0.01 * x[i];
        for (Index j = 0; j < kOrder; ++j) product += cholesky.holds(j) ? a.dense(i, j) * x[j] : 0;
        EXPECT_NEAR(cholesky.holds(i) ? product : x[i], b[i], 1e-9);
      }
    }
  }
}

TEST(SparseCholesky, TellsASingularMatrixFromAnIndefiniteOne) {
  RandomLaplacian a(20);
  SparseCholesky cholesky(a.pattern);
  const Vector added(kOrder, 1e-300), b(kOrder, 1.0);
  EXPECT_LT(cholesky.factorise(a.matrix, added, {}), 1e-12);
  a.matrix.entries()[0] = -1;
  EXPECT_GT(cholesky.factorise(a.matrix, added, {}), 1);
  Vector x = b;
  cholesky.solve(x);
  EXPECT_GT(simd::dot(x, b), 0);
}

TEST(SparseCholesky, CountsTheFillOfAGoodOrder) {
  const auto all = all_indices(100);
  EXPECT_EQ(SparseCholesky({100, all, std::vector<Index>(100, 0)}).cost().entries, 99);
  auto next = all;
  std::ranges::rotate(next, next.begin() + 1);
  // A ring's factor gains one entry for each row but the last three.
  EXPECT_EQ(SparseCholesky({100, all, next}).cost().entries, 100 + 97);
}

}  // namespace
}  // namespace proxcubic
