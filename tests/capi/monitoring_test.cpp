// Progress, log, trace and limits.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

class Monitoring : public testing::Test {
 protected:
  Vector solve(const Vector& start = {}) const { return solver.solve(f, penalty, start); }
  double objective(const Vector& x) const { return data.objective(x, 0.01, 0); }

  void on_progress(std::function<std::int32_t(const Vector&)> callback) {
    progress_ = std::move(callback);
    const auto call = [](void* user, const pxc_solver*, Index dimension, const double* x) {
      return static_cast<Monitoring*>(user)->progress_(Vector(x, x + dimension));
    };
    ok(pxc_solver_set_progress(solver.get(), call, this));
  }

 public:
  Dataset data = [] {
    Dataset made = random_dataset("logistic", 100, 6);
    made.intercept = true;
    for (double& entry : made.entries) entry += 3;
    return made;
  }();
  Problem f = data.glm();
  Penalty penalty = elastic_net(0.01, 0);
  Solver solver;

 private:
  std::function<std::int32_t(const Vector&)> progress_;
};

TEST_F(Monitoring, ProgressAndTraceShowEachIterateInTheUsersUnits) {
  Vector seen;
  on_progress([&](const Vector& x) {
    seen.push_back(objective(x));
    EXPECT_EQ(solver.integer("iterations"), std::ssize(seen));
    EXPECT_NEAR(solver.real("objective"), seen.back(), 1e-13);
    return PXC_CONTINUE;
  });
  const Vector x = solve();
  EXPECT_EQ(solver.outcome(), "converged");
  expect_near(solver.trace("objective"), seen, 1e-13);
  EXPECT_TRUE(std::is_sorted(seen.rbegin(), seen.rend()));
  EXPECT_EQ(seen.back(), objective(x));
  EXPECT_LE(solver.real("residual"), solver.real("tolerance"));
  EXPECT_EQ(solver.integer("nonzeros"), 6 - std::count(x.begin(), x.end() - 1, 0.0));
  expect_refused(pxc_solver_get_trace(solver.get(), "eta", 1000, Vector(1000).data()), "count is");
  expect_refused(pxc_solver_get_trace(solver.get(), "outcome", 1, seen.data()), "type string");
}

TEST_F(Monitoring, ProgressCanStopOrFailAndXIsKept) {
  for (const std::int32_t status : {1, -7}) {
    Vector last;
    on_progress([&](const Vector& x) {
      last = x;
      return solver.integer("iterations") == 2 ? status : 0;
    });
    Vector x(7);
    EXPECT_EQ(solver.try_solve(f, penalty, x), status == 1 ? PXC_OK : PXC_ERROR_CALLBACK);
    EXPECT_EQ(solver.outcome(), status == 1 ? "stopped" : "unsolved");
    EXPECT_EQ(x, last);
  }
  expect_contains(pxc_last_error(), "the progress callback returned -7");
  ok(pxc_solver_set_progress(solver.get(), nullptr, nullptr));
  solve();
  EXPECT_EQ(solver.outcome(), "converged");
}

TEST_F(Monitoring, ACallbackMaySolveWithAnotherSolverButNotTouchItsOwn) {
  const Vector alone = solve();
  on_progress([&](Vector x) {
    EXPECT_EQ(Solver().solve(f, penalty), alone);
    expect_refused(solver.try_solve(f, penalty, x), "solver is running");
    expect_refused(pxc_solver_set_int(solver.get(), "seed", 1), "solver is running");
    expect_refused(pxc_solver_set_progress(solver.get(), nullptr, nullptr), "solver is running");
    return PXC_CONTINUE;
  });
  EXPECT_EQ(solve(), alone);
  EXPECT_EQ(solver.outcome(), "converged");
}

TEST_F(Monitoring, TheLogHasAHeadingALineAnIterationAndTheOutcome) {
  std::vector<std::string> lines;
  const auto keep = [](void* user, const char* line) {
    static_cast<decltype(lines)*>(user)->emplace_back(line);
    return 0;
  };
  ok(pxc_solver_set_log(solver.get(), keep, &lines));
  for (const Index limit : {0, 1, 100}) {
    lines.clear();
    solver.set_int("max_iterations", limit);
    solve();
    ASSERT_EQ(std::ssize(lines), solver.integer("iterations") + 2);
    expect_contains(lines.front(), "objective");
    EXPECT_TRUE(lines.back().starts_with(solver.outcome()));
    for (std::size_t k = 1; k + 1 < lines.size(); ++k) {
      EXPECT_EQ(std::stoul(lines[k]), k);
      EXPECT_EQ(lines[k].size(), lines[0].size());
    }
  }
}

TEST_F(Monitoring, NothingIsPrintedUnasked) {
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  solve();
  pxc_solver_set_int(solver.get(), "unknown", 0);
  EXPECT_EQ(testing::internal::GetCapturedStderr() + testing::internal::GetCapturedStdout(), "");
}

TEST_F(Monitoring, EachLimitIsAnOutcomeFromWhichASolveCanGoOn) {
  const double optimum = objective(solve());
  for (const auto& [option, limit, outcome] : {std::tuple{"max_iterations", 2, PXC_ITERATION_LIMIT},
                                               std::tuple{"max_samples", 250, PXC_SAMPLE_LIMIT},
                                               std::tuple{"max_seconds", 0, PXC_TIME_LIMIT}}) {
    solver = Solver();
    solver.set_int(option, limit);
    const Vector x = solve();
    EXPECT_EQ(pxc_solver_outcome(solver.get()), outcome);
    expect_contains(solver.string("message"), option);
    EXPECT_NEAR(solver.real("objective"), objective(x), 1e-13);
    EXPECT_NEAR(objective(Solver().solve(f, penalty, x)), optimum, 1e-7);
  }
}

TEST_F(Monitoring, AWarmStartAtTheOptimumStaysThere) {
  solver.set_real("tolerance", 1e-12);
  const Vector x = solve();
  solver = Solver();
  expect_near(solve(x), x, 1e-6);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LE(solver.integer("iterations"), 1);
}

TEST_F(Monitoring, AToleranceOfZeroEndsAtTheLastDigits) {
  const double optimum = objective(solve());
  solver.set_real("tolerance", 0);
  EXPECT_LE(objective(solve()), optimum + 1e-15);
  EXPECT_LT(solver.integer("iterations"), 60);
}

}  // namespace
}  // namespace support
