// Each prox's Jacobian, against central differences of the prox.
#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/group_lasso.hpp"
#include "support/draws.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

constexpr Index kSize = 12;

// With one intercept, uneven weights, and uneven units where the penalty takes them.
void expect_differences_agree(const Penalty& described, bool takes_units) {
  constexpr double kStep = 1e-7;
  support::Draws draws(1);
  double largest = 0;
  for (int round = 0; round < 30; ++round) {
    Vector units(takes_units && round % 2 == 0 ? kSize : 0), weights(kSize + 1);
    for (double& entry : units) entry = draws.decades(-0.5, 0.5);
    for (double& entry : weights) entry = draws.decades(-0.5, 0.5);
    const auto penalty = described.bind({kSize, 1, units});
    penalty->conform(weights);
    const Vector v = draws.normals(kSize + 1), direction = draws.normals(kSize + 1);
    Vector x(v.size()), wanted = direction, found(v.size());
    for (const double step : {kStep, -kStep}) {
      Vector moved = v;
      simd::add_scaled(step, direction, moved);
      penalty->prox(moved, weights, x);
      simd::add_scaled(-0.5 / step, x, wanted);
    }
    penalty->prox(v, weights, x);
    penalty->value(direction);  // which must not disturb what the prox left
    penalty->residual_jacobian({v, weights, x}, direction, found);
    support::expect_near(found, wanted, 1e-5);
    largest = std::max(largest, simd::dot(wanted, wanted));
  }
  EXPECT_GT(largest, 0.1);
}

TEST(Jacobian, OfTheSimplexAndTheBalls) {
  expect_differences_agree(*make_simplex(2), true);
  for (const double radius : {0.0, 3.0, 9.0}) expect_differences_agree(*make_l1_ball(radius), true);
  for (const double radius : {0.0, 1.0, 3.5}) expect_differences_agree(*make_l2_ball(radius), true);
}

TEST(Jacobian, OfTotalVariation) { expect_differences_agree(*make_total_variation(0.5), true); }

TEST(Jacobian, OfSlope) {
  expect_differences_agree(*make_slope(Vector{2, 1.5, 1.5, 1, 1, 0.8, 0.6, 0.5, 0.4, 0.1, 0, 0}),
                           true);
}

TEST(Jacobian, OfTheNuclearNormInEitherShape) {
  for (const Index rows : {1, 3, 4})
    expect_differences_agree(*make_nuclear_norm(4, rows, kSize / rows), false);
}

TEST(Jacobian, OfGroupsWithANetAndBounds) {
  const std::vector<Index> labels{0, 0, 0, 1, 1, -1, 2, 2, 2, 2, 1, -1};
  GroupLasso groups(0.5, {0.1, 0.3}, labels, 3, {});
  groups.net().set_bounds(Vector(kSize, -0.4), {});
  expect_differences_agree(groups, true);
}

TEST(Jacobian, OfACustomProxByDifferences) {
  const auto shrink = [](void*, Index count, double step, const double* v, double* x) {
    for (Index j = 0; j < count; ++j) x[j] = (v[j] - std::clamp(v[j], -step, step)) / (1 + step);
    return std::int32_t{0};
  };
  expect_differences_agree(*make_custom({.prox = shrink}), false);
}

}  // namespace
}  // namespace proxcubic
