// Both methods under both schedules, on finite sums, through the C API.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

Solver theory_solver(const char* method, double distance = 4) {
  Solver solver;
  solver.set_string("method", method).set_string("schedule", "theory");
  solver.set_real("distance", distance);
  return solver;
}

// The largest violation of the optimality conditions.
double kkt_violation(const Dataset& data, const Vector& x, double l1, double l2) {
  Vector slope(x.size());
  for (Index i = 0; i < data.rows(); ++i) {
    data.add_row(i, data.jet(i, x).slope / static_cast<double>(data.rows()), slope);
  }
  double worst = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double smooth = slope[j] + l2 * x[j];
    worst = std::max(
        worst, x[j] == 0 ? std::abs(smooth) - l1 : std::abs(smooth + std::copysign(l1, x[j])));
  }
  return worst;
}

void expect_optimal_or_refused(Solver& solver, const Dataset& data, const Problem& problem,
                               double l1) {
  const std::string subsolver = solver.string("subsolver");
  SCOPED_TRACE(solver.string("method") + " " + solver.string("schedule") + " " + subsolver);
  Vector x(data.cols);
  const pxc_error code = solver.try_solve(problem, elastic_net(l1, 0.1), x);
  if (l1 > 0 && (subsolver == "direct" || subsolver == "lanczos")) {
    return expect_refused(code, subsolver);
  }
  ok(code);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(kkt_violation(data, x, l1, 0.1), 3e-4);
  EXPECT_NEAR(solver.real("objective"), data.objective(x, l1, 0.1), 1e-12);
  EXPECT_LT(solver.real("duality_gap"), 1e-6);
  EXPECT_EQ(std::ranges::count(x, 0.0) > 0, l1 > 0);
}

TEST(Schedules, EveryMethodAndSubsolverReachesTheOptimum) {
  const Dataset data = random_dataset("logistic", 60, 6);
  Terms terms = data.terms();
  for (const char* method : {"ipcnm", "aipcnm"}) {
    for (const char* subsolver : {"auto", "direct", "lanczos", "coordinate", "gradient", "svrg"}) {
      for (const double l1 : {0.0, 0.05}) {
        Solver adaptive;
        adaptive.set_string("method", method).set_string("subsolver", subsolver);
        expect_optimal_or_refused(adaptive, data, data.glm(), l1);
        expect_optimal_or_refused(adaptive, data, terms.problem(), l1);
        Solver theory = theory_solver(method, 1);
        theory.set_string("subsolver", subsolver).set_real("strong_convexity", 0.1);
        expect_optimal_or_refused(theory, data, data.glm(), l1);
      }
    }
  }
}

TEST(Schedules, GapToleranceDecides) {
  const Dataset data = random_dataset("logistic", 60, 6);
  std::array solvers{Solver(), theory_solver("ipcnm"), theory_solver("aipcnm", 1)};
  solvers[0].set_string("method", "aipcnm");
  for (Solver& solver : solvers) {
    solver.set_real("gap_tolerance", 1e-11).set_real("strong_convexity", 0.1);
    const Vector x = solver.solve(data.glm(), elastic_net(0.05, 0.1));
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_LE(solver.real("duality_gap"), 1e-11);
    EXPECT_LT(kkt_violation(data, x, 0.05, 0.1), 1e-5);
  }
}

TEST(Schedules, AHugeEtaIsNotMistakenForConvergence) {
  const Dataset data = random_dataset("logistic", 60, 6);
  for (const char* method : {"ipcnm", "aipcnm"}) {
    Solver solver = theory_solver(method);
    solver.set_real("hessian_lipschitz", 1e18).set_int("max_iterations", 20);
    solver.solve(data.glm(), {}, Vector(6, 0.1));
    EXPECT_EQ(solver.outcome(), "iteration_limit");
  }
}

TEST(Schedules, AQuadraticLossNeedsNoLipschitzConstant) {
  const Dataset data = random_dataset("squared", 60, 6);
  for (const char* method : {"ipcnm", "aipcnm"}) {
    Solver solver = theory_solver(method);
    EXPECT_LT(kkt_violation(data, solver.solve(data.glm(), elastic_net(0.1, 0)), 0.1, 0), 1e-3);
    EXPECT_EQ(solver.outcome(), "converged");
  }
}

TEST(Schedules, StrongConvexityMayComeFromF) {
  Terms f = separable(2, [](Index j, double x) {
    const double r = x - static_cast<double>(j + 1);
    return Jet{std::abs(r) * r * r / 6 + r * r / 200, std::abs(r) * r / 2 + r / 100,
               std::abs(r) + 0.01};
  });
  Solver solver = theory_solver("aipcnm", 3);
  solver.set_real("hessian_lipschitz", 1).set_real("strong_convexity", 0.01);
  expect_near(solver.solve(f.problem()), {1, 2}, 1e-8);
}

