#include "linalg/simd.hpp"

#include <numeric>

#include "each_target.hpp"
#include "linalg/exponentials.hpp"
#include "linalg/tiles.hpp"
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

TEST(Simd, SoftplusKeepsItsDigitsInBothTails) {
  for_each_target([] {
    Vector x{0, 1e-300, 700, -700}, flips(4);
    for (int k = -200; k <= 200; ++k) {
      x.push_back(k * std::abs(k) * 1e-3);
      flips.push_back(k % 3);
    }
    Vector values(x.size()), slopes(x.size()), curvatures(x.size());
    simd::softplus(x, values, slopes, curvatures, flips);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double sign = flips[i] > 0 ? -1 : 1, rising = std::exp(sign * x[i]);
      EXPECT_NEAR(values[i] / std::log1p(rising), 1, 1e-15) << x[i];
      EXPECT_NEAR(slopes[i] * (1 + 1 / rising), sign, 1e-15) << x[i];
      EXPECT_NEAR(curvatures[i] * (rising + 2 + 1 / rising), 1, 2e-15) << x[i];
    }
    simd::softplus(Vector{kNaN}, values, slopes, curvatures);
    EXPECT_TRUE(std::isnan(values[0]));
  });
}

TEST(Simd, ProductsWithSeveralRunsMatchScalarLoops) {
  for_each_target([] {
    for (const auto& [count, length] : {std::pair{1, 1}, {5, 19}, {8, 32}, {13, 7}}) {
      const Vector x = support::Draws(1).normals(length), scales = support::Draws(2).normals(count);
      simd::AlignedVectors runs(count, length);
      for (int k = 0; k < count; ++k) runs.vector(k)[0] = k;
      simd::add_multiples(scales, x, runs);
      Vector products(count);
      simd::dots(x, runs, products);
      const double square = std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
      for (int k = 0; k < count; ++k)
        EXPECT_NEAR(products[k], k * x[0] + scales[k] * square, 1e-13);
    }
  });
}

TEST(Simd, ProductsOfOneClassMatchScalarLoops) {
  for_each_target([] {
    support::Draws draws(3);
    const Vector x = draws.normals(21), p = draws.normals(21), first = draws.normals(21);
    Vector y = first, means(21, 0.5);
    simd::add_with_mean(2, x, p.data(), y.data(), means.data());
    double sum = 0;
    for (Index i = 0; i < 21; ++i) sum += x[i] * p[i] * (first[i] + 2 * x[i] * (1 - p[i]) - 0.5);
    EXPECT_NEAR(simd::centred_dot(x, p.data(), y.data(), means.data()), sum, 1e-12);
  });
}

TEST(Simd, SmallGramMatricesMatchScalarLoops) {
  for_each_target([] {
    for (Index order = simd::kSmallOrders.first; order <= simd::kSmallOrders.second; ++order) {
      const Vector panel = support::Draws(order).normals(5 * order);
      Vector gram(order * order, 1.0);
      simd::add_small_gram(order, 5, panel.data(), gram.data());
      for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
          double wanted = 1;
          for (Index k = 0; k < 5; ++k) wanted += panel[k * order + i] * panel[k * order + j];
          ASSERT_NEAR(gram[j * order + i], wanted, 1e-13) << order << ": " << i << ", " << j;
        }
      }
    }
  });
}

TEST(Simd, DivergencesAreTightBoundsAndLeaveOutLargeChanges) {
  for_each_target([] {
    for (const double t : {-0.25, -0.01, 0.01, 0.25}) {
      Vector changes(11, 3 * t);
      changes[9] = 0.8;
      const double exact = 10 * 3 * ((1 + t) * std::log1p(t) - t);
      const double bound = simd::take_divergences(Vector(11, 3.0), false, changes);
      EXPECT_GE(bound, exact);
      EXPECT_LE(bound, (1 + std::abs(t)) * exact);
      EXPECT_EQ(simd::sum(changes), 0.8);
      EXPECT_DOUBLE_EQ(simd::take_divergences(Vector(11, 2.0), true, changes), 0.16);
    }
    Vector without_curvature{0, 1};
    EXPECT_EQ(simd::take_divergences(Vector(2), true, without_curvature), 0);
    EXPECT_EQ(without_curvature[1], 1);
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
