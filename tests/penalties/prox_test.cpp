// Single cases that random ones would seldom reach.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/error.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/group_lasso.hpp"
#include "penalties/naive.hpp"
#include "penalties/optimality.hpp"

namespace proxcubic {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

Vector prox(const Penalty& penalty, const Vector& v, Vector weights = {}) {
  weights.resize(v.size(), 1.0);
  Vector x(v.size());
  penalty.bind({std::ssize(v)})->prox(v, weights, x);
  return x;
}

TEST(TotalVariation, ALightCoordinateJumpsBetweenHeavyOnes) {
  EXPECT_THAT(prox(*make_total_variation(0.25), {1, 4, 1}, {1e20, 0.5, 1e20}),
              ElementsAre(1, 3, 1));
}

TEST(TotalVariation, SeesPastTheRoundingOfAHeavyCoordinate) {
  const Vector v = {-3, -3, -3 / std::sqrt(5e-15), -3, 1, -3, -6e16, -3};
  const Vector weights = {5e-17, 5e8, 5e-15, 5e-17, 5e-17, 1.25e16, 5e-17, 5e-17};
  EXPECT_NEAR(prox(*make_total_variation(3e-8), v, weights).back(), -3 - 3e-8 / 5e-17, 1e-3);
}

TEST(TotalVariation, SolvesALongSmoothSignal) {
  Vector v(50'000);
  for (double t = 0; double& entry : v) entry = std::sin(t++ * 3e-4);
  const Vector x = prox(*make_total_variation(20), v);
  EXPECT_TRUE(optimality::total_variation(20, optimality::forces(v, Vector(v.size(), 1.0), x), x));
}

TEST(Change, KeepsADifferenceThatTheValuesLose) {
  const Vector from = {1e8, 1, 0};
  const Vector to = {1e8, 1, 0x1p-40};
  EXPECT_EQ(make_total_variation(1)->bind({3})->change(from, to), -0x1p-40);
  const GroupLasso groups(1, {0, 0}, std::vector<Index>(3), 1, Vector{1});
  EXPECT_DOUBLE_EQ(groups.bind({3})->change(from, to), 0x1p-81 / 1e8);
}

TEST(GroupLasso, MinimisesWithoutCurvatureInsideBounds) {
  GroupLasso groups(1, {0, 0}, std::vector<Index>(2), 1, Vector{5});
  groups.net().set_bounds({}, Vector{8, kInfinity});
  Vector x = {9, 3};
  groups.bind({2})->blocks()->groups()->minimise(0, x, Vector(2), x);
  EXPECT_THAT(x, ElementsAre(8, testing::DoubleNear(6, 1e-13)));
}

TEST(Balls, TakeHugeAndTinyVectors) {
  for (const double size : {1e-200, 1e200}) {
    const Vector x = prox(*make_l2_ball(size), {3 * size, 4 * size});
    EXPECT_NEAR(x[0] / size, 0.6, 1e-14);
    EXPECT_NEAR(x[1] / size, 0.8, 1e-14);
  }
}

// The solver rejects such a point; it must come back, and not as a finite one.
TEST(Prox, PassesOnAnOverflow) {
  const Vector v = {1, kNaN, kInfinity, 2};
  for (const auto& penalty : {make_total_variation(1), make_nuclear_norm(1, 2, 2), make_simplex(1),
                              make_l1_ball(1), make_l2_ball(1)}) {
    EXPECT_FALSE(std::isfinite(naive::length(prox(*penalty, v))));
  }
}

TEST(NuclearNorm, EvensOutItsOwnWeightsOnly) {
  Vector weights = {1, 4, 2, 3, 9};
  make_nuclear_norm(1, 2, 2)->bind({4})->conform(weights);
  EXPECT_THAT(weights, ElementsAre(4, 4, 4, 4, 9));
}

// 2 |x|_1 for x >= 0.
std::int32_t positive_value(void* /*user*/, Index count, const double* x, double* value) {
  const View all(x, count);
  *value = std::ranges::min(all) < 0 ? kInfinity : 2 * std::accumulate(all.begin(), all.end(), 0.0);
  return 0;
}

std::int32_t positive_prox(void* /*user*/, Index count, double step, const double* v, double* x) {
  std::ranges::transform(View(v, count), x, [&](double e) { return std::max(0.0, e - 2 * step); });
  return 0;
}

TEST(Custom, GetsTheScaleInItsStepAndNoIntercept) {
  const auto bound = make_custom({positive_value, positive_prox})->bind({2, 3});
  Vector weights = {4, 12, 100};
  bound->conform(weights);
  Vector x(3);
  bound->prox(Vector{2, 0.25, -7}, weights, x);
  EXPECT_THAT(x, ElementsAre(1.5, 0, -7));
  EXPECT_EQ(bound->value(x), 9);
}

TEST(Custom, MovesOnlyAStartOutsideItsDomain) {
  const auto bound = make_custom({positive_value, positive_prox})->bind({2});
  Vector x = {5, 1};
  bound->project(x);
  EXPECT_THAT(x, ElementsAre(5, 1));
  x[1] = -1;
  bound->project(x);
  EXPECT_EQ(x[1], 0);
}

// What a faulty callback writes, if anything, and returns.
struct Fault {
  Vector output;
  std::int32_t status = 0;

  static std::int32_t value(void* user, Index /*count*/, const double* /*x*/, double* out) {
    std::ranges::copy(static_cast<Fault*>(user)->output, out);
    return static_cast<Fault*>(user)->status;
  }
  static std::int32_t prox(void* user, Index count, double /*step*/, const double* v, double* x) {
    return value(user, count, v, x);
  }
};

auto start_with(const PenaltyCallbacks& callbacks) {
  return [callbacks] {
    Vector x = {1};
    make_custom(callbacks)->bind({1})->project(x);
  };
}

TEST(Custom, NamesAFaultyCallback) {
  const auto expect = [](Fault fault, const std::string& cause) {
    EXPECT_THAT(start_with({nullptr, Fault::prox, &fault}),
                ThrowsMessage<CallbackFailed>(HasSubstr("the prox callback " + cause)));
    EXPECT_THAT(start_with({Fault::value, positive_prox, &fault}),
                ThrowsMessage<CallbackFailed>(HasSubstr("the penalty value callback " + cause)));
  };
  expect({}, "did not write");
  expect({{kNaN}}, "wrote nan");
  expect({{kInfinity}}, "wrote inf");
  expect({{0}, -3}, "returned -3");
}

TEST(Custom, CanStopTheSolve) {
  Fault stop = {{}, 1};
  EXPECT_THROW(start_with({nullptr, Fault::prox, &stop})(), StopRequested);
}

}  // namespace
}  // namespace proxcubic
