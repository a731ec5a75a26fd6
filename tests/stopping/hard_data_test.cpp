// Kinds of ordinary data that strain the line search or the stopping rule. Each answer is checked
// against the conditions of optimality or a closed form.
#include <numeric>

#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

using Slope = std::function<double(double z, double y)>;

// The largest entry of F's least subgradient, each relative to the sum of its terms' sizes.
double stationarity(const Dataset& data, const Slope& slope, View x, double l1, double l2) {
  Vector gradient(x.size());
  Vector size(x.size(), l1);
  for (Index i = 0; i < data.rows(); ++i) {
    const double share = slope(data.margin(i, x), data.targets[i]) / data.rows();
    data.add_row(i, share, gradient);
    for (Index j = 0; j < data.cols; ++j) {
      size[j] += std::abs(share * data.entries[i * data.cols + j]);
    }
  }
  double worst = 0;
  for (Index j = 0; j < data.cols; ++j) {
    const double smooth = gradient[j] + l2 * x[j];
    const double least =
        x[j] == 0 ? smooth - std::clamp(smooth, -l1, l1) : smooth + std::copysign(l1, x[j]);
    if (least != 0) worst = std::max(worst, std::abs(least) / size[j]);
  }
  return worst;
}

Vector solve_with_proof(const Problem& problem, const Penalty& penalty) {
  Solver solver;
  Vector x = solver.set_int("max_iterations", 200).solve(problem, penalty);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.integer("certified"), 1);
  return x;
}

// A far tighter solve meets the conditions of optimality, and gains no more than the tolerance.
void expect_optimum(const Dataset& data, const Slope& slope, double l1, double l2) {
  const Penalty penalty = elastic_net(l1, l2);
  const Vector x = solve_with_proof(data.glm(), penalty);
  Solver solver;
  solver.set_int("max_iterations", 0).solve(data.glm(), penalty, x);
  const double objective = solver.real("objective");
  solver.set_int("max_iterations", 200).set_real("tolerance", 1e-14);
  EXPECT_LT(stationarity(data, slope, solver.solve(data.glm(), penalty, x), l1, l2), 1e-4);
  EXPECT_LE(objective - solver.real("objective"), 1e-7 * std::abs(objective));
}

// A rare column whose rows all count zero has an exponential tail, with next to no curvature.
TEST(HardData, PoissonOnRareColumns) {
  for (Index seed = 0; seed < 10; ++seed) {
    Draws draws(seed);
    Dataset data = random_dataset("poisson", 150, 80, seed);
    data.intercept = true;
    for (Index j = 3; j < data.cols; ++j) {
      const double density = draws.decades(-2.5, 0);
      for (Index i = 0; i < data.rows(); ++i) {
        if (!draws.chance(density)) data.entries[i * data.cols + j] = 0;
      }
    }
    const auto slope = [](double z, double y) { return std::exp(z) - y; };
    SCOPED_TRACE(seed);
    expect_optimum(data, slope, 1e-6, 0);
  }
}

// The classes are separable and the ridge is tiny, so most rows end just at the hinge.
TEST(HardData, SquaredHingeNearTheHardMargin) {
  for (Index seed = 0; seed < 5; ++seed) {
    Dataset data = random_dataset("logistic", 150, 80, seed);
    data.loss = "squared_hinge";
    data.intercept = true;
    for (double& y : data.targets) y = 2 * y - 1;
    const auto slope = [](double z, double y) { return -2 * y * std::max(0.0, 1 - y * z); };
    SCOPED_TRACE(seed);
    expect_optimum(data, slope, 0, 1e-8);
  }
}

// In large units almost every row is in the linear part, and the Hessian is zero at the start.
TEST(HardData, HuberInAnyUnits) {
  for (const double unit : {1e-3, 1.0, 1e4, 1e6}) {
    Dataset data = random_dataset("squared", 400, 60);
    data.loss = "huber";
    data.intercept = true;
    for (double& y : data.targets) y = unit * (y + 20);
    const auto slope = [](double z, double y) { return std::clamp(z - y, -1.0, 1.0); };
    SCOPED_TRACE(unit);
    expect_optimum(data, slope, 0, 0);
  }
}

// Rows of ones at the listed columns. It must outlive the problems made from it.
struct Dummies {
  void add_row(const std::vector<Index>& ones, double target) {
    columns.insert(columns.end(), ones.begin(), ones.end());
    values.resize(columns.size(), 1.0);
    starts.push_back(std::ssize(columns));
    targets.push_back(target);
  }
  Problem glm(const char* loss, Index cols) const {
    const auto matrix =
        create<Matrix>(pxc_matrix_create_csr, std::ssize(targets), cols, PXC_FLOAT64, values.data(),
                       PXC_INT64, starts.data(), columns.data(), 0);
    return create<Problem>(pxc_problem_create_glm, matrix.get(), targets.data(), loss, 1);
  }
  std::span<const Index> row(Index i) const {
    return std::span(columns).subspan(starts[i], starts[i + 1] - starts[i]);
  }

