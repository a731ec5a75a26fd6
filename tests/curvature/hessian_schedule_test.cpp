// When a dear block is built anew.
#include "curvature/hessian_schedule.hpp"

#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "support/at_origin.hpp"

namespace proxcubic {
namespace {

// After steps that the block predicted badly, and whose errors fell fivefold each, from `error`.
bool renews(double error, double goal, bool for_decrement = true) {
  AtOrigin at;
  HessianSchedule schedule(at.hessian);
  schedule.advance(at.point, at.metric, for_decrement);
  at.hessian.block(all_indices(AtOrigin::kSize));
  for (int step = 0; step < 6; ++step, error /= 5) schedule.observe(error, goal, 1.3);
  schedule.advance(at.point, at.metric, for_decrement);
  return at.hessian.at_hand().empty();
}

TEST(HessianSchedule, KeepsABlockThatWillReachTheGoalForLessThanANewOneCosts) {
  EXPECT_FALSE(renews(1e-4, 1e-8));
  EXPECT_TRUE(renews(1e-4, 1e-20));
  EXPECT_TRUE(renews(1e-4, 0));
  EXPECT_TRUE(renews(1e-1, 1e-5));          // too stale to show convergence
  EXPECT_FALSE(renews(1e-1, 1e-5, false));  // but a gap may come from any Hessian
}

}  // namespace
}  // namespace proxcubic
