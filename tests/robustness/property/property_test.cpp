// Random problems, in families. PROXCUBIC_PROBLEMS sets the number of seeds, and
// PROXCUBIC_FIRST_SEED the first. The even seeds are small GLMs and the odd ones large GLMs; each
// other family takes a share of the same seeds. A run of one seed gives it to every family.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <optional>

#include "closed_form.hpp"
#include "composite.hpp"
#include "glm_judge.hpp"
#include "routes.hpp"
#include "weightless.hpp"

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
  Index least_seeds = 0;  // lengthens a short run, to narrow the margin for sampling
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
  const Index asked = setting("PROXCUBIC_PROBLEMS", 1000);
  const Index seeds = asked > 1 ? std::max(asked, share.least_seeds) : asked;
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

// How many problems of a long run were left open: the library gave up, or the judge could not
// confirm its answer.
struct Measured {
  double left_open = 0;
  double tried = 0;
};

// Allows the measured rate, plus three standard deviations of a binomial count, and at least one
// problem. A measured count of zero is taken as one.
void expect_measured_rate(const Tally& tally, Measured measured) {
  const double rate = std::max(measured.left_open, 1.0) / measured.tried;
  const double mean = rate * static_cast<double>(tally.tried);
  const auto limit = static_cast<Index>(mean + 3 * std::sqrt(mean * (1 - rate)));
  EXPECT_LE(tally.gave_up() + tally.unconfirmed(), std::max<Index>(limit, 1));
}

// In a run of 1,000 seeds, 1% is the stricter limit on either cause.
void try_glms(Share share, Instance (*draw)(Index), Measured measured) {
  const Tally tally = try_family(share, [draw](Index seed) { return std::optional(draw(seed)); });
  expect_measured_rate(tally, measured);
  EXPECT_LE(std::max(tally.gave_up(), tally.unconfirmed()), std::max<Index>(5, tally.tried / 100));
}

TEST(RandomProblems, Small) { try_glms({2, 0}, draw_small, {307, 50000}); }
TEST(RandomProblems, Large) { try_glms({2, 1}, draw_large, {254, 50000}); }

TEST(RandomProblems, WeightlessRows) {
  const auto draw = [](Index seed) { return std::optional(draw_weightless(seed)); };
  expect_measured_rate(try_family({4, 3}, draw), {80, 7715});
}

TEST(RandomProblems, Sums) {
  const auto draw = [](Index seed) { return std::optional(draw_sum(seed)); };
  expect_measured_rate(try_family({20, 7}, draw), {3, 600});
}

// Callbacks with many coordinates. Each takes thirty times as long, and they are far harder.
TEST(RandomProblems, Secants) {
  const auto draw = [](Index seed) { return std::optional(draw_small(-1 - seed)); };
  expect_measured_rate(try_family({100}, draw), {104, 1000});
}

// With one step size for all coordinates, it gives up on some of the scaled columns.
TEST(RandomProblems, CustomProx) {
  expect_measured_rate(try_route({5}, by_custom_prox), {205, 8366});
}

// This family looks for false claims. With Euclidean lengths and a fixed eta, the theorems promise
// only an error of order L3 D^3 / t^2. That is far above the tolerance after 200 iterations if the
// columns are scaled, the start is far or there is no minimiser, so over half of the solves give
// up.
TEST(RandomProblems, Theory) {
  expect_measured_rate(try_route({10, 0, 10000}, by_theory), {1882, 3426});
}

TEST(RandomProblems, TheoryWithARidge) {
  expect_measured_rate(try_route({1}, by_theory_with_a_ridge), {0, 3397});
}

void try_shape(Shape shape, Measured measured) {
  const Tally tally = try_family({20, static_cast<Index>(shape)}, [shape](Index seed) {
    return std::optional(draw_closed_form(shape, seed));
  });
  expect_measured_rate(tally, measured);
  EXPECT_EQ(tally.unconfirmed(), 0);
}

TEST(RandomProblems, Entropies) { try_shape(Shape::kEntropy, {2, 2000}); }
TEST(RandomProblems, Barriers) { try_shape(Shape::kBarrier, {8, 2000}); }
TEST(RandomProblems, Powers) { try_shape(Shape::kPower, {13, 2000}); }
TEST(RandomProblems, LowRank) { try_shape(Shape::kLowRank, {12, 2000}); }
TEST(RandomProblems, Chains) { try_shape(Shape::kChain, {0, 2000}); }

// Callbacks of every kind above: small GLMs, closed forms, and now and then 66 coordinates.
void try_conditions(Condition first, Condition second, Measured of_glms, Measured of_shapes) {
  const auto condition = [=](Index seed) { return seed / 7 % 2 == 0 ? first : second; };
  const auto draw_glm = [=](Index seed) {
    Instance p = draw_small(seed % 200 == 1 ? -1 - seed : seed);
    p.condition = condition(seed);
    return p.by_callbacks() ? std::optional(p) : std::nullopt;
  };
  const auto draw_shape = [=](Index seed) {
    ClosedForm p = draw_closed_form(static_cast<Shape>(seed / 10 % 5), seed);
    p.condition = condition(seed);
    // A known limit, as docs/outcomes.md states it: their curvatures differ by more than 24 bits.
    const bool is_beyond = p.condition == Condition::kFloat32 && !p.stiff.empty();
    return is_beyond ? std::nullopt : std::optional(p);
  };
  expect_measured_rate(try_family({4, 1}, draw_glm), of_glms);
  expect_measured_rate(try_family({10, 6}, draw_shape), of_shapes);
}

TEST(RandomProblems, Noise) {
  try_conditions(Condition::kFloat32, Condition::kJitter, {29, 1216}, {83, 2000});
}
TEST(RandomProblems, WarmStarts) {
  try_conditions(Condition::kWarm, Condition::kRestart, {25, 1216}, {12, 2000});
}

// With so many coordinates, a custom prox gets steps with momentum.
TEST(RandomProblems, Momentum) {
  const auto draw = [](Index seed) {
    Instance p = draw_small(-1 - seed);
    return by_custom_prox(p) ? std::optional(p) : std::nullopt;
  };
  expect_measured_rate(try_family({100, 50}, draw), {31, 148});
}

void try_composites(CompositeFamily family, Measured measured) {
  const Tally tally = try_family({3, static_cast<Index>(family)}, [family](Index seed) {
    return std::optional(draw_composite(family, seed));
  });
  expect_measured_rate(tally, measured);
}

TEST(RandomProblems, LinearConstraints) {
  try_composites(CompositeFamily::kConstraints, {3, 6667});
}
TEST(RandomProblems, MappedPenalties) { try_composites(CompositeFamily::kPenalties, {87, 6667}); }
TEST(RandomProblems, Infeasible) { try_composites(CompositeFamily::kInfeasible, {1, 6667}); }

}  // namespace
}  // namespace support