TEST(Schedules, AMissingConstantIsNamed) {
  const Dataset data = random_dataset("poisson", 20, 2);
  Vector x(2);
  Solver solver = theory_solver("aipcnm", 0);
  expect_refused(solver.try_solve(data.glm(), {}, x), "\"hessian_lipschitz\"");
  expect_refused(solver.set_real("hessian_lipschitz", 1).try_solve(data.glm(), {}, x),
                 "\"distance\"");
  Terms stream = data.terms();
  stream.samples = PXC_ONLINE;
  expect_refused(solver.set_real("distance", 1).try_solve(stream.problem(), {}, x),
                 "\"gradient_deviation\"");
  expect_refused(solver.set_real("gradient_deviation", 1).try_solve(stream.problem(), {}, x),
                 "\"hessian_deviation\"");
}

TEST(Schedules, SampleSizesAreThoseOfCorollary1) {
  const Dataset data = random_dataset("logistic", 3000, 2);
  Terms terms = data.terms();
  Vector hessian_sizes(1);
  terms.watch = [&](const Terms::Call& call) {
    if (call.callback == "hvp" && hessian_sizes[0] == 0) {
      hessian_sizes[0] = static_cast<double>(call.batch.size);
    }
    return PXC_CONTINUE;
  };
  Solver solver = theory_solver("ipcnm", 3);
  solver.set_real("hessian_lipschitz", 0.5).set_int("max_iterations", 8);
  solver.set_real("gradient_deviation", 0.7).set_real("hessian_deviation", 0.9);
  solver.solve(terms.problem());
  Vector expected;
  for (int i = 0; i < 8; ++i) {
    const double size = (2 + 8 * std::log(8 / 0.05)) * 0.49 * std::pow(i + 2, 4) / (0.25 * 81);
    expected.push_back(std::min(3000.0, std::ceil(size)));
  }
  EXPECT_EQ(solver.trace("batch_size"), expected);
  EXPECT_EQ(expected.back(), 3000);
  EXPECT_EQ(hessian_sizes[0], std::ceil(4 * (1 + 4 * std::log(32 / 0.05)) * 0.81 * 4 / (2.25 * 9)));
}

// Newton's method diverges on sqrt(1 + x^2), and so does a method whose L_3 is far too small.
TEST(Schedules, TheBestIterateIsKeptWhenFRises) {
  Terms f = separable(1, [](Index, double x) {
    const double root = std::hypot(1, x);
    return Jet{root, x / root, 1 / root / root / root};
  });
  for (const char* method : {"ipcnm", "aipcnm"}) {
    Solver solver = theory_solver(method);
    solver.set_real("hessian_lipschitz", 1e-6).set_int("max_iterations", 2);
    EXPECT_EQ(solver.solve(f.problem(), {}, {3})[0], 3);
    EXPECT_EQ(solver.real("objective"), std::hypot(1, 3));
    EXPECT_GT(std::ranges::min(solver.trace("objective")), 20);
  }
}

TEST(Schedules, ARoughAnswerCostsLessThanAPass) {
  const Dataset data = random_dataset("logistic", 50000, 4);
  const double least = data.objective(Solver().solve(data.glm()));
  for (const char* method : {"ipcnm", "aipcnm"}) {
    Solver solver;
    const Vector x =
        solver.set_string("method", method).set_int("max_samples", 20000).solve(data.glm());
    EXPECT_EQ(solver.outcome(), "sample_limit");
    EXPECT_LT(solver.integer("gradient_samples"), data.rows());
    EXPECT_LT(data.objective(x), 1.01 * least);
  }
}

// With a bound for its Hessian, IPCNM is a gradient method, whose rate momentum improves.
TEST(Schedules, MomentumPaysWhereTheHessianIsABound) {
  Terms f = separable(4, [](Index j, double x) {
    const double curvature = std::pow(0.2, static_cast<double>(j));
    return Jet{curvature * (x - 1) * (x - 1) / 2, curvature * (x - 1), 1};
  });
  const auto iterations = [&](const char* method) {
    Solver solver;
    solver.set_string("method", method).set_string("subsolver", "direct");
    expect_near(solver.set_int("max_iterations", 5000).solve(f.problem()), Vector(4, 1), 2e-2);
    return solver.integer("iterations");
  };
  EXPECT_LT(2 * iterations("aipcnm"), iterations("ipcnm"));
}

TEST(Schedules, MomentumNeverLeavesTheBounds) {
  const Dataset data = random_dataset("logistic", 40, 5);
  Terms terms = data.terms();
  terms.watch = [](const Terms::Call& call) {
    return std::ranges::all_of(call.x, [](double x) { return x >= 0.1 && x <= 0.3; }) ? 0 : -1;
  };
  const Penalty bounds = box(Vector(5, 0.1), Vector(5, 0.3));
  const Vector expected = Solver().solve(terms.problem(), bounds);
  for (const char* schedule : {"adaptive", "theory"}) {
    Solver solver = theory_solver("aipcnm", 0.5);
    solver.set_string("schedule", schedule).set_real("hessian_lipschitz", 2);
    expect_near(solver.solve(terms.problem(), bounds), expected, 1e-3);
  }
}

}  // namespace
}  // namespace support
