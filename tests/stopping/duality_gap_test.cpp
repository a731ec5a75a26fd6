// The gap must never be below the true error, and must close at the optimum.
#include <cstdlib>

#include "losses/model.hpp"
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// A random elastic net or group lasso, with factors and bounds.
struct RandomPenalty {
  RandomPenalty(Draws& draws, Index size)
      : l1(draws.chance(0.6) ? draws.decades(-4, 0) : 0),
        l2(draws.chance(0.4) ? draws.decades(-5, 0) : 0),
        strength(draws.chance(0.4) ? draws.decades(-3, 0) : 0),
        factors(size, 1.0),
        lower(size, -kInfinity),
        upper(size, kInfinity),
        groups(size) {
    const bool uneven = draws.chance(0.4);
    const bool bounded = draws.chance(0.4);
    for (Index j = 0; j < size; ++j) {
      groups[j] = draws.below(4) - 1;
      if (uneven) factors[j] = draws.pick({0.0, 0.3, 1.0, 5.0});
      if (bounded) lower[j] = draws.pick({-kInfinity, -kInfinity, -0.2, 0.0, 0.05});
      if (bounded) upper[j] = draws.pick({kInfinity, kInfinity, 0.3, std::max(lower[j], 0.0)});
    }
  }

  Penalty handle() const {
    const Index size = std::ssize(factors);
    Penalty made = strength == 0 ? elastic_net(l1, l2)
                                 : create<Penalty>(pxc_penalty_create_group_lasso, strength, l1, l2,
                                                   size, groups.data(), 3, Vector(3, 1.0).data());
    ok(pxc_penalty_set_factors(made.get(), size, factors.data()));
    ok(pxc_penalty_set_bounds(made.get(), size, lower.data(), upper.data()));
    return made;
  }

  long double value(const Vector& w) const {
    std::array<long double, 3> squares{};
    long double total = 0;
    for (std::size_t j = 0; j < w.size(); ++j) {
      const long double size = std::abs(w[j]);
      total += factors[j] * (l1 * size + l2 * size * size / 2);
      if (groups[j] >= 0) squares.at(groups[j]) += size * size;
    }
    for (const long double square : squares) total += strength * std::sqrt(square);
    return total;
  }

  double l1, l2, strength;
  Vector factors, lower, upper;
  std::vector<Index> groups;
};

Model random_model(Draws& draws, Index rows, Index cols) {
  Model model =
      sample_model(kLossNames.at(draws.below(kLossNames.size())), rows, cols, draws.below(1 << 30));
  model.intercept = draws.chance(0.7);
  if (draws.chance(0.5)) model.weights = {};
  if (draws.chance(0.5)) model.offsets = {};
  return model;
}

void distort_columns(Draws& draws, Model& model) {
  for (Index j = 0; j < model.cols; ++j) {
    const double unit = draws.pick({1.0, 1.0, 1e-3, 1e3, 0.0});
    const double shift = draws.pick({0.0, 0.0, 0.0, 5.0});
    const bool twin = j > 0 && draws.chance(0.1);
    for (Index i = 0; i < model.rows(); ++i) {
      double* entry = &model.entries[i * model.cols + j];
      *entry = twin ? entry[-1] : unit * *entry + shift;
    }
  }
}

Index trials(Index usual) {
  const char* asked = std::getenv("PROXCUBIC_TRIALS");
  return asked != nullptr ? std::stol(asked) : usual;
}