  std::vector<Index> starts{0}, columns;
  Vector values, targets;
};

// One class has half of the rows, and most have one. Each class's fitted share is its true one.
TEST(HardData, ManyUnevenClasses) {
  constexpr Index kClasses = 130;
  constexpr Index kFeatures = 300;
  constexpr Index kRows = 500;
  Draws draws(1);
  Dummies data;
  Vector excess(kClasses);
  for (Index i = 0; i < kRows; ++i) {
    std::vector<Index> ones;
    for (Index j = 0; j < kFeatures; ++j) {
      if (draws.chance(3.0 / (j + 1))) ones.push_back(j);
    }
    const Index label = i < kClasses ? i : static_cast<Index>(1 / draws.uniform() - 1) % kClasses;
    data.add_row(ones, label);
    excess[label] -= 1;
  }
  const Vector x = solve_with_proof(data.glm("multinomial", kFeatures), elastic_net(0, 1e-3));
  for (Index i = 0; i < kRows; ++i) {
    Vector odds(kClasses);
    for (Index k = 0; k < kClasses; ++k) {
      const View own = View(x).subspan(k * (kFeatures + 1), kFeatures + 1);
      double z = own.back();
      for (const Index j : data.row(i)) z += own[j];
      odds[k] = std::exp(z);
    }
    const double total = std::accumulate(odds.begin(), odds.end(), 0.0);
    for (Index k = 0; k < kClasses; ++k) excess[k] += odds[k] / total;
  }
  expect_near(excess, Vector(kClasses), 0.02);
}

// Two sets of dummies and an intercept are linearly dependent, and a level that counts only zeros
// has no finite effect. Scaling each set in turn to its totals converges to the fitted means.
TEST(HardData, TwoWayFixedEffectsWithoutAPenalty) {
  constexpr Index kWorkers = 2500;
  constexpr Index kFirms = 300;
  constexpr Index kRows = 8000;
  Draws draws(2);
  const Vector effects = draws.normals(kWorkers + kFirms);
  Dummies data;
  for (Index i = 0; i < kRows; ++i) {
    const Index worker = draws.below(kWorkers);
    const Index firm = kWorkers + draws.below(kFirms);
    const double mean = std::exp(1 + effects[worker] + effects[firm]);
    data.add_row({worker, firm}, std::floor(2 * mean * draws.uniform()));
  }
  Vector means(kRows, 1.0);
  for (Index round = 0; round < 1000; ++round) {
    Vector counted(effects.size());
    Vector fitted(effects.size());
    const auto level = [&](Index i) { return data.columns[2 * i + round % 2]; };
    for (Index i = 0; i < kRows; ++i) {
      counted[level(i)] += data.targets[i];
      fitted[level(i)] += means[i];
    }
    for (Index i = 0; i < kRows; ++i) {
      if (means[i] > 0) means[i] *= counted[level(i)] / fitted[level(i)];
    }
  }
  double optimum = 0;
  for (Index i = 0; i < kRows; ++i) {
    if (means[i] > 0) optimum += (means[i] - data.targets[i] * std::log(means[i])) / kRows;
  }
  Solver solver;
  solver.set_int("max_iterations", 100).solve(data.glm("poisson", kWorkers + kFirms));
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(solver.real("objective"), optimum, 1e-5);
}

TEST(HardData, DependentColumnsChangeNothing) {
  for (const char* loss : {"squared", "logistic", "poisson"}) {
    const Dataset plain = random_dataset(loss, 200, 3);
    Dataset repeated{loss, 5, {}, plain.targets};
    for (Index i = 0; i < plain.rows(); ++i) {
      const View row = View(plain.entries).subspan(3 * i, 3);
      repeated.entries.insert(repeated.entries.end(),
                              {row[0], row[1], row[2], row[0], row[1] - 2 * row[2]});
    }
    const double optimum = plain.objective(Solver().solve(plain.glm()));
    EXPECT_NEAR(repeated.objective(solve_with_proof(repeated.glm(), {})), optimum, 1e-7) << loss;
  }
}

// The level with no positive runs off, and the other keeps its odds of one to three.
TEST(HardData, PartialSeparationReachesTheInfimum) {
  const Dataset data{"logistic", 1, {1, 1, 0, 0, 0, 0}, {0, 0, 1, 0, 0, 0}, true};
  const Solver solver;
  const Vector x = solver.solve(data.glm());
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(solver.real("objective"), -(std::log(0.25) + 3 * std::log(0.75)) / 6, 1e-7);
  EXPECT_NEAR(x[1], -std::log(3.0), 1e-3);
}

}  // namespace
}  // namespace support
