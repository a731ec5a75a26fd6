// L-BFGS steps, which `auto` takes on callbacks before it buys any product.
#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

using support::Solver;

// Too few terms for mini-batches.
support::Dataset rare_features() {
  support::Dataset data = support::random_dataset("logistic", 250, 120);
  support::Draws draws(2);
  for (Index k = 0; k < std::ssize(data.entries); ++k) {
    const bool kept = draws.chance(3 / static_cast<double>(3 + k % data.cols));
    data.entries[k] = kept ? std::abs(data.entries[k]) : 0;
  }
  return data;
}

Index samples_read(const Solver& solver) {
  return solver.integer("gradient_samples") + solver.integer("hvp_samples");
}

// An iteration without a sweep, a product or a factorisation.
Index secant_steps(const Solver& solver) {
  const Vector inner = solver.trace("inner_iterations");
  Index count = 0;
  for (std::size_t k = 0; k < inner.size(); ++k)
    count += inner[k] == (k > 0 ? inner[k - 1] : 0) ? 1 : 0;
  return count;
}

TEST(LbfgsSteps, ReachTheMatrixSolversOptimumWithAnyCallbacks) {
  const support::Dataset data = rare_features();
  const Vector lower(data.cols, -0.3), upper(data.cols, 1.0);
  for (const int form : {0, 1, 2, 3, 4, 5, 6, 7}) {
    SCOPED_TRACE(form);
    const double l1 = (form & 4) != 0 ? 1e-3 : 0;
    const auto penalty =
        l1 > 0 ? support::box(lower, upper, l1, 1e-4) : support::elastic_net(0, 1e-4);
    support::Terms terms = data.terms();
    if ((form & 1) != 0) terms.value = nullptr;
    if ((form & 2) != 0) terms.hvp = nullptr;
    const Solver solver;
    const Vector x = solver.solve(terms.problem(), penalty);
    const Vector best = Solver().set_real("tolerance", 1e-12).solve(data.glm(), penalty);
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_NEAR(data.objective(x, l1, 1e-4) / data.objective(best, l1, 1e-4), 1, 2e-7);
    EXPECT_GT(secant_steps(solver), 10);
    // Without values, only the true Hessian can end a solve.
    EXPECT_EQ(solver.string("subsolver_used") == "secant", terms.value != nullptr);
  }
}

TEST(LbfgsSteps, ReadFewerSamplesThanProductsDo) {
  const support::Dataset data = rare_features();
  support::Terms terms = data.terms();
  Solver automatic, by_products;
  by_products.set_string("subsolver", "gradient");
  for (const Solver* solver : {&automatic, &by_products}) {
    solver->solve(terms.problem(), support::elastic_net(1e-4, 0));
    EXPECT_EQ(solver->outcome(), "converged");
  }
  EXPECT_LT(2 * samples_read(automatic), samples_read(by_products));
}

TEST(LbfgsSteps, GiveWayOnAnIllConditionedProblem) {
  support::Dataset data = support::random_dataset("squared", 200, 80);
  for (Index i = 0; i < data.rows(); ++i) {
    double* row = &data.entries[i * data.cols];
    for (int round = 0; round < 2; ++round) std::partial_sum(row, row + data.cols, row);
  }
  support::Terms terms = data.terms();
  const Solver solver;
  const Vector x = solver.solve(terms.problem());
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(data.objective(x) / data.objective(Solver().solve(data.glm())), 1, 2e-7);
  EXPECT_GT(secant_steps(solver), 0);
  EXPECT_LT(solver.integer("iterations"), 150);
}

// Springs between neighbours, with both ends held at one: the minimiser is all ones, and F* = 0.
support::Terms chain(Index size) {
  const auto stretch = [size](View x, Index k, double end) {
    return (k < size ? x[k] : end) - (k > 0 ? x[k - 1] : end);
  };
  const auto add_forces = [=](View x, double end, Span sum) {
    for (Index j = 0; j < size; ++j) sum[j] += stretch(x, j, end) - stretch(x, j + 1, end);
  };
  return {.dimension = size,
          .value =
              [=](Index, View x) {
                double total = 0;
                for (Index k = 0; k <= size; ++k) total += std::pow(stretch(x, k, 1), 2) / 2;
                return total;
              },
          .gradient = [=](Index, View x, Span sum) { add_forces(x, 1, sum); },
          .hvp = [=](Index, View, View v, Span sum) { add_forces(v, 0, sum); }};
}

// News travels one spring a call from each end, so no method needs fewer than size / 2 calls.
TEST(LbfgsSteps, AreAsFastAsConjugateGradientsAndOutlastTheDefaultLimit) {
  constexpr Index kSize = 2200;
  support::Terms terms = chain(kSize);
  Solver solver;
  support::expect_near(solver.solve(terms.problem()), Vector(kSize, 1.0), 1e-9);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_GT(solver.integer("iterations"), solver.integer("max_iterations"));
  EXPECT_LT(solver.integer("value_samples"), 0.6 * kSize);
  EXPECT_EQ(solver.integer("hvp_samples"), 0);

  solver.set_int("max_iterations", 2).solve(terms.problem());
  EXPECT_LE(solver.integer("iterations"), 2);
}

