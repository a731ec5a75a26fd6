// The sparse Newton subsolver, on problems whose minimiser is planted.
#include <gtest/gtest.h>

#include "support/expect.hpp"
#include "support/planted.hpp"

namespace support {
namespace {

// Rows of up to three entries in uneven units, at times too few to determine x, with every kind of
// bound and kink, some of them degenerate.
Planted random_sparse_problem(Index seed) {
  Draws draws(seed);
  Planted f{.dimension = draws.pick<Index>({1, 5, 40, 150})};
  f.loss = draws.chance(0.5) ? Planted::square : Planted::hyperbola;
  f.l1 = draws.pick({0.0, 0.0, 0.01, 1.0});
  f.l2 = draws.pick({0.0, 0.0, 0.1});
  const double spread = draws.pick({0.0, 3.0});
  Vector units, x, multipliers;
  for (Index j = 0; j < f.dimension; ++j) {
    units.push_back(draws.decades(-spread, spread));
    x.push_back(j > 0 && draws.chance(0.3) ? 0 : 3 * draws.normal() / units[j]);
    const auto room = [&] { return draws.pick({0.0, 1.0, kInfinity, kInfinity}) / units[j]; };
    f.lower.push_back(x[j] - room());
    f.upper.push_back(x[j] + room());
    const double side = (x[j] == f.lower[j] ? 1 : 0) - (x[j] == f.upper[j] ? 1 : 0);
    multipliers.push_back(side * draws.pick({0.0, 1.0, 1.0}) * units[j]);
  }
  f.rows.resize(1 + f.dimension * draws.pick<Index>({1, 2, 6}) / 2);
  for (Planted::Row& row : f.rows) {
    const Index first = draws.below(f.dimension);
    for (Index j = first; j < f.dimension && row.size() < 3; j += 1 + draws.below(9)) {
      row.emplace_back(j, draws.normal() * units[j]);
    }
  }
  f.plant(x, multipliers);
  return f;
}

TEST(SparseNewton, FindsPlantedMinimisersOfRandomProblems) {
  Index stalls = 0;  // at the minimiser, where rounding errors draw steps along a null space
  for (Index seed = 0; seed < 300; ++seed) {
    Planted f = random_sparse_problem(seed);
    f.watch = [&](const Terms::Call& call) {
      for (Index j = 0; j < f.dimension; ++j) {
        if (!(call.x[j] >= f.lower[j] && call.x[j] <= f.upper[j])) return -1;
      }
      return 0;
    };
    Solver solver;
    const Problem problem =
        f.problem(seed % 3 == 0 ? Planted::kSparse : Planted::kPattern, seed % 3 == 1);
    const Vector x = solver.solve(problem, f.penalty());
    stalls += solver.outcome() == "converged" ? 0 : 1;
    EXPECT_LT(f.error(x), 1e-6) << "seed " << seed;
    EXPECT_EQ(solver.string("subsolver_used"), "sparse");
  }
  EXPECT_LE(stalls, 3);
}

// A membrane that starts on its obstacle, and ends off it in a bump over half the width. No force
// acts but near the bump's top, so a Newton step would free one layer of coordinates.
Planted obstacle(Index height, Index width) {
  Planted f = Planted::grid(height, width);
  f.lower.assign(f.dimension, 0);
  Vector x(f.dimension), multipliers(f.dimension);
  for (Index j = 0; j < f.dimension; ++j) {
    const double t = static_cast<double>(j % width) / static_cast<double>(width);
    const double rise = std::max(0.0, 0.25 - std::abs(t - 0.5));
    x[j] = rise * rise;
    multipliers[j] = rise > 0 ? 0 : 2 / static_cast<double>(width * width);
  }
  f.plant(x, multipliers);
  return f;
}

TEST(SparseNewton, WorkGrowsLittleWithTheMesh) {
  for (const Index width : {200, 20000}) {
    Planted f = obstacle(1, width);
    Solver solver;
    const Vector x = solver.solve(f.problem(Planted::kPattern), f.penalty());
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_LT(f.error(x), 1e-8);
    EXPECT_EQ(x[width / 8], 0);
    EXPECT_LT(f.calls, 50) << width;
    EXPECT_LT(solver.integer("inner_iterations"), 400) << width;
  }
}

TEST(SparseNewton, SweepsComeFirstOnALargeMesh) {
  Planted f = obstacle(110, 110);
  Solver solver;
  EXPECT_LT(f.error(solver.solve(f.problem(Planted::kPattern), f.penalty())), 1e-8);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(f.calls, 50);
}

TEST(SparseNewton, AnL1TermGivesExactZerosOnALongChain) {
  Planted f = obstacle(1, 4000);
  f.lower.clear();
  f.l1 = 1e-7;
  f.pattern_rows.clear();
  f.pattern_cols.clear();
  f.plant(Vector(f.best));
  const Vector x = Solver().solve(f.problem(Planted::kSparse), f.penalty());
  EXPECT_LT(f.error(x), 1e-8);
  EXPECT_NEAR(static_cast<double>(std::ranges::count(x, 0.0)), 2000, 20);
}

TEST(SparseNewton, ARecoveredMatrixServesSeveralSteps) {
  Planted f = Planted::grid(20, 20);
  f.loss = Planted::hyperbola;
  f.plant(Draws(1).normals(f.dimension));
  Solver solver;
  EXPECT_LT(f.error(solver.solve(f.problem(Planted::kPattern), f.penalty())), 1e-8);
  // Each matrix takes at least five products.
  EXPECT_LT(solver.integer("hvp_samples"), 3 * solver.integer("iterations"));
}

TEST(SparseNewton, AnOldMatrixDoesNotHoldBackStepsBesideABarrier) {
  Draws draws(4);
  Planted f{.dimension = 200};
  f.loss = [](double z) { return Jet{-std::log1p(z), -1 / (1 + z), 1 / (1 + z) / (1 + z)}; };
  Vector x;
  for (Index j = 0; j < f.dimension; ++j) {
    f.rows.push_back({{j, 1}});
    x.push_back(draws.decades(-4, 4) - 1);
  }
  f.plant(x);
  Solver solver;
  // A loose pattern makes the matrix dear, and so long-lived.
  for (Index j = 0; j + 9 < f.dimension; ++j) {
    for (Index k = 1; k <= 9; ++k) {
      f.pattern_rows.push_back(j + k);
      f.pattern_cols.push_back(j);
    }
  }
  EXPECT_LT(f.error(solver.solve(f.problem(Planted::kPattern))), 1e-6);
  EXPECT_LT(solver.integer("iterations"), 100);
}

TEST(SparseNewton, ProductsTakeOverWhereTheFactorWouldBeHuge) {
  Draws draws(2);
  Planted f{.dimension = 16000};
  for (Index j = 0; j < f.dimension; ++j) {
    f.rows.push_back({{j, 3}});
    for (int k = 0; k < 4 && j > 0; ++k) f.rows.push_back({{j, 1}, {draws.below(j), -1}});
  }
  f.plant(draws.normals(f.dimension));
  Solver solver;
  EXPECT_LT(f.error(solver.solve(f.problem(Planted::kSparse), f.penalty())), 1e-6);
  EXPECT_NE(solver.string("subsolver_used"), "sparse");
}

TEST(SparseNewton, CanBeInterruptedAtEveryPollAndRepeatsItsBits) {
  Planted f = obstacle(1, 300);
  const Problem problem = f.problem(Planted::kPattern);
  const Vector wanted = Solver().solve(problem, f.penalty());
  const auto count_down = [](void* left) -> std::int32_t {
    return --*static_cast<Index*>(left) < 0 ? PXC_STOP : PXC_CONTINUE;
  };
  for (Index polls = 0;; polls += 7) {
    Solver solver;
    Index left = polls;
    ok(pxc_solver_set_interrupt(solver.get(), count_down, &left));
    const Vector x = solver.solve(problem, f.penalty());
    EXPECT_LE(f.objective(x), 0);
    if (solver.outcome() == "stopped") continue;
    EXPECT_GT(polls, 3 * solver.integer("iterations"));
    EXPECT_EQ(x, wanted);
    break;
  }
}

}  // namespace
}  // namespace support
