// The direct subsolver on a block that has changed a little since it was factorised.
#include <gtest/gtest.h>

#include "../../capi/problem_handle.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/subsolver.hpp"
#include "support/dataset.hpp"

namespace proxcubic {
namespace {

TEST(Direct, AnOldFactorServesRoughStepsButNoDecisiveOne) {
  constexpr Index kSize = 256;
  const support::Dataset data = support::random_dataset("logistic", 400, kSize);
  const support::Problem problem = data.glm();
  const auto penalty = ElasticNet(0, 0.01).bind({kSize});
  ThreadPool pool(1);
  Random random(0);
  const auto oracle = problem->problem->oracle({pool, *penalty});
  Point point;
  point.x.resize(kSize);
  point.sample = oracle->all();
  oracle->evaluate(point);
  const Vector metric(kSize, 1.0), ridge(kSize, 0.01);
  InexactHessian hessian(*oracle, random);
  hessian.renew(point, metric);

  CubicModel model{point.x, point.gradient, hessian, *penalty, metric, ridge, 1e-9};
  const auto direct = [&] { return direct_subsolver({*penalty, oracle->traits(), random}); };
  const auto solve = [&](Subsolver& subsolver, const Accuracy& accuracy) {
    Step step;
    subsolver.minimise(model, accuracy, step);
    return step;
  };
  const auto used = direct();
  const Step first = solve(*used, {.relative = 1e-3});
  Vector change = point.gradient;
  for (double& entry : change) entry *= -0.7;
  hessian.correct(first.x, change);
  model.shift = 0.002;

  const Step exact = solve(*direct(), {});
  const Step rough = solve(*used, {.relative = 1e-3});
  EXPECT_GT(distance(rough.x, exact.x, metric), 1e-6);
  EXPECT_NEAR(rough.decrease / exact.decrease, 1, 1e-3);
  hessian.apply(rough.x, change);
  EXPECT_NEAR(rough.curvature / simd::dot(rough.x, change), 1, 1e-9);
  const Step decisive = solve(*used, {.relative = 1e-3, .decisive = 2 * exact.decrease});
  EXPECT_LT(distance(decisive.x, exact.x, metric), 1e-6);
}

}  // namespace
}  // namespace proxcubic
