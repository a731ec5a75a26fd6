// Functions that mislead a Newton decrement. Each has a known optimum.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// The curvature at the bound is 1e15, so the first Newton steps are tiny and predict nothing.
TEST(Estimate, SteepCurvatureAtABound) {
  constexpr Index kSize = 30;
  const auto cost = [](Index j) { return 0.05 * static_cast<double>(j); };
  Terms entropy = separable(kSize, [&](Index j, double x) {
    return Jet{x * (std::log(x) + cost(j)), std::log(x) + cost(j) + 1, 1 / x};
  });
  double optimum = 0;
  for (Index j = 0; j < kSize; ++j) optimum -= std::exp(-1 - cost(j));
  for (const double bound : {1e-9, 1e-15, 1e-30}) {
    const Solver solver;
    solver.solve(entropy.problem(), box(Vector(kSize, bound), Vector(kSize, kInfinity)));
    EXPECT_EQ(solver.outcome(), "converged") << bound;
    EXPECT_NEAR(solver.real("objective"), optimum, 1e-6 * -optimum) << bound;
  }
}

// The sum of (x_j + x_{j+1} + x_last)^4, whose Hessian vanishes at the optimum, plus a constant.
Terms quartic_chain(Index size, double constant) {
  const auto link = [](View x, Index j) { return x[j] + x[j + 1] + x.back(); };
  const auto spread = [](Span sum, Index j, double amount) {
    sum[j] += amount;
    sum[j + 1] += amount;
    sum.back() += amount;
  };
  return {.dimension = size,
          .value =
              [=](Index, View x) {
                double total = 0;
                for (Index j = 0; j + 2 < size; ++j) total += std::pow(link(x, j), 4);
                return constant + total;
              },
          .gradient =
              [=](Index, View x, Span sum) {
                for (Index j = 0; j + 2 < size; ++j) spread(sum, j, 4 * std::pow(link(x, j), 3));
              },
          .hvp =
              [=](Index, View x, View v, Span sum) {
                for (Index j = 0; j + 2 < size; ++j) {
                  spread(sum, j, 12 * link(x, j) * link(x, j) * link(v, j));
                }
              }};
}

TEST(Estimate, ASingularHessianAndAConstantInF) {
  constexpr Index kSize = 300;
  Vector start(kSize);
  for (Index j = 0; j < kSize; ++j) start[j] = j % 2 == 0 ? 1 : -1;
  for (const double constant : {1.0, -1.0, 1e3}) {
    Terms chain = quartic_chain(kSize, constant);
    const Solver solver;
    const Vector x = solver.solve(chain.problem(), {}, start);
    EXPECT_EQ(solver.outcome(), "converged") << constant;
    EXPECT_LE(quartic_chain(kSize, 0).value(0, x), 1e-6) << constant;
  }
}

// |x - 1|^2 + s^2 + s^4 for s = sum of (j + 1)(x_j - 1): one direction is 1e15 times as stiff.
TEST(Estimate, OneStiffDirectionWithAndWithoutValues) {
  constexpr Index kSize = 200;
  const auto ramp = [](Index j) { return static_cast<double>(j + 1); };
  const auto along = [=](View x, double origin) {
    double s = 0;
    for (Index j = 0; j < kSize; ++j) s += ramp(j) * (x[j] - origin);
    return s;
  };
  const auto value = [=](Index, View x) {
    double total = std::pow(along(x, 1), 2) + std::pow(along(x, 1), 4);
    for (const double entry : x) total += (entry - 1) * (entry - 1);
    return total;
  };
  Terms stiff{.dimension = kSize, .value = value};
  stiff.gradient = [=](Index, View x, Span sum) {
    const double s = along(x, 1);
    for (Index j = 0; j < kSize; ++j) sum[j] += 2 * (x[j] - 1) + (2 + 4 * s * s) * s * ramp(j);
  };
  stiff.hvp = [=](Index, View x, View v, Span sum) {
    const double bend = (2 + 12 * std::pow(along(x, 1), 2)) * along(v, 0);
    for (Index j = 0; j < kSize; ++j) sum[j] += 2 * v[j] + bend * ramp(j);
  };
  Vector start(kSize);
  for (Index j = 0; j < kSize; ++j) start[j] = 1 - ramp(j) / kSize;
  for (const bool with_values : {true, false}) {
    if (!with_values) stiff.value = {};
    const Solver solver;
    const Vector x = solver.solve(stiff.problem(), {}, start);
    EXPECT_EQ(solver.outcome(), "converged") << with_values;
    EXPECT_LE(value(0, x), 1e-6) << with_values;
  }
}

// With separable classes, the bound A'A / 4 is far above the logistic loss's Hessian.
TEST(Estimate, AHessianThatIsOnlyAnUpperBound) {
  for (Index seed = 0; seed < 4; ++seed) {
    Dataset data = random_dataset("logistic", 200, 70, seed);
    for (Index i = 0; i < data.rows(); ++i)
      data.targets[i] = data.entries[i * data.cols] > 0 ? 1 : 0;
    Terms terms = data.terms();
    terms.hvp = [&](Index i, View, View v, Span sum) {
      data.add_row(i, data.margin(i, v) / 4, sum);
    };
    const Penalty lasso = elastic_net(1e-3, 0);
    const double optimum = data.objective(Solver().solve(data.glm(), lasso), 1e-3);
    const Solver solver;
    const Vector x = solver.solve(terms.problem(), lasso);
    EXPECT_EQ(solver.outcome(), "converged") << seed;
    EXPECT_NEAR(data.objective(x, 1e-3), optimum, 1e-7 * optimum) << seed;
  }
}

}  // namespace
}  // namespace support
