#include "linalg/simd.hpp"

#include "each_target.hpp"
#include "support/draws.hpp"

namespace proxcubic {
namespace {

TEST(Simd, SumsMatchScalarLoopsAtEveryLengthAndAlignment) {
  for_each_target([] {
    support::Draws draws(1);
    for (Index size = 0; size <= 70; ++size) {
      const Vector first = draws.normals(size + 3);
      const View a = View(first).subspan(size % 4, size);
      const Vector b = draws.normals(size);
      Vector updated = b;
      updated.push_back(7);
      simd::add_scaled(0.3, a, updated);
      EXPECT_EQ(updated.back(), 7);
      double dot = 0;
      double sum = 0;
      double square = 0;
      for (Index i = 0; i < size; ++i) {
        dot += a[i] * b[i];
        sum += a[i];
        square += a[i] * a[i] * b[i];
        EXPECT_NEAR(updated[i], b[i] + 0.3 * a[i], 1e-15);
      }
      EXPECT_NEAR(simd::dot(a, b), dot, 1e-13);
      EXPECT_NEAR(simd::sum(a), sum, 1e-13);
      EXPECT_NEAR(simd::weighted_square(a, b), square, 1e-13);
    }
  });
}

TEST(Simd, SumsOverDifferencesMatchScalarLoops) {
  for_each_target([] {
    support::Draws draws(4);
    for (Index size = 1; size <= 40; ++size) {
      Vector a = draws.normals(size);
      const Vector b = draws.normals(size);
      Vector weights = draws.normals(size);
      double inverse = 0;
      double apart = 0;
      double along = 0;
      double norms = 0;
      for (Index i = 0; i < size; ++i) {
        weights[i] = 1 + std::abs(weights[i]);
        inverse += a[i] * a[i] / weights[i];
        apart += std::pow(a[i] - b[i], 2) * weights[i];
        along += weights[i] * b[i] - weights[i] * a[i];
        norms += 2 * std::abs(b[i]) + 1.5 * b[i] * b[i] - 2 * std::abs(a[i]) - 1.5 * a[i] * a[i];
      }
      EXPECT_NEAR(simd::inversely_weighted_square(a, weights), inverse, 1e-12);
      EXPECT_NEAR(simd::weighted_square_difference(a, b, weights), apart, 1e-12);
      EXPECT_NEAR(simd::dot_difference(weights, a, b), along, 1e-12);
      EXPECT_NEAR(simd::change_in_norms(2, 3, a, b), norms, 1e-12);
      EXPECT_NEAR(simd::norms(2, 3, b) - simd::norms(2, 3, a), norms, 1e-11);
      EXPECT_EQ(simd::sum_times_zero(a), 0);
      a[size / 2] = kInfinity;
      EXPECT_TRUE(std::isnan(simd::sum_times_zero(a)));
    }
  });
}

TEST(Simd, ExpAndLog1pAreRightToTheLastDigitsInPlace) {
  for_each_target([] {
    support::Draws draws(2);
    for (Index size = 1; size <= 40; ++size) {
      Vector x(size);
      for (double& entry : x) entry = draws.pick({-1, 1}) * draws.decades(-8, 2.84);
      Vector powers = x;
      simd::exp(powers, powers);
      Vector logs = powers;
      simd::log1p(logs, logs);
      for (Index i = 0; i < size; ++i) {
        EXPECT_NEAR(powers[i] / std::exp(x[i]), 1, 4 * kEpsilon) << x[i];
        EXPECT_NEAR(logs[i] / std::log1p(powers[i]), 1, 4 * kEpsilon) << powers[i];
      }
    }
  });
}

TEST(Simd, ExpOverflowsUnderflowsAndKeepsNaN) {
  for_each_target([] {
    Vector x{710, 1e300, kInfinity, -800, -1e300, -kInfinity, 0, kNaN};
    simd::exp(x, x);
    EXPECT_TRUE(std::isnan(x.back()));
    x.pop_back();
    EXPECT_EQ(x, (Vector{kInfinity, kInfinity, kInfinity, 0, 0, 0, 1}));
  });
}

}  // namespace
}  // namespace proxcubic
