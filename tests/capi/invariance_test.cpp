// What must not change the answer: storage, units, and ways of saying the same thing.
#include "support/dataset.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

Vector precise_solution(const Problem& f, const Penalty& penalty = {}) {
  Solver solver;
  Vector x = solver.set_real("tolerance", 1e-13).solve(f, penalty);
  EXPECT_EQ(solver.outcome(), "converged");
  return x;
}

TEST(Invariance, EveryLayoutGivesTheSameFit) {
  for (const Index cols : {5, 90}) {
    Dataset data = random_dataset("logistic", 60, cols);
    data.intercept = true;
    for (double& entry : data.entries) entry = entry < 0.7 ? 0 : static_cast<float>(entry);
    const Penalty penalty = elastic_net(0.01, 0.01);
    const Vector wanted = precise_solution(data.glm(), penalty);
    for (Index k = 0; k < Layout::kCount; ++k) {
      SCOPED_TRACE(k);
      const Stored matrix(data.entries, cols, Layout::number(k));
      const auto f =
          create<Problem>(pxc_problem_create_glm, matrix.get(), data.targets.data(), data.loss, 1);
      expect_near(precise_solution(f, penalty), wanted, 1e-6);
    }
  }
}

TEST(Invariance, TheUnitsOfFeaturesChangeNeitherTheFitNorTheWork) {
  for (const bool callbacks : {false, true}) {
    Dataset data = random_dataset("poisson", 80, 4);
    Solver solver;
    const auto fit = [&] {
      return data.objective(callbacks ? solver.solve(data.terms().problem())
                                      : solver.solve(data.glm()));
    };
    const double optimum = fit();
    const Index iterations = solver.integer("iterations");
    const Vector units{1e-30, 1e8, 1, 1e40};
    for (Index k = 0; k < 320; ++k) data.entries[k] *= units[k % 4];
    EXPECT_NEAR(fit(), optimum, 1e-12);
    EXPECT_EQ(solver.integer("iterations"), iterations);
  }
}

TEST(Invariance, TheUnitsOfTargetsScaleTheFit) {
  const Dataset plain = random_dataset("squared", 40, 6);
  const Vector wanted = Solver().solve(plain.glm(), elastic_net(0.1, 0));
  for (const double unit : {1e-60, 1e-8, 1e8, 1e60}) {
    Dataset data = plain;
    for (double& y : data.targets) y *= unit;
    Vector x = Solver().solve(data.glm(), elastic_net(0.1 * unit, 0));
    for (double& entry : x) entry /= unit;
    expect_near(x, wanted, 1e-9);
  }
}

TEST(Invariance, ShiftingAColumnMovesOnlyTheIntercept) {
  Dataset data = random_dataset("logistic", 80, 3);
  data.intercept = true;
  for (double& entry : data.entries) entry = std::round(16 * entry);
  Vector wanted = precise_solution(data.glm());
  for (Index i = 0; i < 80; ++i) data.entries[3 * i] += 1.7e12;
  Vector x = precise_solution(data.glm());
  EXPECT_NEAR(x[3] + 1.7e12 * x[0], wanted[3], 1e-4);
  x[3] = wanted[3];
  expect_near(x, wanted, 1e-8);
}

TEST(Invariance, AWeightIsARepeatedRowAndAnOffsetAFixedCoefficient) {
  const Dataset data = random_dataset("poisson", 30, 2);
  const Vector offsets = Draws(2).normals(30);
  Vector weights;
  Dataset repeated{"poisson", 3};
  for (Index i = 0; i < 30; ++i) {
    weights.push_back(1e200 * static_cast<double>(i % 3));
    for (Index copy = 0; copy < i % 3; ++copy) {
      for (const double a : {data.entries[2 * i], data.entries[2 * i + 1], offsets[i]}) {
        repeated.entries.push_back(a);
      }
      repeated.targets.push_back(data.targets[i]);
    }
  }
  const Problem f = data.glm();
  ok(pxc_problem_set_weights(f.get(), 30, weights.data()));
  ok(pxc_problem_set_offsets(f.get(), 30, offsets.data()));
  Vector x = precise_solution(f);
  x.push_back(1);
  expect_near(x, precise_solution(repeated.glm(), box({-9, -9, 1}, {9, 9, 1})), 1e-7);
}

TEST(Invariance, ArraysThatAreCopiedMayBeOverwritten) {
  const Dataset data = random_dataset("squared", 10, 2);
  Vector targets = data.targets;
  const auto f =
      create<Problem>(pxc_problem_create_glm, data.matrix().get(), targets.data(), "squared", 0);
  std::ranges::fill(targets, kNaN);
  EXPECT_EQ(Solver().solve(f), Solver().solve(data.glm()));
}

}  // namespace
}  // namespace support
