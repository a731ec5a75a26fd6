// Cubic-Prox-SVRG in mini-batches, which `auto` takes on large sums of callbacks.
#include <gtest/gtest.h>

#include "subsolvers/batches.hpp"
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

using support::Solver;

// Each feature is correlated with the one before it, and has a unit within so many decades of one.
support::Dataset correlated(Index rows, Index cols, double decades = 0) {
  support::Dataset data = support::random_dataset("logistic", rows, cols);
  support::Draws draws(3);
  Vector units(cols);
  for (double& unit : units) unit = draws.decades(-decades, decades);
  for (Index i = 0; i < rows; ++i) {
    double* row = &data.entries[i * cols];
    for (Index j = 1; j < cols; ++j) row[j] = 0.9 * row[j - 1] + 0.4 * row[j];
    for (Index j = 0; j < cols; ++j) row[j] *= units[j];
  }
  return data;
}

double passes(const Solver& solver, Index terms) {
  return static_cast<double>(solver.integer("gradient_samples") + solver.integer("hvp_samples")) /
         static_cast<double>(terms);
}

// The same f, with its terms hidden.
support::Terms as_one_function(const support::Dataset& data) {
  return {.dimension = data.cols,
          .value = [&data](Index, View x) { return data.objective(x); },
          .gradient =
              [&data](Index, View x, Span sum) {
                for (Index i = 0; i < data.rows(); ++i)
                  data.add_row(i, data.jet(i, x).slope / static_cast<double>(data.rows()), sum);
              }};
}

TEST(MiniBatches, ReadEveryPlaceOnceInAscendingOrder) {
  Random random(1);
  Batches batches;
  batches.draw(1003, 17, random);
  std::vector<Index> read;
  for (Index k = 0; k < batches.count(); ++k) {
    const Indices batch = batches.batch(k);
    EXPECT_TRUE(std::ranges::is_sorted(batch));
    EXPECT_EQ(batch.size(), 59);
    read.insert(read.end(), batch.begin(), batch.end());
  }
  std::ranges::sort(read);
  EXPECT_EQ(read, all_indices(1003));
}

TEST(MiniBatches, ReachTheMatrixSolversOptimumWithItsZerosAndBounds) {
  const support::Dataset data = correlated(2000, 40);
  std::vector<Index> groups(data.cols);
  for (Index j = 0; j < data.cols; ++j) groups[j] = j / 4;
  const std::array penalties{
      support::elastic_net(0, 1e-4), support::elastic_net(1e-2, 0),
      support::box(Vector(data.cols, -0.05), Vector(data.cols, 0.5), 0, 1e-4),
      support::create<support::Penalty>(pxc_penalty_create_group_lasso, 1e-2, 0, 0, data.cols,
                                        groups.data(), data.cols / 4, nullptr)};
  for (const support::Penalty& penalty : penalties) {
    Solver exact;
    const Vector best = exact.set_real("tolerance", 1e-12).solve(data.glm(), penalty);
    for (const bool has_products : {true, false}) {
      support::Terms terms = data.terms();
      if (!has_products) terms.hvp = nullptr;
      const Solver solver;
      const Vector x = solver.solve(terms.problem(), penalty);
      EXPECT_EQ(solver.outcome(), "converged");
      EXPECT_EQ(solver.string("subsolver_used"), "svrg");
      EXPECT_NEAR(solver.real("objective") / exact.real("objective"), 1, 1e-7);
      for (Index j = 0; j < data.cols; ++j) {
        EXPECT_EQ(x[j] == 0, best[j] == 0) << j;
        EXPECT_EQ(x[j] == -0.05, best[j] == -0.05) << j;
      }
    }
  }
}

// The passes as a sum, less those as a plain function.
double extra_passes(const support::Dataset& data, const char* last_subsolver) {
  const auto ridge = support::elastic_net(0, 1e-3);
  support::Terms sum = data.terms(), plain = as_one_function(data);
  const Solver of_sum, of_plain;
  of_sum.solve(sum.problem(), ridge);
  of_plain.solve(plain.problem(), ridge);
  EXPECT_EQ(of_sum.outcome(), "converged");
  EXPECT_EQ(of_sum.string("subsolver_used"), last_subsolver);
  EXPECT_NEAR(of_sum.real("objective") / of_plain.real("objective"), 1, 2e-7);
  return passes(of_sum, data.rows()) - passes(of_plain, 1);
}

TEST(MiniBatches, TakeFewerPassesThanThePlainFunctionInAnyUnits) {
  EXPECT_LT(extra_passes(correlated(2000, 60), "svrg"), -20);
  EXPECT_LT(extra_passes(correlated(2000, 60, 2), "svrg"), -20);
}

// Few dense terms allow only short steps.
TEST(MiniBatches, HandOverAtTheCostOfAFewPasses) {
  EXPECT_LT(extra_passes(correlated(300, 400), "secant"), 12);
}

