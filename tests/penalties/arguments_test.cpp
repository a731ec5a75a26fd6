// Each bad argument is refused by name, at once or when the penalty meets a problem.
#include <gtest/gtest.h>

#include <utility>

#include "../../capi/penalty_handle.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

using support::expect_refused;

class PenaltyArguments : public testing::Test {
 protected:
  void TearDown() override { pxc_penalty_destroy(handle_); }

  pxc_penalty* handle() { return handle_; }
  pxc_penalty** out() {
    pxc_penalty_destroy(std::exchange(handle_, nullptr));
    return &handle_;
  }
  pxc_error bind(const Binding& binding) {
    return guarded([&] { handle_->penalty->bind(binding); });
  }
  pxc_error create_grouped(const std::vector<Index>& groups, Index group_count,
                           const Vector& weights = {}, double strength = 1) {
    return pxc_penalty_create_group_lasso(strength, 0, 0, std::ssize(groups), groups.data(),
                                          group_count, weights.empty() ? nullptr : weights.data(),
                                          out());
  }

 private:
  pxc_penalty* handle_ = nullptr;
};

TEST_F(PenaltyArguments, StrengthsAreFiniteAndNotNegative) {
  const Index group = 0;
  for (const double bad : {-1.0, kNaN, kInfinity}) {
    expect_refused(pxc_penalty_create_elastic_net(bad, 0, out()), "l1 is");
    expect_refused(pxc_penalty_create_elastic_net(0, bad, out()), "l2 is");
    expect_refused(create_grouped({0}, 1, {}, bad), "strength is");
    expect_refused(create_grouped({0}, 2, {1, bad}), "weights[1] is");
    expect_refused(pxc_penalty_create_group_lasso(1, bad, 0, 1, &group, 1, nullptr, out()),
                   "l1 is");
    expect_refused(pxc_penalty_create_group_lasso(1, 0, bad, 1, &group, 1, nullptr, out()),
                   "l2 is");
    expect_refused(pxc_penalty_create_total_variation(bad, out()), "strength is");
    expect_refused(pxc_penalty_create_nuclear_norm(bad, 1, 1, out()), "strength is");
    expect_refused(pxc_penalty_create_simplex(bad, out()), "total is");
    expect_refused(pxc_penalty_create_l1_ball(bad, out()), "radius is");
    expect_refused(pxc_penalty_create_l2_ball(bad, out()), "radius is");
  }
}

TEST_F(PenaltyArguments, NullIsNamedAndAFailureWritesNull) {
  expect_refused(pxc_penalty_create_simplex(1, nullptr), "out is NULL");
  expect_refused(pxc_penalty_create_custom(nullptr, nullptr, nullptr, out()), "prox is NULL");
  expect_refused(pxc_penalty_create_group_lasso(1, 0, 0, 1, nullptr, 1, nullptr, out()),
                 "groups is NULL");
  expect_refused(pxc_penalty_set_factors(nullptr, 0, nullptr), "penalty is NULL");
  expect_refused(pxc_penalty_set_bounds(nullptr, 0, nullptr, nullptr), "penalty is NULL");
  ASSERT_EQ(pxc_penalty_create_simplex(1, out()), PXC_OK);
  pxc_penalty* stale = handle();
  expect_refused(pxc_penalty_create_simplex(-1, &stale), "total is -1");
  EXPECT_EQ(stale, nullptr);
}

TEST_F(PenaltyArguments, GroupsAreInRange) {
  expect_refused(create_grouped({0, 2}, 2), "groups[1] is 2");
  expect_refused(create_grouped({-2, 0}, 2), "groups[0] is -2");
  expect_refused(create_grouped({0}, -1), "group_count is -1");
  expect_refused(create_grouped({0}, INT64_MAX), "group_count is");
  expect_refused(create_grouped({0}, 1, {1e200}, 1e200), "group 0 overflows");
  ASSERT_EQ(create_grouped({3, -1}, 5), PXC_OK);
  EXPECT_EQ(bind({2}), PXC_OK);
  expect_refused(bind({3}), "groups for 2 coordinates but acts on 3");
}

