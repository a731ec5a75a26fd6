// Secant steps, which `auto` takes on callbacks with many coordinates.
#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

using support::Solver;

support::Dataset rare_features() {
  support::Dataset data = support::random_dataset("logistic", 300, 120);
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
    EXPECT_NE(solver.string("subsolver_used"), "secant");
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

}  // namespace
}  // namespace proxcubic
