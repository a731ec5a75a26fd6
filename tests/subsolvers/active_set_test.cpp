#include "subsolvers/active_set.hpp"

#include <gmock/gmock.h>

namespace proxcubic {
namespace {

using testing::ElementsAre;

// |x| on [-2, 2] for each coordinate.
ActiveSet active_set_at(const Vector& x, const Vector& gradient) {
  const ScalarPenalty h{.l1 = 1, .lower = -2, .upper = 2};
  ActiveSet active;
  for (Index j = 0; j < std::ssize(x); ++j)
    active.add(j, h, x[j], h.subgradient(x[j], gradient[j]));
  return active;
}

TEST(ActiveSet, FixesWhatIsOptimalAtAKinkOrABound) {
  const ActiveSet active = active_set_at({0, 0, 2, 2, 1}, {0.5, 3, -4, 4, -1});
  EXPECT_THAT(std::vector(active.free().begin(), active.free().end()), ElementsAre(1, 3, 4));
  Vector descent(5, kNaN);
  active.scatter(active.descent(), descent);
  EXPECT_THAT(descent, ElementsAre(0, -2, 0, -5, 0));
}

TEST(ActiveSet, ProjectsOntoTheSideThatEachCoordinateLeavesBy) {
  const Vector x{0, 0, 0, 2, 1};
  const ActiveSet active = active_set_at(x, {0.5, 3, 3, 4, -1});
  Vector projected;
  EXPECT_TRUE(active.project(x, 1, Vector{-3, 1, -3, -3}, projected));
  EXPECT_THAT(projected, ElementsAre(0, -2, 0, 0, 0));
  EXPECT_FALSE(active.project(x, 0.25, Vector{-3, -1, -3, -3}, projected));
  EXPECT_THAT(projected, ElementsAre(0, -0.75, -0.25, 1.25, 0.25));
}

TEST(ActiveSet, SearchBacktracksUntilATrialIsAccepted) {
  const Vector x{1}, direction{-6};
  const ActiveSet active = active_set_at(x, {1});
  const auto unclipped = [](double /*fraction*/, bool clipped) { return !clipped; };
  Vector trial;
  EXPECT_FALSE(active.search(x, direction, {.trials = 3, .divisor = 2}, trial, unclipped));
  EXPECT_TRUE(active.search(x, direction, {.trials = 9, .divisor = 2}, trial, unclipped));
  EXPECT_THAT(trial, ElementsAre(0.25));
}

TEST(ActiveSet, KeepsTheEntrantsWithTheLargestSubgradientsInTheMetric) {
  const Vector x{0, 0, 1, 0, 0};
  ActiveSet active = active_set_at(x, {3, -9, -1, 2, -4});
  active.limit_entrants(1, x, Vector{1, 100, 1, 1, 1});
  EXPECT_THAT(std::vector(active.free().begin(), active.free().end()), ElementsAre(0, 2, 4));
  Vector projected;
  active.project(x, 9, active.descent(), projected);
  EXPECT_THAT(projected, ElementsAre(-2, 0, 1, 0, 2));
}

}  // namespace
}  // namespace proxcubic
