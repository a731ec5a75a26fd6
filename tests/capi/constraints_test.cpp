#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

Matrix by_rows(const Vector& entries, Index cols) {
  return create<Matrix>(pxc_matrix_create_dense, std::ssize(entries) / cols, cols, PXC_FLOAT64,
                        entries.data(), cols, 1);
}

Penalty limits(const Vector& entries, const Vector& lower, const Vector& upper) {
  const Index rows = std::ssize(lower);
  return create<Penalty>(pxc_penalty_create_linear_constraints,
                         by_rows(entries, std::ssize(entries) / rows).get(), rows, lower.data(),
                         upper.data());
}

Penalty sum_of(const Penalty& first, const Penalty& second) {
  return create<Penalty>(pxc_penalty_create_sum, first.get(), second.get());
}

Vector multipliers_of(const Solver& solver) {
  Index count = -1;
  ok(pxc_solver_get_multipliers(solver.get(), 0, nullptr, &count));
  Vector multipliers(count);
  ok(pxc_solver_get_multipliers(solver.get(), count, multipliers.data(), &count));
  return multipliers;
}

// Half the squared distance to (1, 2, 3).
Terms bowl_of_three() {
  return separable(3, [](Index j, double x) {
    const double r = x - static_cast<double>(j + 1);
    return Jet{r * r / 2, r, 1};
  });
}

// A subsolver that the user names takes the method of multipliers.
class Constraints : public testing::TestWithParam<const char*> {
 protected:
  Constraints() { solver_.set_string("subsolver", GetParam()); }

  Solver solver_;
  Terms bowl_ = bowl_of_three();
  const Vector total_{1, 1, 1}, difference_{1, -1, 0};
};

INSTANTIATE_TEST_SUITE_P(BothMethods, Constraints, testing::Values("auto", "coordinate"));

TEST_P(Constraints, MultipliersFollowTheOrderOfTheSum) {
  const Penalty h = sum_of(limits(difference_, {-5}, {5}), limits(total_, {3}, {3}));
  expect_near(solver_.solve(bowl_.problem(), h), {0, 1, 2}, 1e-5);
  EXPECT_EQ(solver_.outcome(), "converged");
  EXPECT_NEAR(solver_.real("objective"), 1.5, 2e-7);
  EXPECT_LE(solver_.real("violation"), 1e-7);
  expect_near(multipliers_of(solver_), {0, 1}, 1e-4);
  solver_.solve(bowl_.problem());
  EXPECT_TRUE(multipliers_of(solver_).empty());
}

TEST_P(Constraints, AnInfeasibleProblemNamesOnlyTheRowsAtFault) {
  const Vector rows{1, 1, 1, 1, -1, 0, 2, 2, 2};
  solver_.solve(bowl_.problem(), limits(rows, {3, -5, 0}, {kInfinity, 5, 5.9}));
  EXPECT_EQ(pxc_solver_outcome(solver_.get()), PXC_INFEASIBLE);
  expect_contains(solver_.string("message"), "rows 0, 2 ");
  EXPECT_GT(solver_.real("violation"), 1e-3);
}

TEST_P(Constraints, ARowCanContradictABall) {
  const auto ball = create<Penalty>(pxc_penalty_create_l2_ball, 1.0);
  Solver solver;
  solver.solve(bowl_.problem(), sum_of(ball, limits(total_, {1.75}, {2})));
  EXPECT_EQ(solver.outcome(), "infeasible");
  solver.solve(bowl_.problem(), sum_of(ball, limits(total_, {1.7}, {2})));  // below the root of 3
  EXPECT_EQ(solver.outcome(), "converged");
}

TEST_P(Constraints, ASumKeepsItsTermsAsTheyWere) {
  Penalty bounds = box({0.5, 0, 0}, {9, 9, 9});
  const Penalty h = sum_of(limits(total_, {3}, {3}), bounds);
  ok(pxc_penalty_set_bounds(bounds.get(), 0, nullptr, nullptr));
  bounds.reset();
  bowl_.watch = [](const Terms::Call& call) { return call.x[0] >= 0.5 ? PXC_CONTINUE : -1; };
  const Vector x = solver_.solve(bowl_.problem(), h);
  EXPECT_EQ(x[0], 0.5);
  expect_near(x, {0.5, 0.75, 1.75}, 1e-5);
}

TEST_P(Constraints, EveryCallbackCanStopTheSolveAtOnce) {
  const Penalty h = limits(total_, {3}, {3});
  for (Index allowed = 0;; ++allowed) {
    Index calls = 0;
    bowl_.watch = [&](const Terms::Call&) { return ++calls > allowed ? PXC_STOP : PXC_CONTINUE; };
    const Vector x = solver_.solve(bowl_.problem(), h);
    if (solver_.outcome() == "converged") break;
    ASSERT_EQ(solver_.outcome(), "stopped");
    EXPECT_EQ(calls, allowed + 1);
    if (std::isnan(solver_.real("objective"))) continue;
    EXPECT_NEAR(solver_.real("objective"), bowl_.value(0, x), 1e-9);
  }
}

