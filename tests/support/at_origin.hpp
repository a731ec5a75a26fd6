// A ridge logistic regression evaluated at zero, for tests of the core's parts.
#pragma once

#include "../../capi/problem_handle.hpp"
#include "curvature/inexact_hessian.hpp"
#include "penalties/elastic_net.hpp"
#include "support/dataset.hpp"

namespace proxcubic {

struct AtOrigin {
  static constexpr Index kSize = 256;
  static constexpr double kRidge = 0.01;

  AtOrigin() {
    point.x.resize(kSize);
    point.sample = oracle->all();
    oracle->evaluate(point);
  }

  support::Dataset data = support::random_dataset("logistic", 400, kSize);
  support::Problem problem = data.glm();
  std::unique_ptr<Penalty> penalty = ElasticNet(0, kRidge).bind({kSize});
  ThreadPool pool{1};
  Random random{0};
  std::unique_ptr<Oracle> oracle = problem->problem->oracle({pool, *penalty});
  InexactHessian hessian{*oracle, random};
  Vector metric = Vector(kSize, 1.0);
  Point point;
};

}  // namespace proxcubic