TEST(MiniBatches, GiveARoughAnswerBeforeTheFirstFullGradient) {
  const support::Dataset data = correlated(8000, 100);
  const auto ridge = support::elastic_net(0, 1e-4);
  Solver exact;
  exact.solve(data.glm(), ridge);
  support::Terms terms = data.terms();
  Vector rough;
  double read = 0;
  terms.watch = [&](const support::Terms::Call& call) {
    if (call.batch.size == data.rows()) {
      rough.assign(call.x.begin(), call.x.end());
      return PXC_STOP;
    }
    if (call.callback != "value") read += static_cast<double>(call.batch.size);
    return PXC_CONTINUE;
  };
  Solver().solve(terms.problem(), ridge);
  ASSERT_EQ(std::ssize(rough), data.cols);
  EXPECT_LT(read, 2 * data.rows());
  EXPECT_LT(data.objective(rough, 0, 1e-4), 1.02 * exact.real("objective"));
}

TEST(MiniBatches, StayWithinALimitOnTheSamples) {
  const support::Dataset data = correlated(8000, 60);
  support::Terms terms = data.terms();
  Solver solver;
  solver.set_int("max_samples", 6000).solve(terms.problem(), support::elastic_net(0, 1e-4));
  EXPECT_EQ(solver.outcome(), "sample_limit");
  EXPECT_LE(solver.integer("samples_drawn"), 6000);
}

// The terms that check the first step are unlikely to include the long row.
TEST(MiniBatches, ReportNoIterateAboveTheStart) {
  support::Dataset data = support::random_dataset("poisson", 2000, 40);
  for (Index j = 0; j < 3; ++j) data.entries[123 * data.cols + j] = 60;
  data.targets[123] = 0;
  support::Terms terms = data.terms();
  for (Index seed = 0; seed < 20; ++seed) {
    Solver solver;
    const auto stop = [](void*, const pxc_solver*, Index, const double*) -> std::int32_t {
      return PXC_STOP;
    };
    support::ok(pxc_solver_set_progress(solver.get(), stop, nullptr));
    const Vector x = solver.set_int("seed", seed).solve(terms.problem());
    EXPECT_LE(data.objective(x), data.objective(Vector(data.cols))) << seed;
  }
}

// From zero, a Newton step on large counts overflows.
TEST(MiniBatches, FollowACurvatureThatRisesSteeply) {
  support::Dataset data = correlated(4000, 80, 1);
  data.loss = "poisson";
  data.intercept = true;
  for (double& count : data.targets) count = 100 + 50 * count;
  const auto ridge = support::elastic_net(0, 1e-4);
  support::Terms terms = data.terms();
  const Solver solver;
  const Vector x = solver.solve(terms.problem(), ridge);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(passes(solver, data.rows()), 30);
  Vector gradient(x.size());
  for (Index i = 0; i < data.rows(); ++i) data.add_row(i, data.jet(i, x).slope / 4000, gradient);
  for (std::size_t j = 0; j < x.size(); ++j) EXPECT_NEAR(gradient[j] + 1e-4 * x[j], 0, 0.5) << j;
}

// On its support, the Hessian of a few terms is not singular, so no Newton step has to check it.
TEST(MiniBatches, CostAWideLassoOnlyAFewPassesMore) {
  const support::Dataset data = correlated(300, 1000);
  const auto lasso = support::elastic_net(4e-2, 0);
  support::Terms sum = data.terms(), plain = as_one_function(data);
  const Solver of_sum, of_plain;
  of_sum.solve(sum.problem(), lasso);
  of_plain.solve(plain.problem(), lasso);
  EXPECT_NEAR(of_sum.real("objective") / of_plain.real("objective"), 1, 2e-7);
  EXPECT_LT(passes(of_sum, data.rows()), passes(of_plain, 1) + 12);
}

TEST(MiniBatches, FindASmallSupportAmongManyCoordinates) {
  const support::Dataset data = correlated(1000, 300);
  const auto lasso = support::elastic_net(5e-2, 0);
  support::Terms terms = data.terms();
  Solver exact;
  const Vector best = exact.set_real("tolerance", 1e-12).solve(data.glm(), lasso);
  const Solver solver;
  const Vector x = solver.solve(terms.problem(), lasso);
  EXPECT_EQ(solver.string("subsolver_used"), "svrg");
  EXPECT_NEAR(solver.real("objective") / exact.real("objective"), 1, 1e-7);
  EXPECT_EQ(count_nonzeros(x), count_nonzeros(best));
}

TEST(MiniBatches, AreNoSmallerThanTheUserAsks) {
  const support::Dataset data = correlated(2000, 60);
  for (const Index least : {100, 200}) {
    support::Terms terms = data.terms();
    Index smallest = data.rows();
    terms.watch = [&smallest](const support::Terms::Call& call) {
      smallest = std::min(smallest, call.batch.size);
      return PXC_CONTINUE;
    };
    const support::Problem problem = terms.problem();
    support::ok(pxc_problem_set_least_batch(problem.get(), least));
    const Solver solver;
    solver.solve(problem, support::elastic_net(0, 1e-4));
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_GE(smallest, least);
    EXPECT_EQ(solver.string("subsolver_used") == "svrg", 16 * least <= data.rows());
  }
}

TEST(MiniBatches, NeedAPositiveSizeAndCallbacks) {
  const support::Dataset data = correlated(10, 2);
  support::Terms terms = data.terms();
  support::expect_refused(pxc_problem_set_least_batch(terms.problem().get(), 0), "size is 0");
  support::expect_refused(pxc_problem_set_least_batch(data.glm().get(), 8), "GLM");
}

}  // namespace
}  // namespace proxcubic
