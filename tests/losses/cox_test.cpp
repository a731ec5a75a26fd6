// What is special to the Cox model. reference_test.cpp has the rest.
#include "losses/model.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

double objective_at(const Problem& problem, const Vector& x) {
  Solver solver;
  solver.set_int("max_iterations", 0).solve(problem, box(x, x), x);
  return solver.real("objective");
}

TEST(Cox, TakesEitherArrayAndRestoresTheDefaults) {
  const Model full = sample_model("cox");
  const Problem problem = full.problem();
  const Vector x(full.cols, 0.3);
  for (const int given : {1, 2, 3, 0}) {
    Model model = full;
    if (given % 2 == 0) model.events = {};
    if (given < 2) model.strata = {};
    ok(pxc_problem_set_events(problem.get(), given > 0 ? model.rows() : 0,
                              given % 2 == 1 ? full.events.data() : nullptr,
                              given >= 2 ? full.strata.data() : nullptr));
    EXPECT_NEAR(objective_at(problem, x), static_cast<double>(model.mean_loss(x.data())), 1e-14);
  }
}

TEST(Cox, RefusesBadEvents) {
  Model model{"cox", 1, {0, 1}, {1, 2}};
  const Problem problem = model.problem();
  const Vector events{1, 2}, none{0, 0};
  expect_refused(pxc_problem_set_events(problem.get(), 2, events.data(), nullptr),
                 "events[1] is 2");
  expect_refused(pxc_problem_set_events(problem.get(), 1, events.data(), nullptr), "count is 1");
  expect_refused(pxc_problem_set_events(problem.get(), 0, events.data(), nullptr), "count is 0");
  ok(pxc_problem_set_events(problem.get(), 2, none.data(), nullptr));
  Vector x(1);
  expect_refused(Solver().try_solve(problem, {}, x), "needs an event");
  model.loss = "squared";
  expect_refused(pxc_problem_set_events(model.problem().get(), 2, none.data(), nullptr), "\"cox\"");
}

// The risks span thousands of orders of magnitude, which a long double still holds.
TEST(Cox, TakesAnySpreadOfThePredictors) {
  const Model model = sample_model("cox");
  for (const double size : {-400.0, 400.0}) {
    const Vector x(model.cols, size);
    const auto value = static_cast<double>(model.mean_loss(x.data()));
    EXPECT_NEAR(objective_at(model.problem(), x), value, 1e-13 * value);
  }
}

TEST(Cox, IsBlindToAConstantInAColumn) {
  Model model = sample_model("cox");
  Solver solver;
  const Vector x = solver.set_real("tolerance", 1e-10).solve(model.problem());
  for (Index i = 0; i < model.rows(); ++i) {
    model.entries[i * model.cols] += 2000;
    model.entries[i * model.cols + 1] += 30;
  }
  expect_near(solver.solve(model.problem()), x, 1e-5);
  EXPECT_EQ(solver.integer("certified"), 1);
}

TEST(Cox, IsUnboundedIfAColumnOrdersTheTimes) {
  const Model model{"cox", 1, {3, 2, 1, 0}, {1, 2, 3, 4}};
  Solver solver;
  solver.solve(model.problem());
  EXPECT_EQ(solver.outcome(), "unbounded");
}

// Enough rows for a block to take its contrasts in pieces. Wrong ones would slow Newton's method.
TEST(Cox, ConvergesQuicklyOnManyRows) {
  const Model model = sample_model("cox", 9000, 70);
  Solver solver;
  solver.set_string("subsolver", "direct").solve(model.problem());
  EXPECT_EQ(solver.integer("certified"), 1);
  EXPECT_LE(solver.integer("iterations"), 8);
}

}  // namespace
}  // namespace support
