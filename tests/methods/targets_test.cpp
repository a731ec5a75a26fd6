// The library's accuracy targets and weights for AIPCNM meet the conditions of Theorems 4 to 6.
#include <gtest/gtest.h>

#include "bounds.hpp"

namespace theorems {
namespace {

constexpr double kRoundedUp = 1 + 1e-12;

// The horizons end before A_t reaches 1e30, where the library stops it from growing.
std::vector<Constants> constants_with(std::initializer_list<double> sigmas) {
  std::vector<Constants> all;
  for (const double sigma : sigmas) {
    for (const Index horizon : {1, 7, 90}) {
      all.push_back({"aipcnm", 2, 5, sigma, horizon});
      all.push_back({"aipcnm", 1e-3, 0.1, sigma, horizon});
      all.push_back({"aipcnm", 1e6, 1, sigma, horizon});
    }
  }
  return all;
}

void at_each_iteration(
    std::initializer_list<double> sigmas,
    const std::function<void(const Constants& c, const Theory& theory, Index t)>& check) {
  for (const Constants& c : constants_with(sigmas)) {
    const Theory theory = theory_with(c);
    for (Index t = 0; t < c.horizon; ++t) {
      SCOPED_TRACE(testing::Message() << "L3 " << c.lipschitz << ", sigma " << c.sigma
                                      << ", iteration " << t << " of " << c.horizon);
      check(c, theory, t);
    }
  }
}

// The most by which H_t can exceed the Hessian.
double mu_of(const Targets& targets) { return targets.shift + targets.hessian_error; }
// The theorems bound the errors of g_t and of the subsolver together.
double step_error_of(const Targets& targets) { return targets.gradient_error + targets.residual; }

TEST(AipcnmTargets, MeetAssumption5) {
  at_each_iteration({0, 1e-6, 1, 1e3}, [](const Constants&, const Theory& theory, Index t) {
    const Targets targets = theory.targets(t);
    EXPECT_GT(targets.hessian_error, 0);
    EXPECT_GE((targets.shift - targets.hessian_error) * kRoundedUp, mu_of(targets) / 2);
  });
}

// Both conditions are divided by A_{t+1}, as the weights are.
TEST(AipcnmTargets, MeetTheConditionsOfTheorem4) {
  at_each_iteration({0, 1e-6, 1e-2, 1, 1e3}, [](const Constants& c, const Theory& theory, Index t) {
    const auto [alpha, c_1, c_2, ridge] = theory.weights(t);
    const double convexity = (1 - alpha) * c.sigma;
    EXPECT_GE((c_1 + 2 * convexity / 3) * kRoundedUp,
              9 * mu_of(theory.targets(t)) * alpha * alpha / 2);
    EXPECT_GE((c_2 + convexity / c.distance) * kRoundedUp,
              32 * std::pow(alpha, 3) * c.lipschitz / 3);
  });
}

TEST(AipcnmTargets, MeetTheConditionsOfTheorem5) {
  at_each_iteration({0}, [](const Constants& c, const Theory& theory, Index t) {
    const Targets targets = theory.targets(t);
    const double mu = c.lipschitz * c.distance / static_cast<double>(t + 2);
    const double unit = mu * c.distance / static_cast<double>(t + 2) / std::sqrt(c.horizon);
    EXPECT_NEAR(mu_of(targets) / mu, 1, kRoundedUp - 1);
    EXPECT_LE(step_error_of(targets), unit / std::sqrt(2.0) * kRoundedUp);
    EXPECT_LE(targets.fresh_error, 2 * unit * kRoundedUp);
  });
}

TEST(AipcnmTargets, MeetTheConditionsOfTheorem6) {
  at_each_iteration({1e-6, 1e-2, 1, 1e3}, [](const Constants& c, const Theory& theory, Index t) {
    const Targets targets = theory.targets(t);
    const double rho = theorem_6_rho(c);
    const double mu = theorem_6_mu(c);
    const double decay =
        kRoundedUp * std::pow(1 + rho, -static_cast<double>(t) / 2) / std::sqrt(c.horizon);
    EXPECT_NEAR(mu_of(targets) / mu, 1, kRoundedUp - 1);
    EXPECT_LE(step_error_of(targets), decay / std::sqrt(1 / mu + 9 * rho * rho / (4 * c.sigma)));
    EXPECT_LE(targets.fresh_error, decay * 2 * std::sqrt(c.sigma) / (3 * rho));
  });
}

// With every error at its target, Theorem 4's bound is within that of Theorem 5 or 6.
TEST(AipcnmTargets, GiveTheBoundsOfTheorems5And6) {
  double errors = 0;  // the sum of the G_i, over A_{t+1}
  at_each_iteration(
      {0, 1e-6, 1e-2, 1, 1e3}, [&](const Constants& c, const Theory& theory, Index t) {
        const Targets targets = theory.targets(t);
        const auto [alpha, c_1, c_2, ridge] = theory.weights(t);
        const double factor = 9 * alpha * alpha / (2 * (3 * c_1 + 2 * (1 - alpha) * c.sigma));
        errors = (t > 0 ? (1 - alpha) * errors : 0) +
                 (1 / mu_of(targets) + factor) * std::pow(step_error_of(targets), 2) +
                 factor * std::pow(targets.fresh_error, 2);
        const double start = (c_1 / 2 + c_2 * c.distance / 3) * c.distance * c.distance;
        const auto bound = c.sigma > 0 ? theorem_6_bound : theorem_5_bound;
        EXPECT_LE(start + errors, bound(c, static_cast<double>(t + 1)) * kRoundedUp);
      });
}

}  // namespace
}  // namespace theorems