TEST_F(PenaltyArguments, ShapesFitTheProblem) {
  expect_refused(pxc_penalty_create_nuclear_norm(1, 0, 2, out()), "rows is 0");
  expect_refused(pxc_penalty_create_nuclear_norm(1, 2, -1, out()), "cols is -1");
  expect_refused(pxc_penalty_create_nuclear_norm(1, INT64_MAX, 2, out()), "at most 2^28");
  ASSERT_EQ(pxc_penalty_create_nuclear_norm(1, 2, 1, out()), PXC_OK);
  expect_refused(bind({3}), "2 x 1 entries but acts on 3");
  expect_refused(bind({2, 1, Vector{1, 2}}), "standardize cannot be used with the nuclear norm");
  ASSERT_EQ(pxc_penalty_create_simplex(1, out()), PXC_OK);
  expect_refused(bind({0}), "the simplex needs a coordinate");
}

TEST_F(PenaltyArguments, ACustomPenaltyIsNotStandardised) {
  const pxc_prox_fn prox = [](void*, int64_t, double, const double*, double*) { return 0; };
  ASSERT_EQ(pxc_penalty_create_custom(nullptr, prox, nullptr, out()), PXC_OK);
  expect_refused(bind({1, 1, Vector{2}}), "standardize cannot be used with a custom penalty");
}

TEST_F(PenaltyArguments, OnlyTwoPenaltiesTakeFactorsAndBounds) {
  const double one = 1;
  ASSERT_EQ(pxc_penalty_create_l1_ball(1, out()), PXC_OK);
  expect_refused(pxc_penalty_set_factors(handle(), 1, &one), "takes no factors");
  expect_refused(pxc_penalty_set_bounds(handle(), 1, &one, nullptr), "takes no bounds");
}

TEST_F(PenaltyArguments, RefusedFactorsAndBoundsChangeNothing) {
  const Vector good = {2, 3};
  ASSERT_EQ(pxc_penalty_create_elastic_net(1, 0, out()), PXC_OK);
  ASSERT_EQ(pxc_penalty_set_factors(handle(), 2, good.data()), PXC_OK);
  ASSERT_EQ(pxc_penalty_set_bounds(handle(), 2, nullptr, good.data()), PXC_OK);

  expect_refused(pxc_penalty_set_factors(handle(), 2, Vector{1, -1}.data()), "factors[1] is -1");
  expect_refused(pxc_penalty_set_factors(handle(), 2, nullptr), "factors is NULL");
  expect_refused(pxc_penalty_set_factors(handle(), -1, good.data()), "count is -1");
  expect_refused(pxc_penalty_set_bounds(handle(), -1, nullptr, nullptr), "count is -1");
  const auto set_bounds = [&](const Vector& lower, const Vector& upper) {
    return pxc_penalty_set_bounds(handle(), 2, lower.data(), upper.data());
  };
  expect_refused(set_bounds({0, 4}, good), "lower[1] = 4 is above upper[1] = 3");
  expect_refused(set_bounds({kNaN, 0}, good), "lower[0] is nan");
  expect_refused(set_bounds(good, {5, -kInfinity}), "upper[1] is -inf");

  const auto bound = handle()->penalty->bind({2});
  EXPECT_EQ(bound->value(Vector{1, 1}), 5);
  EXPECT_EQ(bound->bounds(1).upper, 3);
}

TEST_F(PenaltyArguments, CountZeroRestoresTheDefaults) {
  const double one = 1;
  ASSERT_EQ(create_grouped({0, 0}, 1), PXC_OK);
  ASSERT_EQ(pxc_penalty_set_factors(handle(), 1, &one), PXC_OK);
  ASSERT_EQ(pxc_penalty_set_bounds(handle(), 1, &one, nullptr), PXC_OK);
  expect_refused(bind({2}), "1 factors but acts on 2");
  ASSERT_EQ(pxc_penalty_set_factors(handle(), 0, nullptr), PXC_OK);
  expect_refused(bind({2}), "1 lower bounds but acts on 2");
  ASSERT_EQ(pxc_penalty_set_bounds(handle(), 0, nullptr, nullptr), PXC_OK);
  EXPECT_EQ(bind({2}), PXC_OK);
}

}  // namespace
}  // namespace proxcubic
