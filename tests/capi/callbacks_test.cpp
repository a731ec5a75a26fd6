// The library's side of its contract with callbacks.
#include <map>
#include <thread>

#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

struct Given {
  bool value;
  bool hvp;
};

std::ostream& operator<<(std::ostream& out, const Given& given) {
  return out << "gradient" << (given.value ? "_value" : "") << (given.hvp ? "_hvp" : "");
}

class Callbacks : public testing::TestWithParam<Given> {
 protected:
  static Terms only_given(Terms f) {
    if (!GetParam().value) f.value = nullptr;
    if (!GetParam().hvp) f.hvp = nullptr;
    return f;
  }
  static std::string outcome(const Terms& f, const Vector& start, Vector& x) {
    Solver solver;
    x = solver.solve(only_given(f).problem(), {}, start);
    return solver.outcome();
  }
};

TEST_P(Callbacks, ReachTheOptimumOfTheSameModelAsAMatrix) {
  for (const Index cols : {4, 70}) {
    const Dataset data = random_dataset("logistic", cols == 4 ? 2500 : 60, cols);
    for (const double l1 : {0.0, 0.02}) {
      const Penalty penalty = elastic_net(l1, 0.01);
      Solver solver;
      const double optimum = data.objective(solver.solve(data.glm(), penalty), l1, 0.01);
      const Vector x = solver.solve(only_given(data.terms()).problem(), penalty);
      EXPECT_EQ(solver.outcome(), "converged");
      EXPECT_NEAR(data.objective(x, l1, 0.01), optimum, 1e-6 * optimum);
      EXPECT_EQ(std::isnan(solver.real("objective")), !GetParam().value);
    }
  }
}

TEST_P(Callbacks, GetValidBatchesOnTheCallingThreadAndAreCounted) {
  const Dataset data = random_dataset("poisson", 2500, 3);
  Terms f = only_given(data.terms());
  std::map<std::string_view, Vector> last_arguments;
  std::map<std::string_view, Index> counts;
  const auto caller = std::this_thread::get_id();
  f.watch = [&](const Terms::Call& call) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    EXPECT_GE(call.batch.size, 1);
    Vector arguments(call.x.begin(), call.x.end());
    for (Index k = 0; k < call.batch.size; ++k) {
      const Index i = sample_at(call.batch, k);
      if (i < 0 || i >= data.rows()) ADD_FAILURE() << "sample " << i;
      arguments.push_back(static_cast<double>(i));
    }
    EXPECT_EQ(call.batch.new_point != 0, arguments != last_arguments[call.callback]);
    last_arguments[call.callback] = arguments;
    counts[call.callback] += call.batch.size;
    return PXC_CONTINUE;
  };
  Solver solver;
  solver.set_int("threads", 2).solve(f.problem());
  EXPECT_EQ(solver.integer("value_samples"), counts["value"]);
  EXPECT_EQ(solver.integer("gradient_samples"), counts["gradient"]);
  EXPECT_EQ(solver.integer("hvp_samples"), counts["hvp"]);
}

TEST_P(Callbacks, AreNeverCalledOutsideTheBounds) {
  const Dataset data = random_dataset("logistic", 30, 5);
  const Vector lower{0.1, -kInfinity, 0.3, -1e-13, 1.0 / 3};
  const Vector upper{0.1 + 0.2, -0.7, 0.3, 1e-13, kInfinity};
  Terms f = only_given(data.terms());
  f.watch = [&](const Terms::Call& call) {
    for (Index j = 0; j < 5; ++j) EXPECT_EQ(std::clamp(call.x[j], lower[j], upper[j]), call.x[j]);
    return PXC_CONTINUE;
  };
  for (const char* method : {"ipcnm", "aipcnm"}) {
    for (const char* subsolver : {"auto", "gradient"}) {
      Solver solver;
      solver.set_string("method", method).set_string("subsolver", subsolver);
      solver.solve(f.problem(), box(lower, upper, 0.01), Vector(5, -9));
      EXPECT_EQ(solver.outcome(), "converged") << method << ' ' << subsolver;
    }
  }
}

TEST_P(Callbacks, ATrialOutsideTheDomainIsShortened) {
  const auto term = [](Index, double x) {
    return x > 0 ? Jet{x - std::log(x), 1 - 1 / x, 1 / x / x} : Jet{kNaN, kNaN, kNaN};
  };
  for (const double start : {10.0, 1e8, 1e-8}) {
    Vector x;
    EXPECT_EQ(outcome(separable(1, term), {start}, x), "converged") << start;
    EXPECT_NEAR(x[0], 1, 1e-5) << start;
  }
}

