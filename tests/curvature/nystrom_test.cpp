#include "curvature/nystrom.hpp"

#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"
#include "subsolvers/preconditioned_prox.hpp"
#include "support/draws.hpp"

namespace proxcubic {
namespace {

constexpr Index kSize = 24, kRank = 4;

// A matrix of rank four with a wide spectrum, and its approximation.
struct LowRank {
  LowRank() {
    for (Index k = 0; k < kRank; ++k) {
      vectors.push_back(draws.normals(kSize));
      for (double& entry : vectors.back()) entry *= std::pow(4, k);
    }
    const auto multiply = [this](View v, Span product) {
      std::ranges::fill(product, 0.0);
      for (const Vector& a : vectors) simd::add_scaled(simd::dot(a, v), a, product);
    };
    Random random(1);
    EXPECT_TRUE(nystrom.approximate(multiply, Vector(kSize, 1.0), kRank + 3, random));
    nystrom.set_diagonal(Vector(nystrom.diagonal().begin(), nystrom.diagonal().end()));
  }

  // The product with the matrix plus the preconditioner's diagonal.
  Vector times(View v) const {
    Vector product(kSize);
    for (Index j = 0; j < kSize; ++j) product[j] = nystrom.diagonal()[j] * v[j];
    for (const Vector& a : vectors) simd::add_scaled(simd::dot(a, v), a, product);
    return product;
  }

  support::Draws draws{5};
  std::vector<Vector> vectors;
  Nystrom nystrom;
};

TEST(Nystrom, RecoversAMatrixOfLowRank) {
  LowRank matrix;
  const Vector v = matrix.draws.normals(kSize);
  EXPECT_NEAR(matrix.nystrom.square(v) / simd::dot(v, matrix.times(v)), 1, 1e-9);
}

TEST(Nystrom, SolvesOnTheFreeCoordinates) {
  LowRank matrix;
  for (Index j = 0; j < kSize; j += 3) matrix.nystrom.set_free(j, false);
  ASSERT_TRUE(matrix.nystrom.raise(1, 1e7));
  const Vector b = matrix.draws.normals(kSize);
  Vector x = b;
  matrix.nystrom.solve(x);
  const Vector product = matrix.times(x);
  for (Index j = 0; j < kSize; ++j) {
    const bool free = j % 3 != 0;
    EXPECT_NEAR(free ? product[j] - b[j] : x[j], 0, free ? 1e-7 : 0);
  }
  EXPECT_NEAR(matrix.nystrom.inverse_square(b) / simd::dot(b, x), 1, 1e-9);
}

TEST(Nystrom, RefusesAMatrixOfZeros) {
  Random random(1);
  const auto zero = [](View /*v*/, Span product) { std::ranges::fill(product, 0.0); };
  EXPECT_FALSE(Nystrom().approximate(zero, Vector(kSize, 1.0), kRank, random));
}

// Against many plain prox-gradient steps on the same subproblem.
TEST(PreconditionedProx, ComesNearTheMinimiser) {
  ElasticNet net(30, 1);
  net.set_bounds(Vector(kSize, -0.5), Vector(kSize, 2.0));
  std::vector<Index> labels(kSize);
  for (Index j = 0; j < kSize; ++j) labels[j] = j / 3;
  const GroupLasso groups(40, ElasticNet(5, 0), labels, kSize / 3, {});
  for (const Penalty* described : std::array<const Penalty*, 2>{&net, &groups}) {
    LowRank matrix;
    const auto penalty = described->bind({kSize});
    Vector u = matrix.draws.normals(kSize), gradient = matrix.draws.normals(kSize);
    penalty->project(u);
    for (double& entry : gradient) entry *= 50;

    double bound = matrix.nystrom.diagonal()[0];
    for (const Vector& a : matrix.vectors) bound += simd::dot(a, a);
    Vector best = u, move, forward(kSize);
    const Vector weights(kSize, bound);
    for (int steps = 0; steps < 30000; ++steps) {
      subtract(best, u, move);
      const Vector product = matrix.times(move);
      for (Index j = 0; j < kSize; ++j) forward[j] = best[j] - (gradient[j] + product[j]) / bound;
      penalty->prox(forward, weights, best);
    }

    Vector x = u, error;
    PreconditionedProx(matrix.nystrom).step(*penalty, {}, 1, gradient, x);
    subtract(x, best, error);
    EXPECT_LT(matrix.nystrom.square(error), 0.02 * matrix.nystrom.square(move));
  }
}

}  // namespace
}  // namespace proxcubic