TEST_P(Constraints, LimitsEndTheSolve) {
  const Penalty h = limits(total_, {3}, {3});
  expect_near(solver_.set_int("max_iterations", 0).solve(bowl_.problem(), h), {0, 0, 0}, 0);
  EXPECT_EQ(solver_.outcome(), "iteration_limit");
  EXPECT_EQ(solver_.real("violation"), 3);
  solver_.set_int("max_iterations", 99).set_real("max_seconds", 0).solve(bowl_.problem(), h);
  EXPECT_EQ(solver_.outcome(), "time_limit");
}

TEST(LinearConstraints, ALinearProgramWithoutAMinimiserIsUnbounded) {
  Terms falling = separable(2, [](Index, double x) { return Jet{-x, -1, 0}; });
  const Vector row{1, -3};
  const Solver solver;
  solver.solve(falling.problem(), limits(row, {1}, {1}));
  EXPECT_EQ(solver.outcome(), "unbounded");
  const Vector x =
      solver.solve(falling.problem(), sum_of(limits(row, {1}, {1}), box({0, 0}, {kInfinity, 1e6})));
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(x[1], 1e6, 0.1);
}

TEST(LinearConstraints, InactiveOnesLeaveAGlmsSolveAsItWas) {
  const Dataset data{"squared", 2, {1, 0, 0, 1, 1, 1}, {1, 2, 4}};
  const Vector row{1, 1};
  const Solver solver;
  const Vector free = solver.solve(data.glm(), elastic_net(0.1, 0));
  EXPECT_EQ(solver.solve(data.glm(), sum_of(elastic_net(0.1, 0), limits(row, {0}, {9}))), free);
  EXPECT_EQ(solver.integer("certified"), 1);
  EXPECT_EQ(multipliers_of(solver), Vector{0});
}

TEST(LinearConstraints, MistakesAreNamed) {
  const Vector entries{1, 1, 1, 1, -1, 0}, lower{0, kNaN}, upper{1, -1};
  const Matrix matrix = by_rows(entries, 3);
  pxc_penalty* out = nullptr;
  const auto constraints = [&](Index count, const double* low, const double* high) {
    return pxc_penalty_create_linear_constraints(matrix.get(), count, low, high, &out);
  };
  expect_refused(constraints(3, nullptr, nullptr), "the matrix has 2 rows");
  expect_refused(constraints(2, lower.data(), nullptr), "lower[1] is");
  expect_refused(constraints(2, entries.data(), upper.data()), "lower[1] = 1 is above upper[1]");
  const Penalty h = limits(entries, {0, 0}, {1, 1});
  expect_refused(pxc_penalty_create_composed(h.get(), matrix.get(), 2, nullptr, &out), "already");
  expect_refused(pxc_penalty_create_composed(box({0}, {1}).get(), matrix.get(), 2, nullptr, &out),
                 "1 lower bounds");
  expect_refused(pxc_penalty_create_sum(h.get(), nullptr, &out), "second");
  expect_refused(pxc_penalty_set_bounds(h.get(), 0, nullptr, nullptr), "takes no bounds");
  EXPECT_EQ(out, nullptr);
}

TEST(LinearConstraints, StreamsShardsAndCovariancesRefuseThem) {
  const Dataset data{"squared", 2, {1, 0, 0, 1, 1, 1}, {1, 2, 4}};
  const Vector row{1, 1};
  const Penalty h = limits(row, {0}, {1});
  const Solver solver;
  Vector x(2), covariance(4);
  const auto stream = create<Problem>(pxc_problem_create_stream, 0, nullptr);
  expect_refused(pxc_problem_add_rows(solver.get(), stream.get(), data.glm().get(), h.get()),
                 "stream");
  ok(pxc_problem_add_rows(solver.get(), stream.get(), data.glm().get(), nullptr));
  expect_refused(solver.try_solve(stream, h, x), "stream");
  expect_refused(
      pxc_problem_covariance(data.glm().get(), h.get(), "model", 2, x.data(), covariance.data()),
      "covariance");
  const Problem shard = data.glm();
  const auto alone = [](void*, Index, double*) -> std::int32_t { return PXC_CONTINUE; };
  ok(pxc_problem_set_shard(shard.get(), 0, 1, alone, nullptr));
  expect_refused(solver.try_solve(shard, h, x), "sharded");
  Terms online = separable(2, [](Index, double z) { return Jet{z * z, 2 * z, 2}; });
  online.samples = PXC_ONLINE;
  expect_refused(solver.try_solve(online.problem(), h, x), "online");
}

}  // namespace
}  // namespace support
