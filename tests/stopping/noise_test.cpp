// Callbacks and proxes with few digits, against minimisers that were chosen first.
#include <bit>

#include "support/expect.hpp"
#include "support/planted.hpp"

namespace support {
namespace {

Planted membrane(Index side) {
  Planted f = Planted::grid(side, side);
  f.loss = Planted::hyperbola;
  f.l2 = 0.01;
  f.plant(Draws(side).normals(f.dimension));
  return f;
}

// Adds noise that is a function of x, as an inner iteration's error is.
void add_noise(Planted& f, double deviation) {
  f.watch = [deviation](const Terms::Call& call) {
    Index seed = 0;
    for (const double entry : call.x) seed = (seed >> 1) ^ std::bit_cast<Index>(entry);
    Draws draws(seed);
    for (double& entry : call.output) entry += deviation * draws.normal();
    return PXC_CONTINUE;
  };
}

// Both x and the outputs are rounded.
Terms in_float32(const Terms& exact) {
  const auto rounded = [](View x) {
    Vector result(x.size());
    std::ranges::transform(x, result.begin(), [](double e) { return static_cast<float>(e); });
    return result;
  };
  return {.dimension = exact.dimension,
          .value = [=](Index i, View x) { return exact.value(i, rounded(x)); },
          .gradient = [=](Index i, View x, Span sum) { exact.gradient(i, rounded(x), sum); },
          .watch =
              [=](const Terms::Call& call) {
                std::ranges::copy(rounded(call.output), call.output.begin());
                return PXC_CONTINUE;
              }};
}

double centre(Index j) { return std::sin(static_cast<double>(j + 1)); }

Terms bowls(Index dimension) {
  return separable(dimension, [](Index j, double x) {
    const double weight = 1 + static_cast<double>(j % 30), r = x - centre(j);
    return Jet{weight * std::cosh(r), weight * std::sinh(r), weight * std::cosh(r)};
  });
}

TEST(Noise, Float32TakesAtMostTwiceTheCalls) {
  for (const Index dimension : {3, 20, 200}) {
    Terms exact = bowls(dimension), rough = in_float32(exact);
    exact.hvp = nullptr;
    Solver solver;
    solver.solve(exact.problem());
    const Index calls = solver.integer("gradient_samples");
    const Vector x = solver.solve(rough.problem());
    EXPECT_EQ(solver.outcome(), "converged") << dimension;
    EXPECT_LE(solver.integer("gradient_samples"), 2 * calls) << dimension;
    for (Index j = 0; j < dimension; ++j) EXPECT_NEAR(x[j], centre(j), 2e-3);
  }
}

TEST(Noise, AToleranceThatFloat32DoesNotAllowStallsAndSaysSo) {
  for (const char* option : {"tolerance", "gap_tolerance", "gradient_tolerance"}) {
    Terms rough = in_float32(bowls(100));
    Solver solver;
    solver.set_real(option, 1e-20).solve(rough.problem(), elastic_net(0, 1e-3));
    EXPECT_EQ(solver.outcome(), "stalled") << option;
    expect_contains(solver.string("message"), "noise");
    EXPECT_LT(solver.integer("gradient_samples"), 400) << option;
  }
}

TEST(Noise, AtTheFloorTheResidualTellsTheError) {
  Planted f = membrane(12);
  add_noise(f, 3e-4);
  Solver solver;
  const double error = f.error(solver.solve(f.problem(Planted::kProducts, false), f.penalty()));
  EXPECT_EQ(solver.outcome(), "converged");
  expect_contains(solver.string("message"), "limits the relative error to about");
  EXPECT_LT(error, 30 * solver.real("residual"));
  EXPECT_LT(solver.real("residual"), 1e-3);
}

TEST(Noise, DifferencesAreLongEnoughForIt) {
  for (const double deviation : {1e-10, 1e-7}) {
    Planted f = membrane(2);
    add_noise(f, deviation);
    Solver solver;
    EXPECT_LT(f.error(solver.solve(f.problem(Planted::kProducts, false), f.penalty())), 1e-7);
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_LT(solver.integer("gradient_samples"), 200);
  }
}

struct Bisection {
  int steps = 0;
  Index calls = 0;
};

// On the simplex.
std::int32_t project(void* user, Index count, double /*step*/, const double* v, double* x) {
  auto& bisection = *static_cast<Bisection*>(user);
  ++bisection.calls;
  double high = *std::max_element(v, v + count), low = high - 1;
  const auto total_at = [&](double level) {
    std::transform(v, v + count, x, [level](double entry) { return std::max(0.0, entry - level); });
    return std::accumulate(x, x + count, 0.0);
  };
  for (int step = 0; step < bisection.steps; ++step) {
    const double middle = (low + high) / 2;
    (total_at(middle) > 1 ? low : high) = middle;
  }
  total_at(high);
  return PXC_CONTINUE;
}

TEST(Noise, AProjectionByBisectionEndsTheSolveToo) {
  Terms f = bowls(200);
  const Vector wanted = Solver().solve(f.problem(), create<Penalty>(pxc_penalty_create_simplex, 1));
  for (const int steps : {22, 30, 60}) {
    Bisection bisection{steps};
    Solver solver;
    const auto h = create<Penalty>(pxc_penalty_create_custom, nullptr, project, &bisection);
    expect_near(solver.solve(f.problem(), h), wanted, 3e-3);
    EXPECT_EQ(solver.outcome(), "converged") << steps;
    EXPECT_LT(bisection.calls, 300) << steps;
  }
}

}  // namespace
}  // namespace support
