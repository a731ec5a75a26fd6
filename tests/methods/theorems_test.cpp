// The bounds of Theorems 1, 2, 3, 5 and 6 at every iteration: with exact oracles, with every error
// as large as the theorem allows, and, to show that each check can fail, with a broken method.
#include <gtest/gtest.h>

#include "bounds.hpp"

namespace theorems {
namespace {

// The parameter is the dimension.
class Theorems : public testing::TestWithParam<Index> {
 protected:
  static KnownOptimum problem(KnownOptimum f) {
    f.dimension = GetParam();
    return f;
  }
};

INSTANTIATE_TEST_SUITE_P(InDimension, Theorems, testing::Values(1, 2, 5, 12),
                         testing::PrintToStringParamName());

// Corollary 1's split of a bound on E_t.
Errors errors_within(double budget, double lipschitz) {
  const double u = std::cbrt(budget / 27 / lipschitz);
  return {.gradient = 9 * lipschitz * u * u / 8,
          .hessian = 3 * lipschitz * u / 2,
          .gap = 81 * lipschitz * u * u * u / 4};
}

// Every error as large as the library allows itself. The Hessian's takes each sign in turn.
Errors at_targets(double t, const Targets& targets, const Vector& /*history*/) {
  return {.gradient = targets.gradient_error,
          .hessian = std::pow(-1, t) * targets.hessian_error,
          .residual = targets.residual,
          .fresh = targets.fresh_error};
}

// The first iteration that breaks the bound, or zero. A bound that the start itself meets would
// prove nothing, so it has to fall well below that.
Index first_breach(const Vector& history, const std::function<double(double t)>& bound) {
  EXPECT_LT(bound(static_cast<double>(history.size() - 1)), history[0] / 5);
  for (Index t = 1; t < std::ssize(history); ++t) {
    if (!(history[t] <= bound(static_cast<double>(t)) + 1e-14 * history[0])) return t;
  }
  return 0;
}

TEST_P(Theorems, Theorem1IpcnmOnConvexProblems) {
  const auto bound = [](double factor) {
    return [factor](double t) { return factor / (t + 1) / (t + 2); };
  };
  for (const KnownOptimum& f : {problem({.cubic = 1}), problem({.pull = 3e-3})}) {
    const Experiment exact{.f = f, .iterations = 400};
    EXPECT_EQ(first_breach(exact.run(), bound(27)), 0);
    Experiment inexact = exact;
    inexact.allowance = [](double t, const Targets&, const Vector&) {
      return errors_within(27 / std::pow(t + 2, 3), 1);
    };
    EXPECT_EQ(first_breach(inexact.run(), bound(54)), 0);
    EXPECT_GT(inexact.run()[30], exact.run()[30]);

    Experiment broken = exact;
    broken.eta_factor = 1e5;
    EXPECT_GT(first_breach(broken.run(), bound(27)), 0);
    inexact.allowance = [](double t, const Targets&, const Vector&) {
      return errors_within(27 / (t + 2), 1);
    };
    EXPECT_GT(first_breach(inexact.run(), bound(54)), 0);
  }
}

TEST_P(Theorems, Theorem2IpcnmOnStronglyConvexProblems) {
  for (const double cubic : {0.0, 1.0}) {
    const KnownOptimum f = problem({.cubic = cubic, .sigma = 1e-3});
    const double rate = 1 - std::sqrt(f.sigma / 3);
    const auto bound = [&](double t) { return std::pow(rate, t) * f.error(Vector(f.dimension)); };
    Experiment experiment{.f = f, .iterations = 500};
    EXPECT_EQ(first_breach(experiment.run(), bound), 0);
    experiment.allowance = [&](double t, const Targets&, const Vector&) {
      return errors_within(bound(t + 1) / 500, 1);
    };
    EXPECT_EQ(first_breach(experiment.run(), [&](double t) { return bound(t) * (1 + t / 500); }),
              0);
    EXPECT_GT(first_breach(Experiment{.f = f, .iterations = 500, .eta_factor = 1e5}.run(), bound),
              0);
  }
}

TEST_P(Theorems, Theorem3IpcnmIsSuperlinearNearTheMinimiser) {
  const KnownOptimum f = problem({.cubic = 1, .sigma = 0.3});
  const double omega = std::pow(f.sigma / 2, 3) / 4;
  const auto bound = [omega](const Vector& history, double t) {
    const auto near = std::ranges::find_if(history, [&](double e) { return e <= 2 * omega / 3; });
    const auto t_0 = static_cast<double>(near - history.begin());
    return t < t_0 ? proxcubic::kInfinity : omega * std::pow(2.0 / 3, std::pow(1.5, t - t_0));
  };
  const auto breach = [&](const Allowance& allowance) {
    const Vector history = Experiment{.f = f, .iterations = 40, .allowance = allowance}.run();
    return first_breach(history, [&](double t) { return bound(history, t); });
  };
  EXPECT_EQ(breach({}), 0);
  EXPECT_EQ(breach([&](double t, const Targets&, const Vector& history) {
              const bool near = history.back() <= 2 * omega / 3;
              return errors_within(near ? bound(history, t + 1) / 2 : 0, 1);
            }),
            0);
  // A Hessian whose error does not vanish leaves only a linear rate.
  EXPECT_GT(breach([](double, const Targets&, const Vector&) { return Errors{.hessian = 0.3}; }),
            0);
}

// The bound holds with the errors that the targets allow, and breaks if those do not shrink.
void expect_accelerated(const Experiment& exact, const std::function<double(double t)>& bound) {
  const Vector history = exact.run();
  EXPECT_EQ(first_breach(history, bound), 0);
  Experiment inexact = exact;
  inexact.allowance = at_targets;
  const Vector mean = inexact.mean_of_runs();
  EXPECT_EQ(first_breach(mean, bound), 0);
  EXPECT_GT(mean[1], history[1]);

  inexact.allowance = [first = Errors()](double t, const Targets& targets,
                                         const Vector& past) mutable {
    return t == 0 ? first = at_targets(t, targets, past) : Errors{.gradient = first.gradient};
  };
  EXPECT_GT(first_breach(inexact.run(), bound), 0);
}

Index first_breach_without_momentum(Experiment experiment,
                                    const std::function<double(double t)>& bound) {
  experiment.momentum = false;
  return first_breach(experiment.run(), bound);
}

TEST_P(Theorems, Theorem5AipcnmOnConvexProblems) {
  const auto bound = [](double t) { return theorem_5_bound({}, t); };
  const Experiment flat{problem({.pull = 1e-7}), "aipcnm", 3000};
  expect_accelerated(flat, bound);
  expect_accelerated({problem({.cubic = 1}), "aipcnm", 1000}, bound);
  EXPECT_GT(first_breach_without_momentum(flat, bound), 0);
}

TEST_P(Theorems, Theorem6AipcnmOnStronglyConvexProblems) {
  // L_3 is so large that the bound's constant 2 does not matter.
  const Constants c{.lipschitz = 1e8, .sigma = 1e4};
  const auto bound = [&](double t) { return theorem_6_bound(c, t); };
  const Experiment flat{problem({.lipschitz = c.lipschitz, .sigma = c.sigma}), "aipcnm", 1500};
  expect_accelerated(flat, bound);
  expect_accelerated(
      {problem({.lipschitz = c.lipschitz, .cubic = c.lipschitz, .sigma = c.sigma}), "aipcnm", 1500},
      bound);
  EXPECT_GT(first_breach_without_momentum(flat, bound), 0);
}

}  // namespace
}  // namespace theorems