TEST_P(Callbacks, AConstantFunctionHasConvergedWhereItStarts) {
  for (const Index dimension : {1, 100}) {
    Vector x;
    const Vector start(dimension, 2);
    EXPECT_EQ(outcome(separable(dimension, [](Index, double) { return Jet{5}; }), start, x),
              "converged");
    EXPECT_EQ(x, start);
  }
}

TEST_P(Callbacks, AConstantInFDoesNotLoosenTheTest) {
  const auto term = [](Index, double x) {
    return Jet{1e9 + std::cosh(x - 3), std::sinh(x - 3), std::cosh(x - 3)};
  };
  Vector x;
  EXPECT_EQ(outcome(separable(1, term), {0}, x), "converged");
  EXPECT_NEAR(x[0], 3, 1e-3);
}

TEST_P(Callbacks, AMinimiserWithoutCurvatureIsFound) {
  for (const double centre : {0.0, 2.0}) {
    const auto quartic = [=](Index, double x) {
      return Jet{std::pow(x - centre, 4), 4 * std::pow(x - centre, 3),
                 12 * std::pow(x - centre, 2)};
    };
    Vector x;
    EXPECT_EQ(outcome(separable(2, quartic), {1, -5}, x), "converged") << centre;
    expect_near(x, {centre, centre}, 1e-3);
  }
}

TEST_P(Callbacks, AFunctionThatFallsForEverIsNotConverged) {
  const auto line = [](Index j, double x) {
    return j == 0 ? Jet{x * x, 2 * x, 2} : Jet{-x, -1, 0};
  };
  const auto concave = [](Index, double x) { return Jet{-x * x, -2 * x, -2}; };
  const auto logarithm = [](Index, double x) { return Jet{-std::log(x), -1 / x, 1 / x / x}; };
  for (const Terms& f : {separable(2, line), separable(2, concave), separable(2, logarithm)}) {
    Vector x;
    const std::string said = outcome(f, {1, 1}, x);
    EXPECT_TRUE(said == "unbounded" || said == "stalled") << said << " at " << f.value(0, x);
    EXPECT_TRUE(std::isfinite(x[0] + x[1]));
  }
}

TEST_P(Callbacks, ANonConvexFunctionEndsAtAStationaryPointOrSaysItDidNot) {
  const auto wave = [](Index, double x) {
    return Jet{std::cos(x) + x * x / 50, x / 25 - std::sin(x), 0.04 - std::cos(x)};
  };
  for (Index seed = 0; seed < 20; ++seed) {
    const Vector start = Draws(seed).normals(seed % 4 == 0 ? 70 : 3);
    const Terms f = separable(std::ssize(start), wave);
    Vector x;
    const bool converged = outcome(f, start, x) == "converged";
    EXPECT_LE(f.value(0, x), f.value(0, start));
    for (const double entry : x) EXPECT_LT(std::abs(wave(0, entry).slope), converged ? 1e-2 : 9);
  }
}

TEST_P(Callbacks, AWrongHessianCostsTimeButNeverTheTruth) {
  for (const double curvature : {0.0, -2.0, 1e-6, 1e3, 1e12}) {
    const auto term = [=](Index, double x) {
      return Jet{1 + (x - 3) * (x - 3), 2 * (x - 3), curvature};
    };
    Vector x;
    const bool converged = outcome(separable(2, term), {1, 2}, x) == "converged";
    SCOPED_TRACE(curvature);
    expect_near(x, {3, 3}, converged ? 1e-2 : 2);
  }
}

TEST_P(Callbacks, NoiseInPlaceOfAFunctionIsNotConverged) {
  for (Index seed = 0; seed < 10; ++seed) {
    Draws draws(seed);
    const auto noise = [&](Index, double) {
      return Jet{draws.normal(), draws.normal(), draws.normal()};
    };
    Vector x;
    EXPECT_NE(outcome(separable(5, noise), Vector(5, 1), x), "converged") << seed;
    for (const double entry : x) EXPECT_TRUE(std::isfinite(entry));
  }
}

INSTANTIATE_TEST_SUITE_P(Given, Callbacks,
                         testing::Values(Given{true, true}, Given{true, false}, Given{false, true},
                                         Given{false, false}));

}  // namespace
}  // namespace support
