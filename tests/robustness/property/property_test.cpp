// PROXCUBIC_PROBLEMS sets how many problems are tried, and PROXCUBIC_FIRST_SEED where they start.
#include <gtest/gtest.h>

#include <array>
#include <cstdlib>
#include <iostream>

#include "verdict.hpp"

namespace support {
namespace {

Index setting(const char* name, Index otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoll(text) : otherwise;
}

TEST(RandomProblems, RareHardOnesGetATrueOutcome) {
  const std::vector<std::pair<const char*, std::vector<Index>>> kinds{
      {"x* = 0 and F* = 0", {19128, 24828, 97339}},
      {"a small F* after a long fall", {20499, 94774}},
      {"rounding at a huge x", {69011, 77362}},
      {"h pulls along a flat direction", {15829, 59574, 61951, 65766, 134323, 158665}},
      {"a kink of the loss", {17274, 93221, -959}},
      {"a flat valley", {-238, -309}},
      {"a probed metric that is far too large", {-21, -217, -279, -648, -1212}},
      {"a metric from a stale block", {45752}},
      {"a leap that looks like a parabola", {49473}},
      {"a ray, or what seems one", {30540, 39260, 47537, 128441, -1545}},
      {"a direction that overflows", {-1614}},
  };
  for (const auto& [kind, seeds] : kinds) {
    for (const Index seed : seeds) {
      const auto [verdict, detail] = judge(draw_instance(seed));
      EXPECT_LT(verdict, Verdict::kFalseUnbounded) << kind << ", seed " << seed << ": " << detail;
    }
  }
}

struct Tally {
  Index gave_up = 0;
  Index unconfirmed = 0;
};

// Fails the test on any false outcome, and prints the counts.
Tally try_problems(Index first, Index problems) {
  constexpr std::array kNames{"converged, confirmed", "converged, below the reference",
                              "no minimiser",         "gave up at the optimum",
                              "gave up short of it",  "false unbounded",
                              "false converged",      "error or infeasible"};
  std::array<Index, kNames.size()> counts{};
  for (Index seed = first; seed < first + problems; ++seed) {
    const Instance instance = draw_instance(seed);
    const auto [verdict, detail] = judge(instance);
    const auto kind = static_cast<std::size_t>(verdict);
    ++counts[kind];
    if (verdict < Verdict::kStoppedAtOptimum) continue;
    std::cout << kNames[kind] << ": seed " << seed << ", " << instance.describe() << ": " << detail
              << std::endl;
    EXPECT_LT(verdict, Verdict::kFalseUnbounded);
  }
  for (std::size_t kind = 0; kind < counts.size(); ++kind) {
    std::cout << counts[kind] << '\t' << kNames[kind] << '\n';
  }
  const auto count = [&](Verdict verdict) { return counts[static_cast<std::size_t>(verdict)]; };
  return {count(Verdict::kStoppedAtOptimum) + count(Verdict::kUnsolved),
          count(Verdict::kUnconfirmed)};
}

TEST(RandomProblems, ConvergedAlwaysAgreesWithAnIndependentSolver) {
  const Index problems = setting("PROXCUBIC_PROBLEMS", 1000);
  const Tally tally = try_problems(setting("PROXCUBIC_FIRST_SEED", 0), problems);
  // Neither a library that gives up nor a reference that does can pass.
  EXPECT_LE(tally.gave_up, problems / 100);
  EXPECT_LE(tally.unconfirmed, problems / 100);
}

// Each takes thirty times as long, and they are far harder.
TEST(RandomProblems, SoItDoesForCallbacksWithManyCoordinates) {
  const Index problems = setting("PROXCUBIC_PROBLEMS", 1000) / 100;
  const Tally tally = try_problems(-setting("PROXCUBIC_FIRST_SEED", 0) / 100 - problems, problems);
  EXPECT_LE(tally.gave_up + tally.unconfirmed, 1 + problems / 5);
}

}  // namespace
}  // namespace support
