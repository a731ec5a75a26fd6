// The judge must be able to fail the library, and its references must agree with each other.
#include <gtest/gtest.h>

#include <cmath>

#include "closed_form.hpp"
#include "glm_judge.hpp"
#include "objective.hpp"
#include "polish.hpp"

namespace support {
namespace {

constexpr double kLooseTolerance = 1e-2;
constexpr Index kQuickDimension = 400;

TEST(Judge, EachFalseClaimHasItsVerdict) {
  const Measurement near{.error = 5e-8L, .scale = 1, .allowed = 1e-7L};
  const Measurement far{.error = 2e-7L, .scale = 1, .allowed = 1e-7L};
  EXPECT_EQ(verdict_on({"converged", 1, 6e-8, true}, near), Verdict::kCertified);
  EXPECT_EQ(verdict_on({"converged"}, near), Verdict::kEstimated);
  EXPECT_EQ(verdict_on({"converged"}, far), Verdict::kFalseConverged);
  EXPECT_EQ(verdict_on({"stalled"}, near), Verdict::kStoppedAtOptimum);
  EXPECT_EQ(verdict_on({"stalled"}, far), Verdict::kUnsolved);
  EXPECT_EQ(verdict_on({"unbounded"}, near), Verdict::kFalseUnbounded);
  EXPECT_EQ(verdict_on({"converged", 1, 4e-8}, near), Verdict::kFalseGap);
  EXPECT_EQ(verdict_on({"iteration_limit", 1, 1e-7}, far), Verdict::kFalseGap);
  EXPECT_EQ(verdict_on({"stalled", 1, kNaN}, far), Verdict::kFalseGap);
  EXPECT_EQ(verdict_on({"converged", 1, 2e-7, true}, near), Verdict::kFalseCertificate);
  EXPECT_EQ(verdict_on({"stalled", 1, 6e-8, true}, near), Verdict::kFalseCertificate);
}

template <class Problem>
bool early_stop_is_caught(const Problem& p) {
  const auto solve = [&](Solver& solver) {
    return solve_instance(p, solver.set_real("tolerance", kLooseTolerance));
  };
  return judge_solve(solve, [&](const Vector& x) { return measure(p, x); }).verdict ==
         Verdict::kFalseConverged;
}

// Newton steps often land far inside a loose tolerance, so not every such solve is wrong.
TEST(Judge, AnEarlyStopIsCaught) {
  bool small = false;
  bool planted = false;
  bool polished = false;
  bool closed = false;
  for (Index seed = 0; seed < 1000 && !(small && planted && polished && closed); ++seed) {
    const Instance large = draw_large(seed);
    bool& of_its_kind = large.planted.empty() ? polished : planted;
    of_its_kind = of_its_kind || early_stop_is_caught(large);
    small = small || early_stop_is_caught(draw_small(seed));
    closed = closed || early_stop_is_caught(draw_closed_form(Shape::kBarrier, seed));
  }
  EXPECT_TRUE(small);
  EXPECT_TRUE(planted);
  EXPECT_TRUE(polished);
  EXPECT_TRUE(closed);
}

Real excess_at(const Instance& p, const Vector& x) {
  const Reals exact(x.begin(), x.end());
  return mean_loss(p, exact.data()) + penalty_value(p, exact.data()) - least_loss(p);
}

// The point on the way from `best` to `worse` at which F - least_loss has risen by that share.
Vector with_error(const Instance& p, const Vector& best, const Vector& worse, Real share) {
  const Real wanted = (1 + share) * excess_at(p, best);
  Vector x(best.size());
  double low = -60;
  double high = 0;
  for (int halvings = 0; halvings < 12; ++halvings) {
    const double middle = (low + high) / 2;
    for (std::size_t j = 0; j < x.size(); ++j)
      x[j] = std::lerp(best[j], worse[j], std::exp2(middle));
    (excess_at(p, x) > wanted ? high : low) = middle;
  }
  return x;
}

// The error lies along what an early stop has left, which is where it is hardest to find.
TEST(Judge, TwiceTheToleranceIsCaughtAndHalfOfItPasses) {
  Index tried = 0;
  for (Index seed = 0; seed < 60; ++seed) {
    const Instance p = draw_large(seed);
    if (p.form != "matrix" || p.dimension() > kQuickDimension) continue;
    Solver solver;
    const Vector early = solve_instance(p, solver.set_int("max_iterations", 2));
    const Polished optimum = p.planted.empty() ? polish(p, early) : Polished{p.planted, true};
    if (!optimum.settled) continue;
    const Vector& best = optimum.x;
    const Real excess = excess_at(p, best);
    const bool exact_fit = excess < 1e-4L * (excess_at_zero(p) + std::abs(least_loss(p)));
    if (exact_fit || excess_at(p, early) < (1 + 2 * kTolerance) * excess) continue;
    ++tried;
    const auto verdict = [&](Real share) {
      return verdict_on({"converged"}, measure(p, with_error(p, best, early, share)));
    };
    EXPECT_EQ(verdict(2 * kTolerance), Verdict::kFalseConverged) << seed << ' ' << p.describe();
    EXPECT_LE(verdict(kTolerance / 2), Verdict::kUnconfirmed) << seed << ' ' << p.describe();
  }
  EXPECT_GE(tried, 25);
}

TEST(Judge, NoPolishBeatsAPlantedMinimiser) {
  for (Index seed = 0; seed < 200; ++seed) {
    const Instance p = draw_large(seed);
    if (p.planted.empty()) continue;
    const Measurement measured = measure(p, polish(p, p.planted).x);
    EXPECT_LE(std::abs(measured.error), 1e-5L * measured.allowed) << seed << ' ' << p.describe();
  }
}

TEST(Judge, AConstantDoesNotLoosenIt) {
  Index tried = 0;
  for (Index seed = 0; seed < 50; ++seed) {
    ClosedForm p = draw_closed_form(Shape::kBarrier, seed);
    if (!p.has_value) continue;
    ++tried;
    Vector x(p.minimiser.begin(), p.minimiser.end());
    p.constant = 1e10 * p.size;
    EXPECT_EQ(verdict_on({"converged"}, measure(p, x)), Verdict::kEstimated) << seed;
    for (double& entry : x) entry *= 0.9;
    EXPECT_EQ(verdict_on({"converged"}, measure(p, x)), Verdict::kFalseConverged) << seed;
  }
  EXPECT_GT(tried, 0);
}

}  // namespace
}  // namespace support
