// The direct subsolver on a block that has changed a little since it was factorised.
#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "subsolvers/subsolver.hpp"
#include "support/at_origin.hpp"

namespace proxcubic {
namespace {

TEST(Direct, AnOldFactorServesRoughStepsButNoDecisiveOne) {
  AtOrigin at;
  at.hessian.renew(at.point, at.metric);

  const Vector ridge(AtOrigin::kSize, AtOrigin::kRidge);
  CubicModel model{at.point.x, at.point.gradient, at.hessian, *at.penalty, at.metric, ridge, 1e-9};
  const auto direct = [&] { return direct_subsolver({*at.penalty, *at.oracle, at.random}); };
  const auto solve = [&](Subsolver& subsolver, const Accuracy& accuracy) {
    Step step;
    subsolver.minimise(model, accuracy, step);
    return step;
  };
  const auto used = direct();
  const Step first = solve(*used, {.relative = 1e-3});
  Vector change = at.point.gradient;
  for (double& entry : change) entry *= -0.7;
  at.hessian.correct(first.x, change);
  model.shift = 0.002;

  const Step exact = solve(*direct(), {});
  const Step rough = solve(*used, {.relative = 1e-3});
  EXPECT_GT(distance(rough.x, exact.x, at.metric), 1e-6);
  EXPECT_NEAR(rough.decrease / exact.decrease, 1, 1e-3);
  at.hessian.apply(rough.x, change);
  EXPECT_NEAR(rough.curvature / simd::dot(rough.x, change), 1, 1e-9);
  const Step decisive = solve(*used, {.relative = 1e-3, .decisive = 2 * exact.decrease});
  EXPECT_LT(distance(decisive.x, exact.x, at.metric), 1e-6);
}

}  // namespace
}  // namespace proxcubic
