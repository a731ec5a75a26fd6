#include "linalg/conjugate_gradients.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace proxcubic {
namespace {

using Result = ConjugateGradients::Result;
using Status = ConjugateGradients::Status;

// Second differences with zero ends. For b = 1, the solution is x_j = (j + 1) (n - j) / 2.
class ConjugateGradientsOnChain : public testing::Test {
 protected:
  static constexpr Index kOrder = 12;

  static void multiply(View v, Span out) {
    for (Index j = 0; j < kOrder; ++j)
      out[j] = 2 * v[j] - (j > 0 ? v[j - 1] : 0) - (j + 1 < kOrder ? v[j + 1] : 0);
  }
  static void identity(View r, Span out) { std::ranges::copy(r, out.begin()); }
  // By the Green's function of the chain.
  static void inverse(View r, Span out) {
    for (Index i = 0; i < kOrder; ++i) {
      out[i] = 0;
      for (Index j = 0; j < kOrder; ++j)
        out[i] += static_cast<double>((std::min(i, j) + 1) * (kOrder - std::max(i, j))) * r[j];
      out[i] /= kOrder + 1;
    }
  }
  static bool never(const Result& /*result*/) { return false; }

  void expect_solution() const {
    for (Index j = 0; j < kOrder; ++j)
      EXPECT_NEAR(x_[j], static_cast<double>((j + 1) * (kOrder - j)) / 2, 1e-11) << j;
  }

  ConjugateGradients cg_;
  Vector x_ = Vector(kOrder), residual_ = Vector(kOrder, 1.0);
};

TEST_F(ConjugateGradientsOnChain, TakesOneIterationForEachEigenvectorInTheRightHandSide) {
  const Result result = cg_.solve(multiply, identity, never, {100, 1e-24}, x_, residual_);
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_EQ(result.iterations, kOrder / 2);  // the symmetric ones
  EXPECT_NEAR(result.decrease, kOrder * (kOrder + 1) * (kOrder + 2) / 24.0, 1e-11);
  expect_solution();
}

TEST_F(ConjugateGradientsOnChain, StopsAtTheLimitAndGoesOnFromThere) {
  const Result first = cg_.solve(multiply, identity, never, {2}, x_, residual_);
  EXPECT_EQ(first.status, Status::kIterationLimit);
  EXPECT_EQ(first.iterations, 2);
  EXPECT_EQ(cg_.solve(multiply, inverse, never, {100, 1e-24}, x_, residual_).iterations, 1);
  expect_solution();
}

TEST_F(ConjugateGradientsOnChain, AcceptsAPreconditionerThatChanges) {
  int calls = 0;
  const auto changing = [&](View r, Span out) { ++calls < 3 ? identity(r, out) : inverse(r, out); };
  const auto third = [](const Result& result) { return result.iterations == 3; };
  EXPECT_EQ(cg_.solve(multiply, changing, third, {100}, x_, residual_).status, Status::kConverged);
  EXPECT_EQ(calls, 3);
  expect_solution();
}

TEST_F(ConjugateGradientsOnChain, LeavesXAloneOnABreakdown) {
  for (const double factor : {-1.0, kNaN}) {
    const auto bad = [factor](View v, Span out) {
      std::ranges::transform(v, out.begin(), [factor](double entry) { return factor * entry; });
    };
    EXPECT_EQ(cg_.solve(bad, identity, never, {9}, x_, residual_).status, Status::kBreakdown);
    EXPECT_EQ(cg_.solve(multiply, bad, never, {9}, x_, residual_).status, Status::kBreakdown);
    EXPECT_EQ(x_, Vector(kOrder));
  }
}

}  // namespace
}  // namespace proxcubic
