#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

pxc_error check(Terms f, const Vector& x, const Penalty& penalty = {}) {
  return pxc_problem_check_derivatives(f.problem().get(), penalty.get(), std::ssize(x), x.data());
}

void expect_wrong(pxc_error code, const std::string& callback, const std::string& detail) {
  expect_error(code, PXC_ERROR_DERIVATIVE, "the " + callback + " callback");
  expect_contains(pxc_last_error(), detail);
}

Terms spoiled(Terms f, std::string_view callback, Index coordinate, double factor) {
  f.watch = [=](const Terms::Call& call) {
    if (call.callback == callback) call.output[coordinate] *= factor;
    return PXC_CONTINUE;
  };
  return f;
}

Jet bowl(Index /*j*/, double x) { return {(x - 1) * (x - 1), 2 * (x - 1), 2}; }

// Columns of any scale, and a point that is zero, in their units, or the optimum.
struct Scaled {
  explicit Scaled(Index seed) {
    Draws draws(seed);
    data = random_dataset(draws.pick({"logistic", "squared", "poisson"}), 30, 3, seed);
    x = draws.normals(3);
    for (Index j = 0; j < 3; ++j) {
      const double unit = draws.decades(-8, 8);
      for (Index i = 0; i < 30; ++i) data.entries[i * 3 + j] *= unit;
      x[j] *= seed % 3 == 0 ? 0 : 1 / unit;
    }
    if (seed % 3 == 1) x = Solver().solve(data.glm());
  }
  Dataset data;
  Vector x;
};

TEST(DerivativeCheck, PassesRightDerivativesInAnyUnitsAndPrecision) {
  for (Index seed = 0; seed < 45; ++seed) {
    const Scaled scaled(seed);
    Terms f = scaled.data.terms();
    EXPECT_EQ(check(f, scaled.x), PXC_OK) << seed << pxc_last_error();
    f.watch = [seed](const Terms::Call& call) {
      if (call.callback == "value" && seed % 2 == 0) call.output[0] += 1e6;
      for (double& entry : call.output) {
        if (std::abs(entry) < 1e38) entry = static_cast<float>(entry);
      }
      return PXC_CONTINUE;
    };
    EXPECT_EQ(check(f, scaled.x), PXC_OK) << seed << pxc_last_error();
  }
}

TEST(DerivativeCheck, NamesTheWrongCallbackAndCoordinateInAnyUnits) {
  for (Index seed = 0; seed < 45; ++seed) {
    SCOPED_TRACE(seed);
    const Scaled scaled(seed);
    const Index j = seed / 3 % 3;
    for (const char* callback : {"gradient", "hvp"}) {
      expect_wrong(check(spoiled(scaled.data.terms(), callback, j, 1.01), scaled.x), callback,
                   "coordinate " + std::to_string(j));
    }
  }
}

TEST(DerivativeCheck, GivesBothNumbers) {
  expect_wrong(check(spoiled(separable(1, bowl), "gradient", 0, -1), {3}), "gradient",
               "given as -4, but differences give 3.999");
  expect_wrong(check(spoiled(separable(1, bowl), "hvp", 0, 0), {3}), "hvp",
               "given as 0, but differences give 2");
}

TEST(DerivativeCheck, PassesKinksDomainEdgesAndConcavity) {
  const std::vector<std::function<Jet(Index, double)>> terms{
      [](Index, double x) { return x > 1 ? bowl(0, x) : Jet{}; },
      [](Index, double x) {
        return Jet{std::abs(x - 1), x > 1 ? 1.0 : -1.0, 0};
      },
      [](Index, double x) {
        return Jet{-std::log(1.0001 - x), 1 / (1.0001 - x), std::pow(1.0001 - x, -2)};
      },
      [](Index, double x) {
        return Jet{std::sin(1e4 * x), 1e4 * std::cos(1e4 * x), -1e8 * std::sin(1e4 * x)};
      }};
  for (const auto& term : terms) {
    for (const double x : {0.0, 1 - 1e-9, 1.0, 1 + 1e-6}) {
      EXPECT_EQ(check(separable(5, term), Vector(5, x)), PXC_OK) << x << pxc_last_error();
    }
  }
}

TEST(DerivativeCheck, FindsAMistakeThatVanishesAtX) {
  const auto halved = [](Index, double x) { return Jet{x * x, x, 1}; };
  expect_wrong(check(separable(2, halved), {0, 0}), "gradient", "near x");
}

