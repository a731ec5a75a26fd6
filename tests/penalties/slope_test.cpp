// SLOPE's prox, against its optimality condition, and its arguments.
#include <gmock/gmock.h>

#include "linalg/vectors.hpp"
#include "penalties/catalogue.hpp"
#include "support/draws.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

Vector sorted_by_size(Vector entries) {
  for (double& entry : entries) entry = std::abs(entry);
  std::ranges::sort(entries, std::greater());
  return entries;
}

// For a norm, x is the prox if weights (v - x) lies in the dual ball, and its product with x is
// h(x).
TEST(Slope, ProxLeavesASubgradient) {
  support::Draws draws(1);
  Index ties = 0;
  for (int round = 0; round < 2000; ++round) {
    const Index size = 1 + draws.below(30);
    Vector strengths(size), weights(size), v(size), x(size), force(size);
    for (Index j = 0; j < size; ++j) {
      strengths[j] = draws.pick({0.0, 1.0, draws.uniform(), 3 * draws.uniform()});
      weights[j] = round % 2 == 0 ? 1 : draws.decades(-2, 2);
      v[j] = draws.pick({0.0, -2.0, 2.0, draws.normal(), 3 * draws.normal()});
    }
    strengths = sorted_by_size(strengths);
    make_slope(strengths)->bind({size})->prox(v, weights, x);
    for (Index j = 0; j < size; ++j) force[j] = weights[j] * (v[j] - x[j]);
    const Vector sizes = sorted_by_size(x), forces = sorted_by_size(force);
    ASSERT_NEAR(simd::dot(force, x), simd::dot(strengths, sizes), 1e-10) << round;
    double slack = 0;
    for (Index k = 0; k < size; ++k) {
      ASSERT_GT(slack += strengths[k] - forces[k], -1e-11) << round;
      ties += k > 0 && sizes[k] > 0 && sizes[k] == sizes[k - 1] ? 1 : 0;
    }
  }
  EXPECT_GT(ties, 1000);
}

TEST(Slope, SeesPastTheRoundingOfAHeavyCoordinate) {
  Vector x(3);
  make_slope(Vector{2, 1, 0.5})->bind({3})->prox(Vector{0.3, -5, 0.1}, Vector{1e22, 1, 1}, x);
  EXPECT_THAT(x, testing::ElementsAre(0.3, -3, 0));
}

TEST(Slope, RefusesBadWeights) {
  const auto code = [](const Vector& weights) {
    pxc_penalty* penalty = nullptr;
    return pxc_penalty_create_slope(std::ssize(weights), weights.data(), &penalty);
  };
  support::expect_refused(code({2, 1, 3}), "weights[2] is 3");
  support::expect_refused(code({1, -1}), "weights[1] is -1");
  support::expect_refused(code({kNaN}), "weights[0]");
  support::expect_refused(code({}), "count is 0");
  EXPECT_THAT([] { make_slope(Vector{1})->bind({2}); },
              testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("acts on 2")));
}

}  // namespace
}  // namespace proxcubic
