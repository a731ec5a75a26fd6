// Inputs on which other solvers have gone wrong.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

Vector converged_fit(const Problem& f, const Penalty& penalty = {}, Solver solver = {}) {
  Vector x = solver.solve(f, penalty);
  EXPECT_EQ(solver.outcome(), "converged");
  return x;
}

TEST(KnownFaults, AnElasticNetOnThreePoints) {
  const Dataset data{"squared", 1, {-1, 0, 1}, {-1, 0, 1}};
  for (const char* subsolver : {"auto", "coordinate", "gradient", "svrg"}) {
    for (Index seed = 0; seed < 20; ++seed) {
      Solver solver;
      solver.set_string("subsolver", subsolver).set_int("seed", seed);
      EXPECT_NEAR(converged_fit(data.glm(), elastic_net(0.15, 0.35), std::move(solver))[0],
                  31.0 / 61, 5e-7)
          << subsolver;
    }
  }
}

TEST(KnownFaults, ALassoInSmallUnits) {
  const Dataset data{"squared", 1, {-0.01, 0, 0.01}, {-0.01, 0, 0.01}};
  EXPECT_NEAR(converged_fit(data.glm(), elastic_net(1e-5, 0))[0], 0.85, 1e-9);
}

TEST(KnownFaults, AGradientOfTheWrongSign) {
  for (const bool hvp : {true, false}) {
    Terms f = separable(1, [](Index, double x) { return Jet{x * x, -2 * x, 2}; });
    if (!hvp) f.hvp = nullptr;
    Solver solver;
    EXPECT_NEAR(solver.solve(f.problem(), {}, {1})[0], 1, 1e-9);
    EXPECT_EQ(solver.outcome(), "stalled");
    expect_contains(solver.string("message"), "pxc_problem_check_derivatives");
  }
}

TEST(KnownFaults, ACallbackThatAlwaysGivesNaN) {
  for (const std::string callback : {"value", "gradient", "hvp"}) {
    Terms f = separable(1, [](Index, double x) { return Jet{x * x, 2 * x, 2}; });
    f.watch = [&](const Terms::Call& call) {
      if (call.callback == callback) call.output[0] = kNaN;
      return PXC_CONTINUE;
    };
    Vector x{1};
    expect_error(Solver().try_solve(f.problem(), {}, x), PXC_ERROR_CALLBACK,
                 callback + " callback");
    EXPECT_EQ(x[0], 1);
  }
}

TEST(KnownFaults, AGradientThatIsNeverWritten) {
  const pxc_gradient_fn idle = [](void*, const pxc_batch*, const double*, double*) { return 0; };
  const auto f = create<Problem>(pxc_problem_create, 2, 1, nullptr, idle, nullptr, nullptr);
  Vector x(2);
  expect_error(Solver().try_solve(f, {}, x), PXC_ERROR_CALLBACK, "gradient callback did not write");
}

TEST(KnownFaults, PoissonOnRawUnits) {
  const Dataset data{"poisson", 1, {0, 1000, 2000}, {1, 10, 100}, true};
  const Vector x = converged_fit(data.glm());
  EXPECT_NEAR(x[0], std::log(10) / 1000, 1e-9);
  EXPECT_NEAR(x[1], 0, 1e-6);
}

TEST(KnownFaults, OneTinyRowAmongZeros) {
  Dataset data{"logistic", 2, Vector(60), Vector(30)};
  data.entries[0] = data.entries[1] = 3.7e-208;
  std::fill_n(data.targets.begin(), 15, 1);
  Solver solver;
  expect_near(solver.solve(data.glm(), elastic_net(0, 1)), {0, 0}, 1e-200);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LE(solver.integer("iterations"), 1);
}

TEST(KnownFaults, AHugeEntry) {
  const Dataset data{"logistic", 1, {0, 1e100}, {0, 1}};
  Solver solver;
  const Vector x = solver.solve(data.glm(), elastic_net(0, 1));
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(data.objective(x, 0, 1), std::log(2) / 2, 1e-7);
  EXPECT_LE(solver.integer("iterations"), 20);
}

TEST(KnownFaults, AnEmptyKrylovSpace) {
  const Dataset data{"squared", 3, Vector(6), {1, 2}};
  Solver solver;
  solver.set_string("subsolver", "lanczos");
  EXPECT_EQ(converged_fit(data.glm(), {}, std::move(solver)), Vector(3));
}

TEST(KnownFaults, PenaltyFactorsOfZeroGiveLeastSquares) {
  const Dataset data = random_dataset("squared", 100, 20);
  const Penalty penalty = elastic_net(1, 1);
  ok(pxc_penalty_set_factors(penalty.get(), 20, Vector(20).data()));
  const Vector x = converged_fit(data.glm(), penalty);
  Vector normal_equations(20);
  for (Index i = 0; i < 100; ++i) data.add_row(i, data.jet(i, x).slope / 100, normal_equations);
  expect_near(normal_equations, Vector(20), 1e-7);
}

TEST(KnownFaults, AThreeClassFitRestartedAtItsOptimum) {
  Dataset data = random_dataset("poisson", 90, 4);
  data.loss = "multinomial";
  data.intercept = true;
  for (double& y : data.targets) y = std::min(y, 2.0);
  const auto probabilities = [&](const Vector& x) {
    Vector out(270);
    ok(pxc_predict(data.matrix().get(), data.loss, 1, 15, x.data(), 270, nullptr, out.data()));
    return out;
  };
  const Vector x = converged_fit(data.glm());
  Solver solver;
  expect_near(probabilities(solver.solve(data.glm(), {}, x)), probabilities(x), 1e-5);
  EXPECT_LE(solver.integer("iterations"), 1);
}

TEST(KnownFaults, SeparableClassesHaveNoMinimiser) {
  const Dataset data{"logistic", 1, {-1, 1}, {0, 1}};
  Solver solver;
  solver.solve(data.glm());
  EXPECT_EQ(solver.outcome(), "unbounded");
  expect_contains(solver.string("message"), "no minimiser");
}

TEST(KnownFaults, APathThroughWideNoiseHasEveryPoint) {
  Dataset data = random_dataset("squared", 100, 3000);
  data.targets = Draws(9).normals(100);
  const Problem f = data.glm();
  const Penalty lasso = elastic_net(1, 0);
  const Solver solver;
  Vector scales(20), solutions(60'000), objectives(20);
  std::vector<std::int32_t> outcomes(20);
  ok(pxc_path_scales(solver.get(), f.get(), lasso.get(), 0.001, 20, scales.data()));
  ok(pxc_solve_path(solver.get(), f.get(), lasso.get(), 20, scales.data(), 3000, solutions.data(),
                    outcomes.data(), objectives.data()));
  EXPECT_EQ(outcomes, std::vector<std::int32_t>(20, PXC_CONVERGED));
  const Vector last = converged_fit(f, elastic_net(scales.back(), 0));
  EXPECT_NEAR(objectives.back() / data.objective(last, scales.back()), 1, 1e-6);
}

}  // namespace
}  // namespace support
