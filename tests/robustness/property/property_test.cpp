// Random problems, in families. PROXCUBIC_PROBLEMS sets the number of seeds, and
// PROXCUBIC_FIRST_SEED the first. The even seeds are small GLMs and the odd ones large GLMs; each
// other family takes a share of the same seeds. A run of one seed gives it to every family.
#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <optional>

#include "closed_form.hpp"
#include "glm_judge.hpp"
#include "routes.hpp"

namespace support {
namespace {

// A solve that takes this long is printed, whatever its verdict.
constexpr double kSlowSeconds = 1;

Index setting(const char* name, Index otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoll(text) : otherwise;
}

// The seeds that leave this remainder.
struct Share {
  Index period = 1;
  Index remainder = 0;
};

struct Tally {
  std::array<Index, kVerdicts> counts{};
  Index tried = 0;
  double solve_seconds = 0;

  Index count(Verdict verdict) const { return counts[static_cast<std::size_t>(verdict)]; }
  Index gave_up() const { return count(Verdict::kStoppedAtOptimum) + count(Verdict::kUnsolved); }
  Index unconfirmed() const { return count(Verdict::kUnconfirmed); }

  void print(std::string_view family, double seconds) const {
    for (std::size_t kind = 0; kind < kVerdicts; ++kind) {
      std::cout << counts[kind] << '\t' << family << '\t' << name_of(static_cast<Verdict>(kind))
                << '\n';
    }
    if (tried == 0) return;
    const double to_mean = 1000 / static_cast<double>(tried);
    std::cout << family << ": " << to_mean * solve_seconds << " ms a problem to solve, "
              << to_mean * (seconds - solve_seconds) << " ms to draw and judge\n";
  }
};

// Fails the test on any false claim, and prints the counts. draw(seed) gives an optional problem.
template <class Draw>
Tally try_family(Share share, const Draw& draw) {
  const std::string_view family = testing::UnitTest::GetInstance()->current_test_info()->name();
  const Index first = setting("PROXCUBIC_FIRST_SEED", 0);
  const Index seeds = setting("PROXCUBIC_PROBLEMS", 1000);
  const auto began = std::chrono::steady_clock::now();
  Tally tally;
  for (Index seed = first; seed < first + seeds; ++seed) {
    if (seeds > 1 && seed % share.period != share.remainder) continue;
    const auto problem = draw(seed);
    if (!problem) continue;
    const auto [verdict, detail, solve_seconds] = judge(*problem);
    ++tally.tried;
    ++tally.counts[static_cast<std::size_t>(verdict)];
    tally.solve_seconds += solve_seconds;
    const bool sound = verdict < Verdict::kStoppedAtOptimum && verdict != Verdict::kUnconfirmed;
    if (seeds > 1 && sound && solve_seconds < kSlowSeconds) continue;
    std::cout << name_of(verdict) << ": " << family << " seed " << seed << ", "
              << problem->describe() << ": " << detail << ", " << solve_seconds << " s"
              << std::endl;
    if (verdict >= Verdict::kFalseUnbounded) ADD_FAILURE() << name_of(verdict);
  }
  tally.print(family,
              std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
  return tally;
}

Tally try_route(Share share, bool (*route)(Instance&)) {
  return try_family(share, [route](Index seed) {
    Instance p = draw_small(seed);
    return route(p) ? std::optional(p) : std::nullopt;
  });
}

// Neither a library that gives up nor a reference that does can pass.
void expect_few_left_open(const Tally& tally) {
  EXPECT_LE(tally.gave_up(), tally.tried / 100);
  EXPECT_LE(tally.unconfirmed(), tally.tried / 100);
}

TEST(RandomProblems, Small) {
  expect_few_left_open(
      try_family({2, 0}, [](Index seed) { return std::optional(draw_small(seed)); }));
}

TEST(RandomProblems, Large) {
  expect_few_left_open(
      try_family({2, 1}, [](Index seed) { return std::optional(draw_large(seed)); }));
}

// Callbacks with many coordinates. Each takes thirty times as long, and they are far harder.
TEST(RandomProblems, Secants) {
  const Tally tally =
      try_family({100}, [](Index seed) { return std::optional(draw_small(-1 - seed)); });
  EXPECT_LE(tally.gave_up() + tally.unconfirmed(), 1 + tally.tried / 5);
}

// With one step size for all coordinates, it gives up on some of the scaled columns.
TEST(RandomProblems, CustomProx) {
  const Tally tally = try_route({5}, by_custom_prox);
  EXPECT_LE(tally.gave_up() + tally.unconfirmed(), 1 + tally.tried / 8);
}

// It is so slow that most solves run out of iterations.
TEST(RandomProblems, Theory) {
  const Tally tally = try_route({10}, by_theory);
  EXPECT_LE(tally.gave_up() + tally.unconfirmed(), 1 + 3 * tally.tried / 4);
}

void try_shape(Shape shape) {
  const Tally tally = try_family({20, static_cast<Index>(shape)}, [shape](Index seed) {
    return std::optional(draw_closed_form(shape, seed));
  });
  EXPECT_LE(tally.gave_up(), 1 + tally.tried / 20);
  EXPECT_EQ(tally.unconfirmed(), 0);
}

TEST(RandomProblems, Entropies) { try_shape(Shape::kEntropy); }
TEST(RandomProblems, Barriers) { try_shape(Shape::kBarrier); }
TEST(RandomProblems, Powers) { try_shape(Shape::kPower); }
TEST(RandomProblems, LowRank) { try_shape(Shape::kLowRank); }
TEST(RandomProblems, Chains) { try_shape(Shape::kChain); }

}  // namespace
}  // namespace support