// Curvatures over six decades, and a minimiser at cos(j).
support::Terms uneven_bowl(Index size) {
  return support::separable(size, [size](Index j, double x) {
    const double curvature = std::pow(1e6, static_cast<double>(j) / static_cast<double>(size));
    const double miss = x - std::cos(j);
    return support::Jet{curvature * miss * miss / 2, curvature * miss, curvature};
  });
}

// With a flat diagonal, conjugate gradients would need several thousand calls.
TEST(LbfgsSteps, LearnTheUnitsAndMeetManyBoundsAtOnce) {
  constexpr Index kSize = 3000;
  support::Terms terms = uneven_bowl(kSize);
  const Solver solver;
  solver.solve(terms.problem(), support::box(Vector(kSize, -0.5), Vector(kSize, 0.5)));
  Vector best(kSize);
  for (Index j = 0; j < kSize; ++j) best[j] = std::clamp(std::cos(j), -0.5, 0.5);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(solver.real("objective") / terms.value(0, best), 1, 1e-7);
  EXPECT_LT(samples_read(solver), 200);
}

TEST(LbfgsSteps, StartFromTheUsersDiagonal) {
  constexpr Index kSize = 3000;
  support::Terms terms = uneven_bowl(kSize);
  const support::Problem problem = terms.problem();
  const auto diagonal = [](void* user, const pxc_batch*, const double* x, double* entries) {
    std::fill_n(entries, kSize, 0.0);
    static_cast<support::Terms*>(user)->hvp(0, {x, kSize}, Vector(kSize, 1.0), {entries, kSize});
    return std::int32_t{PXC_CONTINUE};
  };
  support::ok(pxc_problem_set_hessian_diagonal(problem.get(), diagonal));
  const Solver solver;
  const Vector x = solver.solve(problem);
  EXPECT_EQ(solver.outcome(), "converged");
  for (Index j = 0; j < kSize; ++j) ASSERT_NEAR(x[j], std::cos(j), 1e-10);
  EXPECT_LT(samples_read(solver), 15);
}

TEST(LbfgsSteps, LeaveTheEndToTheHessianWhereTheirEstimateIsOverruled) {
  support::Terms terms = support::separable(100, [](Index, double x) {
    return support::Jet{(x - 1) * (x - 1) / 2, x - 1, 1};
  });
  for (const auto& [l1, gap] : {std::pair{1e-14, 0.0}, {0.5, 1e-14}}) {
    Solver solver;
    const Vector x =
        solver.set_real("gap_tolerance", gap).solve(terms.problem(), support::elastic_net(l1, 0));
    support::expect_near(x, Vector(100, 1 - l1), 1e-12);
    EXPECT_LT(solver.integer("iterations"), 30);
  }
}

TEST(LbfgsSteps, DoNotTakeOneHugeFallForTheEnd) {
  support::Terms terms = support::separable(100, [](Index j, double x) {
    const double wall = std::max(x, 0.0);
    return j > 0
               ? support::Jet{(x - 3) * (x - 3) / 2, x - 3, 1}
               : support::Jet{std::pow(wall, 6) / 6 + 1, std::pow(wall, 5), 5 * std::pow(wall, 4)};
  });
  Vector start(100, 2.0);
  start[0] = 1e7;
  const Solver solver;
  solver.solve(terms.problem(), {}, start);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(solver.real("objective"), 1, 1e-7);
}

TEST(LbfgsSteps, ServePenaltiesThatTieCoordinates) {
  using support::create, support::Penalty;
  const support::Dataset data = rare_features();
  const std::array penalties{create<Penalty>(pxc_penalty_create_total_variation, 1e-3),
                             create<Penalty>(pxc_penalty_create_nuclear_norm, 3e-3, 10, 12),
                             create<Penalty>(pxc_penalty_create_simplex, 5.0),
                             create<Penalty>(pxc_penalty_create_l1_ball, 10.0),
                             create<Penalty>(pxc_penalty_create_l2_ball, 3.0)};
  for (const Penalty& penalty : penalties) {
    SCOPED_TRACE(&penalty - penalties.data());
    support::Terms terms = data.terms();
    const Solver solver, by_matrix;
    solver.solve(terms.problem(), penalty);
    by_matrix.solve(data.glm(), penalty);
    ASSERT_EQ(by_matrix.integer("certified"), 1);
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_NEAR(solver.real("objective") / by_matrix.real("objective"), 1, 2e-7);
    EXPECT_EQ(solver.integer("hvp_samples"), 0);
  }
}

}  // namespace
}  // namespace proxcubic
