// The option gradient_tolerance, and the rays that keep it from being met.
#include "support/dataset.hpp"
#include "support/expect.hpp"
#include "support/planted.hpp"

namespace support {
namespace {

// The dual of scaling a table of ones to given sums of its rows and of its columns. The rows' sums
// are too large by the share `excess`.
constexpr Index kSide = 40;
double wanted_sum(Index j, double excess) {
  return 1e4 * (1 + static_cast<double>(j % 4)) * (j < kSide ? 1 + excess : 1);
}

Terms raking(double excess) {
  return {.dimension = 2 * kSide,
          .value =
              [=](Index, View x) {
                double total = 0;
                for (Index k = 0; k < kSide * kSide; ++k)
                  total += std::exp(x[k / kSide] + x[kSide + k % kSide]);
                for (Index j = 0; j < 2 * kSide; ++j) total -= wanted_sum(j, excess) * x[j];
                return total;
              },
          .gradient =
              [=](Index, View x, Span sum) {
                for (Index k = 0; k < kSide * kSide; ++k) {
                  const double entry = std::exp(x[k / kSide] + x[kSide + k % kSide]);
                  sum[k / kSide] += entry;
                  sum[kSide + k % kSide] += entry;
                }
                for (Index j = 0; j < 2 * kSide; ++j) sum[j] -= wanted_sum(j, excess);
              }};
}

TEST(GradientTolerance, TotalsAreMetToIt) {
  for (const double tolerance : {1e-2, 1e-7}) {
    Terms f = raking(0);
    Solver solver;
    Vector missed(f.dimension);
    f.gradient(0, solver.set_real("gradient_tolerance", tolerance).solve(f.problem()), missed);
    EXPECT_EQ(solver.outcome(), "converged");
    expect_near(missed, Vector(f.dimension), tolerance);
  }
}

TEST(GradientTolerance, ContradictoryTotalsLeaveFUnbounded) {
  for (const double excess : {1e-6, 1e-4, 0.1}) {
    Terms f = raking(excess);
    Solver solver;
    solver.set_real("gradient_tolerance", 1e-3).set_int("max_samples", 2000).solve(f.problem());
    EXPECT_EQ(solver.outcome(), "unbounded") << excess;
  }
}

TEST(GradientTolerance, ItIsOnTheLeastSubgradient) {
  Terms f = separable(100, [](Index j, double x) {
    const double r = x - std::sin(static_cast<double>(j));
    return Jet{std::cosh(r), std::sinh(r), std::cosh(r)};
  });
  Solver solver;
  const Vector x = solver.set_real("gradient_tolerance", 1e-12)
                       .solve(f.problem(), box(Vector(100, -0.2), Vector(100, 9), 0.3));
  EXPECT_EQ(solver.outcome(), "converged");
  for (Index j = 0; j < 100; ++j) {
    const double centre = std::sin(static_cast<double>(j)), shrunk = std::asinh(0.3);
    EXPECT_NEAR(x[j], std::max(-0.2, centre - std::clamp(centre, -shrunk, shrunk)), 1e-12);
  }
}

TEST(GradientTolerance, AMatrixMeetsItInTheUsersCoordinates) {
  const Dataset data{"logistic", 1, {100, 101, 102, 103, 104}, {-1, 1, -1, 1, 1}, true};
  Solver solver;
  const Vector x = solver.set_real("gradient_tolerance", 1e-11).solve(data.glm());
  EXPECT_EQ(solver.outcome(), "converged");
  double slope = 0;
  for (std::size_t i = 0; i < 5; ++i) {
    const double a = data.entries[i], y = data.targets[i];
    slope -= y * a / (1 + std::exp(y * (a * x[0] + x[1]))) / 5;
  }
  EXPECT_NEAR(slope, 0, 1.1e-11);
}

TEST(GradientTolerance, AnOnlineProblemRefusesIt) {
  Terms f = raking(0);
  f.samples = PXC_ONLINE;
  Vector x(f.dimension);
  expect_refused(Solver().set_real("gradient_tolerance", 1).try_solve(f.problem(), {}, x),
                 "\"gradient_tolerance\" needs a finite sum");
}

}  // namespace
}  // namespace support
