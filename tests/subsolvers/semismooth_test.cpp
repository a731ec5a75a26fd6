// Penalties that tie coordinates, on columns that prox-gradient steps cannot cope with.
#include <gtest/gtest.h>

#include "linalg/simd.hpp"
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

using support::create, support::Solver;

// Each column is nearly the first, and their scales span `decades`.
support::Dataset uneven_columns(double decades) {
  support::Dataset data = support::random_dataset("logistic", 200, 24);
  for (Index i = 0; i < data.rows(); ++i) {
    double* row = &data.entries[i * data.cols];
    for (Index j = 1; j < data.cols; ++j) {
      const double place = static_cast<double>(j) / static_cast<double>(data.cols);
      row[j] = (row[0] + 0.03 * row[j]) * std::pow(10, decades * place);
    }
  }
  return data;
}

TEST(Semismooth, FindsTheLassosOptimumAsABallAndThroughACustomProx) {
  constexpr double kL1 = 0.01;
  const support::Dataset data = uneven_columns(6);
  const Solver solver;
  const Vector lasso =
      Solver().set_real("tolerance", 1e-10).solve(data.glm(), support::elastic_net(kL1, 0));
  double radius = 0;
  for (const double entry : lasso) radius += std::abs(entry);
  const Vector in_ball =
      solver.solve(data.glm(), create<support::Penalty>(pxc_penalty_create_l1_ball, radius));
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.string("subsolver_used"), "semismooth");
  EXPECT_NEAR(data.objective(in_ball) / data.objective(lasso), 1, 1e-7);

  const pxc_penalty_fn value = [](void*, Index count, const double* x, double* out) {
    *out = 0;
    for (Index j = 0; j < count; ++j) *out += kL1 * std::abs(x[j]);
    return std::int32_t{PXC_CONTINUE};
  };
  const pxc_prox_fn prox = [](void*, Index count, double step, const double* v, double* x) {
    for (Index j = 0; j < count; ++j) x[j] = v[j] - std::clamp(v[j], -kL1 * step, kL1 * step);
    return std::int32_t{PXC_CONTINUE};
  };
  const Vector custom = solver.solve(
      data.glm(), create<support::Penalty>(pxc_penalty_create_custom, value, prox, nullptr));
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.string("subsolver_used"), "semismooth");
  EXPECT_NEAR(data.objective(custom, kL1) / data.objective(lasso, kL1), 1, 1e-7);
}

// The weights of a Gaussian mixture with means on a fine grid. At the optimum no slope is below -1.
TEST(Semismooth, ConvergesWhereTheHessianIsSingularToRounding) {
  constexpr Index kSamples = 150, kMeans = 40;
  for (const Index seed : {1, 2, 3, 4}) {
    support::Draws draws(seed);
    std::vector<Vector> densities(kSamples);
    for (Vector& row : densities) {
      const double seen = (draws.chance(0.7) ? 0 : 1 + 4 * draws.uniform()) + draws.normal();
      for (Index j = 0; j < kMeans; ++j)
        row.push_back(std::exp(-std::pow(seen + 2 - 8.0 * static_cast<double>(j) / kMeans, 2) / 2));
    }
    support::Terms terms{
        .dimension = kMeans,
        .samples = kSamples,
        .value = [&](Index i, View x) { return -std::log(simd::dot(densities[i], x)); },
        .gradient =
            [&](Index i, View x, Span sum) {
              simd::add_scaled(-1 / simd::dot(densities[i], x), densities[i], sum);
            }};
    const Solver solver;
    const Vector x =
        solver.solve(terms.problem(), create<support::Penalty>(pxc_penalty_create_simplex, 1.0));
    EXPECT_EQ(solver.outcome(), "converged") << seed;
    Vector slopes(kMeans);
    for (Index i = 0; i < kSamples; ++i) terms.gradient(i, x, slopes);
    EXPECT_NEAR(std::ranges::min(slopes) / kSamples, -1, 1e-5) << seed;
  }
}

TEST(Semismooth, ClosesTheGapInFewIterationsForEveryTyingPenalty) {
  const support::Dataset data = uneven_columns(4);
  const std::array penalties{create<support::Penalty>(pxc_penalty_create_total_variation, 0.01),
                             create<support::Penalty>(pxc_penalty_create_nuclear_norm, 0.01, 4, 6),
                             create<support::Penalty>(pxc_penalty_create_simplex, 0.5),
                             create<support::Penalty>(pxc_penalty_create_l2_ball, 0.5)};
  for (const support::Penalty& penalty : penalties) {
    SCOPED_TRACE(&penalty - penalties.data());
    const Solver solver;
    solver.solve(data.glm(), penalty);
    EXPECT_EQ(solver.integer("certified"), 1);
    EXPECT_LT(solver.integer("iterations"), 30);
    EXPECT_LT(solver.integer("inner_iterations"), 3000);
  }
}

}  // namespace
}  // namespace proxcubic
