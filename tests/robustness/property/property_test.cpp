// PROXCUBIC_PROBLEMS sets how many problems are tried, and PROXCUBIC_FIRST_SEED where they start.
#include <gtest/gtest.h>

#include <array>
#include <cstdlib>
#include <iostream>
#include <numeric>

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
      {"a kink of the loss", {17274, 93221, 4118803, 4121466, -959}},
      {"a flat valley", {-238, -309}},
      {"a probed metric that is far too large", {-21, -217, -279, -648, -1212}},
      {"a metric from a stale block", {45752}},
      {"a leap that looks like a parabola", {49473}},
      {"a ray, or what seems one", {30540, 39260, 47537, 128441, -1545}},
      {"a direction that overflows", {-1614}},
      {"a stiff coordinate that is flat on one side", {239573, 248669, 1220935, 1446641, 1918652}},
      {"the same, beside an intercept", {255469, 1134096, 1320347, 1587162, 1653884, 3744810}},
      {"the same, among three levels of stiffness", {1513361, 1956776, 2198034, 2593734}},
      {"a prox-gradient step that rounding swallows", {220333, 1471270, 2105482, 5029114}},
      {"a ray on which the intercept loses all digits", {1682008, 1796155}},
  };
  for (const auto& [kind, seeds] : kinds) {
    for (const Index seed : seeds) {
      const auto [verdict, detail] = judge(draw_instance(seed));
      EXPECT_LT(verdict, Verdict::kFalseUnbounded) << kind << ", seed " << seed << ": " << detail;
    }
  }
}

// With this many rows, a few of them are asked first whether a coordinate resists.
TEST(RandomProblems, SlackIsTakenUpOnTallDataToo) {
  for (const Index seed : {239573, 255469, 1446641}) {
    Instance p = draw_instance(seed);
    for (; p.rows < 2000; p.rows *= 2) {
      for (Vector* values : {&p.entries, &p.targets, &p.weights, &p.offsets}) {
        const Vector once = *values;
        values->insert(values->end(), once.begin(), once.end());
      }
    }
    const auto [verdict, detail] = judge(p);
    EXPECT_LE(verdict, Verdict::kStoppedAtOptimum) << "seed " << seed << ": " << detail;
  }
}

// Each of these changes how an instance is solved, and returns false if it does not suit it.
bool as_drawn(Instance& /*instance*/) { return true; }

bool by_custom_prox(Instance& p) {
  p.h.by_callbacks = true;
  return p.h.kind == "net" && std::string_view(p.subsolver) == "auto";
}

bool by_theory(Instance& p) {
  p.schedule = "theory";
  p.subsolver = "auto";
  const bool lipschitz = p.loss == "logistic" || p.loss == "squared" || p.loss == "multinomial";
  return lipschitz && p.form == "matrix" && p.rows * p.cols <= 240;
}

TEST(RandomProblems, RareHardOnesGetATrueOutcomeFromACustomProx) {
  for (const Index seed : {2415, 3457, 4162, 7227, 12184, 17023, 23196, 23637, 32292}) {
    Instance instance = draw_instance(seed);
    ASSERT_TRUE(by_custom_prox(instance));
    const auto [verdict, detail] = judge(instance);
    EXPECT_LT(verdict, Verdict::kFalseUnbounded) << "seed " << seed << ": " << detail;
  }
}

TEST(RandomProblems, AZeroColumnDoesNotStallACustomProx) {
  for (const Index seed : {14, 88, 168, 1220, 1251, 11005}) {
    Instance instance = draw_instance(seed);
    ASSERT_TRUE(by_custom_prox(instance));
    const auto [verdict, detail] = judge(instance);
    EXPECT_EQ(verdict, Verdict::kConfirmed) << "seed " << seed << ": " << detail;
  }
}

struct Tally {
  Index tried = 0;
  Index gave_up = 0;
  Index unconfirmed = 0;
};

// Fails the test on any false outcome, and prints the counts.
Tally try_problems(Index first, Index problems, bool (*route)(Instance&) = as_drawn) {
  constexpr std::array kNames{"converged, confirmed", "converged, below the reference",
                              "no minimiser",         "gave up at the optimum",
                              "gave up short of it",  "false unbounded",
                              "false converged",      "error or infeasible"};
  std::array<Index, kNames.size()> counts{};
  for (Index seed = first; seed < first + problems; ++seed) {
    Instance instance = draw_instance(seed);
    if (!route(instance)) continue;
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
  return {std::reduce(counts.begin(), counts.end()),
          count(Verdict::kStoppedAtOptimum) + count(Verdict::kUnsolved),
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

// With one step size for all coordinates, it gives up on many of the scaled columns.
TEST(RandomProblems, SoItDoesForACustomProx) {
  const Tally tally = try_problems(setting("PROXCUBIC_FIRST_SEED", 0),
                                   setting("PROXCUBIC_PROBLEMS", 1000) / 5, by_custom_prox);
  EXPECT_LE(tally.gave_up + tally.unconfirmed, 1 + tally.tried / 3);
}

// It is so slow that most solves run out of iterations.
TEST(RandomProblems, SoItDoesForTheTheorySchedule) {
  const Tally tally = try_problems(setting("PROXCUBIC_FIRST_SEED", 0),
                                   setting("PROXCUBIC_PROBLEMS", 1000) / 10, by_theory);
  EXPECT_LE(tally.gave_up + tally.unconfirmed, 1 + 3 * tally.tried / 4);
}

}  // namespace
}  // namespace support