TEST(DerivativeCheck, FindsAHessianThatLacksItsOffDiagonal) {
  Terms f{.dimension = 2,
          .gradient = [](Index, View x, Span sum) { sum[0] = sum[1] = x[0] + x[1]; },
          .hvp = [](Index, View, View v, Span sum) { std::ranges::copy(v, sum.begin()); }};
  expect_wrong(check(f, {1, 2}), "hvp", "coordinate 0");
}

TEST(DerivativeCheck, StaysInsideTheBounds) {
  const Vector lower{0, 2, -1e-9, 0.1};
  const Vector upper{kInfinity, 2, 1e-9, 0.3};
  Terms f = separable(4, bowl);
  f.watch = [&](const Terms::Call& call) {
    for (Index j = 0; j < 4; ++j) EXPECT_EQ(std::clamp(call.x[j], lower[j], upper[j]), call.x[j]);
    return PXC_CONTINUE;
  };
  const Vector outside{-5, 0, 1, 1};
  EXPECT_EQ(check(f, outside, box(lower, upper)), PXC_OK);
  expect_wrong(check(spoiled(f, "gradient", 3, 2), outside, box(lower, upper)), "gradient",
               "coordinate 3");
}

TEST(DerivativeCheck, FindsOneCoordinateOfManyInFewCalls) {
  Terms f = separable(20'000, bowl);
  Index calls = 0;
  f.watch = [&](const Terms::Call& call) {
    if (call.callback == "gradient") call.output[1234] = 0;
    ++calls;
    return PXC_CONTINUE;
  };
  expect_wrong(check(f, Vector(20'000)), "gradient", "coordinate 1234 ");
  EXPECT_LT(calls, 500);
}

TEST(DerivativeCheck, ReadsFewSamplesOfAHugeSumOrOfAShortStream) {
  for (const Index samples : {Index{1} << 40, Index{PXC_ONLINE}}) {
    Terms f = separable(2, bowl);
    f.samples = samples;
    f.watch = [=](const Terms::Call& call) {
      EXPECT_LE(call.batch.size, 256);
      const bool past_end = samples == PXC_ONLINE && call.batch.first + call.batch.size > 10;
      return past_end ? PXC_END_OF_STREAM : PXC_CONTINUE;
    };
    EXPECT_EQ(check(f, {0, 0}), PXC_OK) << pxc_last_error();
  }
}

TEST(DerivativeCheck, FindsASumInPlaceOfAMean) {
  const Dataset data = random_dataset("logistic", 20, 3);
  for (const char* callback : {"value", "gradient", "hvp"}) {
    Terms f = data.terms();
    f.watch = [=](const Terms::Call& call) {
      const auto factor = static_cast<double>(call.callback == callback ? call.batch.size : 1);
      for (double& entry : call.output) entry *= factor;
      return PXC_CONTINUE;
    };
    expect_wrong(check(f, Vector(3)), callback, "batch->size");
  }
}

TEST(DerivativeCheck, FindsIgnoredIndices) {
  const pxc_gradient_fn gradient = [](void*, const pxc_batch* batch, const double* x, double* out) {
    *out = *x - static_cast<double>(2 * batch->first + batch->size - 1) / 2;
    return 0;
  };
  const auto f = create<Problem>(pxc_problem_create, 1, 10, nullptr, gradient, nullptr, nullptr);
  const double x = 0;
  expect_wrong(pxc_problem_check_derivatives(f.get(), nullptr, 1, &x), "gradient",
               "batch->indices");
}

TEST(DerivativeCheck, PassesBuiltInLosses) {
  for (const char* loss : {"logistic", "squared", "poisson"}) {
    Dataset data = random_dataset(loss, 300, 4);
    data.intercept = true;
    EXPECT_EQ(pxc_problem_check_derivatives(data.glm().get(), nullptr, 5, Vector(5).data()),
              PXC_OK);
  }
}

TEST(DerivativeCheck, RefusesBadArgumentsAndNamesACallbackThatFails) {
  expect_refused(pxc_problem_check_derivatives(nullptr, nullptr, 1, &kNaN), "problem is NULL");
  expect_refused(check(separable(2, bowl), {0}), "dimension is 1");
  expect_refused(check(separable(2, bowl), {0, kNaN}), "x[1]");
  expect_refused(check(separable(2, bowl), {0, 0}, box({0}, {1})), "1 lower bounds");
  for (const char* callback : {"value", "gradient", "hvp"}) {
    expect_error(check(spoiled(separable(2, bowl), callback, 0, kNaN), {0, 0}), PXC_ERROR_CALLBACK,
                 callback);
  }
}

}  // namespace
}  // namespace support