TEST(DualityGap, IsNeverBelowTheError) {
  Index close_calls = 0;
  for (Index seed = 0; seed < trials(600); ++seed) {
    Draws draws(seed);
    Model model = random_model(draws, 3 + draws.below(40), 2 + draws.below(6));
    if (draws.chance(0.5)) distort_columns(draws, model);
    const RandomPenalty h(draws, model.penalised());
    const Problem problem = model.problem();
    const Penalty penalty = h.handle();
    const auto objective = [&](const Vector& x) {
      return model.mean_loss(x.data()) + h.value(model.coefficients(x.data()));
    };
    Solver solver;
    solver.set_real("tolerance", 1e-15).set_int("max_iterations", 100);
    const long double best = objective(solver.solve(problem, penalty));
    for (int stop = 0; stop < 5; ++stop) {
      solver.set_int("max_iterations", draws.below(3 + 3 * stop));
      const Vector x = solver.solve(problem, penalty);
      const auto error = static_cast<double>(objective(x) - best);
      const double gap = solver.real("duality_gap");
      ASSERT_GE(gap, error) << model.loss << ", seed " << seed;
      ASSERT_LT(gap, kInfinity) << model.loss << ", seed " << seed;
      close_calls += gap < 3 * error ? 1 : 0;
    }
  }
  EXPECT_GT(close_calls, 100);  // so the test would notice a gap that was a few times too small
}

TEST(DualityGap, ClosesOnWellPosedProblems) {
  for (Index seed = 0; seed < trials(300); ++seed) {
    Draws draws(seed);
    const Model model = random_model(draws, 120, 2 + draws.below(4));
    RandomPenalty h(draws, model.penalised());
    // A ray along which F is constant would leave the bound to rounding errors.
    if (model.outputs() > 1 && h.l1 + h.l2 == 0) h.l1 = 1e-3;
    if (model.outputs() > 1) std::ranges::replace(h.factors, 0.0, 0.1);
    Solver solver;
    solver.set_int("standardize", draws.below(2));
    solver.set_real("gap_tolerance", 1e-8).solve(model.problem(), h.handle());
    EXPECT_EQ(solver.outcome(), "converged") << model.loss << ", seed " << seed;
    EXPECT_LE(solver.real("duality_gap"), 1e-8);
  }
}

TEST(DualityGap, OfSlopeIsABoundAndCloses) {
  for (Index seed = 0; seed < trials(100); ++seed) {
    Draws draws(seed);
    const Model model = random_model(draws, 60, 2 + draws.below(8));
    Vector weights(model.penalised());
    for (double weight = draws.decades(-2, 0); double& entry : weights) {
      entry = weight;
      weight *= draws.pick({1.0, 0.9, 0.5, 0.5, 0.0});
    }
    const auto slope = create<Penalty>(pxc_penalty_create_slope, model.penalised(), weights.data());
    Solver solver;
    solver.set_int("standardize", draws.below(2)).solve(model.problem(), slope);
    EXPECT_EQ(solver.integer("certified"), 1) << model.loss << ", seed " << seed;
    const double best = solver.real("objective");
    solver.set_int("max_iterations", draws.below(4)).solve(model.problem(), slope);
    EXPECT_GE(solver.real("duality_gap"), solver.real("objective") - best) << "seed " << seed;
  }
}

TEST(DualityGap, IsTheDistanceToZeroLossWithoutAMinimiser) {
  const Model model{"logistic", 1, {-1, 1}, {0, 1}};
  Solver solver;
  solver.set_int("max_iterations", 0).solve(model.problem(), {}, {3, 0});
  EXPECT_NEAR(solver.real("duality_gap"), std::log1p(std::exp(-3)), 1e-12);
}

TEST(DualityGap, CallbacksNeedStrongConvexityOrBounds) {
  const Dataset data = random_dataset("logistic", 40, 3);
  Terms terms = data.terms();
  const Problem problem = terms.problem();
  Solver solver;
  for (const Penalty& penalty : {elastic_net(0.01, 0.1), box(Vector(3, -1), Vector(3, 0.5))}) {
    solver.set_int("max_iterations", 100).solve(problem, penalty);
    const double best = solver.real("objective");
    EXPECT_LT(solver.real("duality_gap"), 1e-4);
    solver.set_int("max_iterations", 0).solve(problem, penalty);
    EXPECT_GE(solver.real("duality_gap"), solver.real("objective") - best);
    EXPECT_LT(solver.real("duality_gap"), kInfinity);
  }
  solver.solve(problem, elastic_net(0.01, 0));
  EXPECT_EQ(solver.real("duality_gap"), kInfinity);
}

}  // namespace
}  // namespace support
