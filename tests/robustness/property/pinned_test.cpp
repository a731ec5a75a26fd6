// Small problems on which the library has once gone wrong.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "closed_form.hpp"
#include "composite.hpp"
#include "glm_judge.hpp"
#include "routes.hpp"
#include "weightless.hpp"

namespace support {
namespace {

// The error that is left is below the last digits of x, or of an intercept that offsets a huge
// column.
constexpr std::array kInexpressible{2105482, 1682008, 1796155, 3457, 255469};

// Total variation draws x out to 1e7 margins, where a step gains no more than their rounding.
// Whether these two get there depends on the compiler and the BLAS kernels.
constexpr std::array kAtTheEdgeOfRounding{134323, 3744810};

// Known limits, as docs/outcomes.md states them: the subsolver `gradient` on columns whose scales
// differ by many orders, and a Hessian by differences on such columns. These may give up, but not
// lie.
constexpr std::array kBeyondProxGradient{77362, 1134096, 5029114};
constexpr std::array kBeyondDifferences{-959, -648, -1212, -1545, 264064};

// A seed passes if it converges, is rightly unbounded, or ends within the allowed error.
void expect_optimum(const Instance& p, Index seed) {
  const auto among = [seed](const auto& seeds) { return std::ranges::count(seeds, seed) > 0; };
  const bool may_give_up = among(kInexpressible) || among(kAtTheEdgeOfRounding) ||
                           among(kBeyondProxGradient) || among(kBeyondDifferences);
  const Judgement judged = judge(p);
  EXPECT_TRUE(judged.verdict <= (may_give_up ? Verdict::kUnsolved : Verdict::kStoppedAtOptimum))
      << name_of(judged.verdict) << ": seed " << seed << ", " << p.describe() << ": "
      << judged.detail;
}

TEST(PinnedSeeds, RareHardOnesReachTheOptimum) {
  const std::vector<std::pair<const char*, std::vector<Index>>> kinds{
      {"x* = 0 and F* = 0", {19128, 24828, 97339}},
      {"a small F* after a long fall", {20499, 94774, 50001992}},
      {"rounding at a huge x", {69011, 77362}},
      {"h pulls along a flat direction", {15829, 59574, 61951, 65766, 134323, 158665}},
      {"a kink of the loss", {17274, 93221, 4118803, 4121466, -959}},
      {"a flat valley", {-238, -309, 264064}},
      {"a probed metric that is far too large",
       {-11015501, -40094201, -21, -217, -279, -648, -1212}},
      {"x . H x from a block of differences", {10013504}},
      {"a gap within the rounding of the loss", {20027872}},
      {"a metric from a stale block", {45752}},
      {"a leap that looks like a parabola", {49473}},
      {"a ray, or what seems one", {30540, 39260, 47537, 128441, -1545}},
      {"fewer terms than coordinates, and flat directions that no pair has met", {-81004401}},
      {"a direction that overflows", {-1614, -40056601}},
      {"a stiff coordinate that is flat on one side", {239573, 248669, 1220935, 1446641, 1918652}},
      {"the same, beside an intercept", {255469, 1134096, 1320347, 1587162, 1653884, 3744810}},
      {"the same, among three levels of stiffness", {1513361, 1956776, 2198034, 2593734}},
      {"a prox-gradient step that rounding swallows", {220333, 1471270, 2105482, 5029114}},
      {"a ray that leaves most of the error, after a far start", {310055072}},
      {"a remainder that is small only beside a far start", {-600079401}},
      {"a small decrement just after a kink that callbacks do not declare", {620034198, 620091078}},
      {"a rough decrement of the subsolver `polyhedral`", {620006070}},
      {"one small decrement among steps that crawl", {-310069701}},
      {"a ray on which the intercept loses all digits", {1682008, 1796155}},
  };
  for (const auto& [kind, seeds] : kinds) {
    SCOPED_TRACE(kind);
    for (const Index seed : seeds) expect_optimum(draw_small(seed), seed);
  }
}

// With this many rows, the gradient and the Hessian are sampled.
TEST(PinnedSeeds, RareHardOnesReachTheOptimumOnTallData) {
  for (const Index seed : {239573, 255469, 1446641}) {
    Instance p = draw_small(seed);
    for (; p.rows < 2000; p.rows *= 2) {
      for (Vector* values : {&p.entries, &p.targets, &p.weights, &p.offsets}) {
        const Vector once = *values;
        values->insert(values->end(), once.begin(), once.end());
      }
    }
    expect_optimum(p, seed);
  }
}

TEST(PinnedSeeds, RareHardOnesReachTheOptimumWithACustomProx) {
  for (const Index seed :
       {2415, 3457, 4162, 7227, 12184, 17023, 23196, 23637, 32292, 600031385, 600050840}) {
    Instance p = draw_small(seed);
    ASSERT_TRUE(by_custom_prox(p));
    expect_optimum(p, seed);
  }
}

TEST(PinnedSeeds, AStiffStepAfterFlatOnesDoesNotEndASolve) {
  Instance p = draw_small(-670054251);
  ASSERT_TRUE(by_custom_prox(p));
  EXPECT_LE(judge(p).verdict, Verdict::kUnsolved);
  EXPECT_LE(judge(draw_small(-690073201)).verdict, Verdict::kUnsolved);
}

// One weight for all swallows the slope of a soft coordinate that sits on a bound.
TEST(PinnedSeeds, ACustomProxDoesNotHoldACoordinateByRounding) {
  for (const Index seed : {70015890, 70026975, 70096510}) {
    Instance p = draw_small(seed);
    ASSERT_TRUE(by_custom_prox(p));
    expect_optimum(p, seed);
  }
}

// f shows no curvature, and at the model's minimiser the user's h is zero times infinity.
TEST(PinnedSeeds, AnOverflowAtOurOwnTrialIsNotBlamedOnThePenalty) {
  Instance p = draw_small(93025280);
  ASSERT_TRUE(by_custom_prox(p));
  const Judgement judged = judge(p);
  EXPECT_LE(judged.verdict, Verdict::kUnsolved) << judged.detail;
}

TEST(PinnedSeeds, ClosedFormsThatHideTheirErrorReachTheOptimum) {
  const std::vector<std::pair<Shape, Index>> seeds{
      {Shape::kEntropy, 212100},    // a tiny coordinate on the simplex
      {Shape::kEntropy, 268300},    // a scale from a stale Hessian
      {Shape::kEntropy, 20050340},  // a metric from before the momentum
      {Shape::kBarrier, 40079701},  // a gradient that rounds to zero
      {Shape::kLowRank, 40084763},  // stiff directions, with gradients alone
      {Shape::kLowRank, 256843},    // several stiff directions
      {Shape::kLowRank, 6203},      // L-BFGS pairs that have seen only the stiff one
      {Shape::kLowRank, 103443},    // their gains are small but rising
      {Shape::kLowRank, 28563},     // a first-order test refutes them
      {Shape::kBarrier, 1561},      // a constant that dwarfs their progress
      {Shape::kLowRank, 70038023},  // or all of it but the first step's
      {Shape::kLowRank, 71223483},  // a fall that ends before they can have explored the rest
      {Shape::kLowRank, 73340043},  // the same, on bounds
      {Shape::kPower, 670012182},   // curvature that vanishes at the minimiser, beside a constant
      {Shape::kEntropy, 70076880},  // small steps that are growing
  };
  for (const auto& [shape, seed] : seeds) {
    const Judgement judged = judge(draw_closed_form(shape, seed));
    EXPECT_EQ(judged.verdict, Verdict::kEstimated) << seed << ": " << judged.detail;
  }
}

// F falls from 1e17 to 0, in 80 iterations or over 200, as the rounding has it. So the limit is the
// library's default.
TEST(PinnedSeeds, PairsThatOverstateTheSizeOfXReachTheOptimum) {
  const ClosedForm p = draw_closed_form(Shape::kLowRank, 206463);
  const Judgement judged = judge_solve(
      [&](Solver& solver) { return solve_instance(p, solver.set_int("max_iterations", 1000)); },
      [&](const Vector& x) { return measure(p, x); });
  EXPECT_LE(judged.verdict, Verdict::kStoppedAtOptimum) << judged.detail;
}

// Differences, a subsolver or float32's digits fail at one iterate, and predict no decrease.
TEST(PinnedSeeds, AModelThatBreaksDownDoesNotEndASolve) {
  for (const Index seed : {520022800, 520024150, 520003850, 530007750, 600020500, 620038400}) {
    Instance p = draw_small(-1 - seed);
    p.h.by_callbacks = seed != 520022800 && seed < 600000000;
    const Judgement judged = judge(p);
    EXPECT_LE(judged.verdict, Verdict::kUnsolved) << seed << ": " << judged.detail;
  }
  for (const auto& [shape, seed] : {std::pair{Shape::kLowRank, 520020136},
                                    {Shape::kBarrier, 530010116},
                                    {Shape::kPower, 600000776}}) {
    ClosedForm p = draw_closed_form(shape, seed);
    p.condition = Condition::kFloat32;
    EXPECT_LE(judge(p).verdict, Verdict::kUnsolved) << seed;
  }
}

TEST(PinnedSeeds, AnXThatHasDriftedExcusesNoError) {
  for (const Index seed : {600027751, 600044839, 660019687, 660083428})
    EXPECT_LE(judge(draw_composite(CompositeFamily::kPenalties, seed)).verdict, Verdict::kUnsolved);
}

Judgement judge_small_under(Condition condition, Index seed) {
  Instance p = draw_small(seed);
  p.condition = condition;
  return judge(p);
}

TEST(PinnedSeeds, RoundingErrorsDoNotLeadXAlongANullDirection) {
  for (const auto& [seed, condition] : {std::pair{620008392, Condition::kPlain},
                                        {680040121, Condition::kFloat32},
                                        {680047593, Condition::kWarm}}) {
    const Judgement judged = judge_small_under(condition, seed);
    EXPECT_LE(judged.verdict, Verdict::kStoppedAtOptimum) << seed << ": " << judged.detail;
  }
}

TEST(PinnedSeeds, ACoordinateThatRunsOffDoesNotEndTheWorkOnOthers) {
  EXPECT_LE(judge(draw_sum(620034647)).verdict, Verdict::kUnsolved);
  EXPECT_LE(judge_small_under(Condition::kJitter, 620067529).verdict, Verdict::kUnsolved);
}

// It is too large by many orders of magnitude, and so is the error that it allows.
TEST(PinnedSeeds, AWrongMetricExcusesNoError) {
  for (const Index seed : {-660021002, -700030802})
    EXPECT_LE(judge_small_under(Condition::kFloat32, seed).verdict, Verdict::kUnsolved) << seed;
  for (const Index seed : {690064892, 690089148})
    EXPECT_LE(judge(draw_small(seed)).verdict, Verdict::kUnsolved) << seed;
}

TEST(PinnedSeeds, OneWeightForAllDoesNotHideASlopeInNoise) {
  EXPECT_LE(judge_small_under(Condition::kJitter, 710035885).verdict, Verdict::kUnsolved);
  EXPECT_LE(judge_small_under(Condition::kFloat32, 720002029).verdict, Verdict::kUnsolved);
  for (const Index seed : {660051605, 720035420}) {
    Instance p = draw_small(seed);
    ASSERT_TRUE(by_custom_prox(p));
    EXPECT_LE(judge(p).verdict, Verdict::kUnsolved) << seed;
  }
}

// Most of F is the penalty, or x is on a bound and cannot move towards the origin.
TEST(PinnedSeeds, BoundsDoNotStallTheCheckOfTheScale) {
  for (const Index seed : {640001120, 640005264, 640009246, 640016140})
    EXPECT_EQ(judge(draw_small(seed)).verdict, Verdict::kEstimated) << seed;
}

TEST(PinnedSeeds, ALinearFunctionMayLeaveOutACoordinate) {
  for (const Index seed : {600093953, 670025900, 670094624}) {
    const Judgement judged = judge(draw_composite(CompositeFamily::kInfeasible, seed));
    EXPECT_EQ(judged.verdict, Verdict::kNoMinimiser) << seed << ": " << judged.detail;
  }
}

TEST(PinnedSeeds, ADifferenceShrinksUntilItIsFinite) {
  EXPECT_LE(judge_small_under(Condition::kWarm, -620016002).verdict, Verdict::kUnsolved);
}

// The first has a large constant, and a metric from an earlier solve.
TEST(PinnedSeeds, AStartAtTheAnswerConfirmsItsScale) {
  for (const auto& [shape, seed, condition] :
       {std::tuple{Shape::kEntropy, 620038906, Condition::kWarm},
        {Shape::kChain, 600080046, Condition::kWarm},
        {Shape::kLowRank, 600006886, Condition::kRestart}}) {
    ClosedForm p = draw_closed_form(shape, seed);
    p.condition = condition;
    const Judgement judged = judge(p);
    EXPECT_EQ(judged.verdict, Verdict::kEstimated) << seed << ": " << judged.detail;
  }
}

// Along dependent columns only the ridge curves F, and no step need have met that direction.
TEST(PinnedSeeds, DependentColumnsDoNotHideAnErrorFromCallbacks) {
  expect_optimum(draw_large(600065665), 600065665);
  for (const Index seed : {600065247, 600096707, 610002578}) expect_optimum(draw_sum(seed), seed);
}

TEST(PinnedSeeds, AStageThatOverflowsCallsNothingWithNaN) {
  for (const Index seed : {610001996, 610004107, 610005639}) expect_optimum(draw_sum(seed), seed);
}

TEST(PinnedSeeds, AnticipatedKinksDoNotHideAnError) {
  for (const Index seed : {701419, 310057777}) expect_optimum(draw_large(seed), seed);
}

// Release 1.1.0 certified these far from the optimum, with a wrong deviation under standardize.
TEST(PinnedSeeds, AWeightlessRowDoesNotChangeThePenalty) {
  for (const Index seed : {1999, 2387, 3671}) {
    const Judgement judged = judge(draw_weightless(seed));
    EXPECT_EQ(judged.verdict, Verdict::kCertified) << seed << ": " << judged.detail;
  }
}

TEST(PinnedSeeds, AGapCoversAnErrorThatUnderflows) {
  for (const Index seed : {40017910, 40023560}) {
    Instance p = draw_small(seed);
    ASSERT_TRUE(by_theory(p));
    expect_optimum(p, seed);
  }
}

TEST(PinnedSeeds, AZeroColumnDoesNotStallACustomProx) {
  for (const Index seed : {14, 88, 168, 1220, 1251, 11005}) {
    Instance p = draw_small(seed);
    ASSERT_TRUE(by_custom_prox(p));
    const Judgement judged = judge(p);
    EXPECT_TRUE(judged.verdict <= Verdict::kEstimated)
        << name_of(judged.verdict) << ": seed " << seed << ": " << judged.detail;
  }
}

}  // namespace
}  // namespace support
