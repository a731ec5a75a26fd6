// Paths and cross-validation, against separate solves.

#include "losses/model.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

Vector path_scales(const Problem& problem, const Penalty& penalty, double ratio, Index count,
                   Index standardize = 0) {
  Vector scales(count);
  ok(pxc_path_scales(Solver().set_int("standardize", standardize).get(), problem.get(),
                     penalty.get(), ratio, count, scales.data()));
  return scales;
}

struct Path {
  Path(Solver& solver, const Problem& problem, const Penalty& penalty, const Vector& scales)
      : dimension(pxc_problem_dimension(problem.get())),
        solutions(dimension * scales.size()),
        objectives(scales.size()),
        outcomes(scales.size()) {
    ok(pxc_solve_path(solver.get(), problem.get(), penalty.get(), std::ssize(scales), scales.data(),
                      dimension, solutions.data(), outcomes.data(), objectives.data()));
  }
  const double* at(Index k) const { return &solutions[k * dimension]; }

  Index dimension;
  Vector solutions, objectives;
  std::vector<std::int32_t> outcomes;
};

// Coordinate 2 is free, 3 may not be negative, and 4 costs little.
Penalty uneven_net(Index size, double scale) {
  Vector lower(size, -kInfinity);
  Vector factors(size, 1.0);
  factors[2] = lower[3] = 0;
  factors[4] = 0.3;
  Penalty penalty = box(lower, Vector(size, kInfinity), scale, 0.1 * scale);
  ok(pxc_penalty_set_factors(penalty.get(), size, factors.data()));
  return penalty;
}

Index kinked_nonzeros(const Model& model, const double* x) {
  Vector w = model.coefficients(x);
  w[2] = 0;
  return std::ssize(w) - std::ranges::count(w, 0.0);
}

TEST(PathScales, MatchTheClosedFormOfTheLasso) {
  const Model model{"squared", 2, {0, 1, 1, 1, 2, 0}, {1, 2, 6}};
  expect_near(path_scales(model.problem(), elastic_net(2, 0), 0.01, 3),
              {5.0 / 6, 0.5 / 6, 0.05 / 6}, 1e-9);
}

TEST(PathScales, StartWhereTheFirstCoefficientEnters) {
  for (const char* loss : kLossNames) {
    const Model model = sample_model(loss);
    const Index size = model.penalised();
    std::vector<Index> groups(size);
    for (Index j = 0; j < size; ++j) groups[j] = j == 2 ? -1 : j % 2;
    const auto grouped = [&](double l2) {
      return create<Penalty>(pxc_penalty_create_group_lasso, 1.0, 0.0, l2, size, groups.data(), 2,
                             nullptr);
    };
    for (const Penalty& penalty : {uneven_net(size, 1), grouped(0), grouped(1)}) {
      for (const Index standardize : {0, 1}) {
        const Vector scales = path_scales(model.problem(), penalty, 0.999, 2, standardize);
        Solver solver;
        const Path path(solver.set_int("standardize", standardize), model.problem(), penalty,
                        scales);
        EXPECT_EQ(kinked_nonzeros(model, path.at(0)), 0) << loss;
        EXPECT_GT(kinked_nonzeros(model, path.at(1)), 0) << loss;
      }
    }
  }
}

TEST(PathScales, NeedAPenaltyThatMakesZeros) {
  const Model model = sample_model("squared");
  const auto refused = [&](const Penalty& penalty, double ratio, const char* cause) {
    double scale = 0;
    expect_refused(
        pxc_path_scales(Solver().get(), model.problem().get(), penalty.get(), ratio, 1, &scale),
        cause);
  };
  refused(elastic_net(0, 1), 0.1, "no l1 or group part");
  refused(create<Penalty>(pxc_penalty_create_l1_ball, 1.0), 0.1, "elastic net or a group lasso");
  refused(box(Vector(6, 1), Vector(6, 2), 1), 0.1, "exclude zero");
  refused(elastic_net(1, 0), 0, "ratio is 0");
}

void expect_separate_solves(const Model& model, const Problem& problem, Index standardize) {
  const Index size = model.penalised();
  Vector scales = path_scales(problem, uneven_net(size, 1), 0.1, 12, standardize);
  scales.push_back(scales.back() / 10);
  scales.push_back(scales[3]);
  Solver solver;
  solver.set_int("standardize", standardize);
  const Path path(solver, problem, uneven_net(size, 1), scales);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(solver.real("duality_gap"), 1e-2);
  solver.set_real("tolerance", 1e-12);
  for (Index k = 0; k < std::ssize(scales); ++k) {
    SCOPED_TRACE(model.loss + ", point " + std::to_string(k));
    solver.set_int("max_iterations", 100).solve(problem, uneven_net(size, scales[k]));
    const double best = solver.real("objective");
    EXPECT_NEAR(path.objectives[k], best, 3e-7 * std::max(1.0, std::abs(best)));
    solver.set_int("max_iterations", 0);
    solver.solve(problem, uneven_net(size, scales[k]), {path.at(k), path.at(k) + path.dimension});
    EXPECT_NEAR(path.objectives[k], solver.real("objective"), 1e-12);
  }
}

TEST(Path, MatchesSeparateSolves) {
  for (const char* loss : kLossNames) {
    for (const Index cols : {6, 400}) {  // the second is screened
      const Model model = sample_model(loss, 40, cols);
      expect_separate_solves(model, model.problem(), model.loss.size() % 2 == 0 ? 1 : 0);
    }
  }
}

// Groups of columns in all outputs, some cut by the screen, and a coordinate in none.
TEST(Path, ScreensGroups) {
  for (const char* loss : {"logistic", "cox", "multiresponse"}) {
    const Model model = sample_model(loss, 40, 600);
    const Index size = model.penalised();
    std::vector<Index> groups(size);
    for (Index j = 0; j < size; ++j) groups[j] = j == 2 ? -1 : j % model.cols / 3;
    const auto penalty = [&](double scale) {
      auto made = create<Penalty>(pxc_penalty_create_group_lasso, scale, 0.1 * scale, 0.0, size,
                                  groups.data(), model.cols / 3, nullptr);
      ok(pxc_penalty_set_bounds(made.get(), size, nullptr, Vector(size, 0.2).data()));
      return made;
    };
    const Vector scales = path_scales(model.problem(), penalty(1), 0.2, 8, 1);
    Solver solver;
    const Path path(solver.set_int("standardize", 1), model.problem(), penalty(1), scales);
    EXPECT_EQ(solver.outcome(), "converged");
    for (Index k = 0; k < std::ssize(scales); ++k) {
      solver.solve(model.problem(), penalty(scales[k]));
      EXPECT_NEAR(path.objectives[k], solver.real("objective"), 3e-7) << loss << ", point " << k;
    }
  }
}

TEST(Path, OfSlopeStartsWhereTheFirstClusterEnters) {
  for (const char* loss : {"logistic", "cox", "multiresponse"}) {
    const Model model = sample_model(loss);
    Vector weights(model.penalised());
    for (double weight = 2; double& entry : weights) entry = weight *= 0.8;
    const auto slope = create<Penalty>(pxc_penalty_create_slope, model.penalised(), weights.data());
    Vector scales = path_scales(model.problem(), slope, 0.999, 2, 1);
    scales.push_back(scales[0] / 100);
    Solver solver;
    const Path path(solver.set_int("standardize", 1), model.problem(), slope, scales);
    EXPECT_EQ(model.coefficients(path.at(0)), Vector(weights.size())) << loss;
    EXPECT_NE(model.coefficients(path.at(1)), Vector(weights.size())) << loss;
    EXPECT_EQ(solver.integer("certified"), 1) << loss;
  }
}

TEST(Path, ScreensSparseRows) {
  const Model model = sample_model("logistic", 60, 600);
  Vector values;
  std::vector<Index> starts{0};
  std::vector<Index> indices;
  for (Index i = 0; i < model.rows(); ++i) {
    for (Index j = model.cols - 1; j >= 0; --j) {
      const double entry = model.entries[i * model.cols + j];
      if (entry < 2 && j != 1 && j != 2) continue;
      values.push_back(j == 1 ? entry + 1e4 : entry);
      indices.push_back(j);
    }
    starts.push_back(std::ssize(values));
  }
  const auto matrix = create<Matrix>(pxc_matrix_create_csr, model.rows(), model.cols, PXC_FLOAT64,
                                     values.data(), PXC_INT64, starts.data(), indices.data(), 0);
  expect_separate_solves(model, model.problem(matrix), 0);
}

// With weights, offsets, a column off zero, a repeated one, and one that is constant where it
// counts.
TEST(Path, SummarisesTheRowsOfTallLeastSquares) {
  for (const char* loss : {"squared", "multiresponse"}) {
    Model model = sample_model(loss, 2500, 9);
    for (Index i = 0; i < model.rows(); ++i) {
      double* row = &model.entries[i * model.cols];
      for (Index j = 3; j < model.cols; ++j) row[j] = row[j] > 1 ? row[j] : 0;
      row[1] += 10;
      row[7] = model.weights[i] > 0 ? 0 : 0.3;
      row[8] = row[5];
    }
    const Stored sparse(model.entries, model.cols, {.order = Order::kCsr});
    for (const Index intercept : {0, 1}) {
      model.intercept = intercept == 1;
      expect_separate_solves(model, model.problem(), intercept);
      expect_separate_solves(model, model.problem(sparse), 1 - intercept);
    }
    Solver solver;
    const Path unpenalised(solver, model.problem(), elastic_net(1, 0), Vector(20, 0.0));
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_NEAR(static_cast<double>(model.mean_loss(unpenalised.at(5))), solver.real("objective"),
                1e-8);
    for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols + 7] -= 0.3;
    expect_separate_solves(model, model.problem(), 1);
  }
}

// The Gram matrix of these columns keeps few of the digits that the last points need, or none.
TEST(Path, ProvesLeastSquaresOnNearlyEqualColumns) {
  for (const double difference : {0.1, 1e-6, 1e-8}) {
    Draws draws(3);
    Model model{"squared", 3};
    for (const double noise : draws.normals(1500)) {
      const double common = draws.uniform(), own = draws.uniform();
      model.entries.insert(model.entries.end(), {common, common + difference * own, 1e6 + noise});
      model.targets.push_back(common + own + noise + 0.1 * draws.uniform());
    }
    Vector scales{0.1};
    while (scales.back() > 1e-3 * difference) scales.push_back(scales.back() / 2);
    Solver solver, single;
    const Path path(solver, model.problem(), elastic_net(1, 0), scales);
    for (Index k = 0; k < std::ssize(scales); ++k) {
      if (path.outcomes[k] == PXC_STALLED && difference == 1e-8) continue;  // on all rows too
      long double objective = model.mean_loss(path.at(k));
      for (const double w : model.coefficients(path.at(k))) objective += scales[k] * std::abs(w);
      single.solve(model.problem(), elastic_net(scales[k], 0));
      EXPECT_LT(objective, single.real("objective") * (1 + 2e-7)) << difference << ", point " << k;
      EXPECT_NEAR(path.objectives[k] / static_cast<double>(objective), 1, 1e-7);
    }
    // An iteration on the summary counts its few rows.
    EXPECT_EQ(solver.integer("gradient_samples") < model.rows(), difference == 0.1);
  }
}

// The Gram matrix of raw powers has no digits left along their flattest direction.
TEST(Path, LeavesASummaryThatIsLostInRounding) {
  constexpr Index kRows = 200, kDegree = 9;
  for (Index seed = 0; seed < 10; ++seed) {
    Draws draws(seed);
    Model model{"squared", kDegree, {}, draws.normals(kRows)};
    for (Index i = 0; i < kRows; ++i) {
      const double t = 1 + 2 * draws.uniform();
      for (Index power = kDegree; power > 0; --power) model.entries.push_back(std::pow(t, power));
    }
    model.intercept = true;
    Solver solver;
    const Path path(solver, model.problem(), elastic_net(0, 1e-14), {1, 0.1, 0.01});
    EXPECT_EQ(std::ranges::count(path.outcomes, PXC_ITERATION_LIMIT), 0) << seed;
  }
}

TEST(Path, CanBeStoppedWhileItSummarises) {
  const Model model = sample_model("squared", 2500, 9);
  Solver solver;
  const Vector scales(20, 0.1);
  const Path whole(solver, model.problem(), elastic_net(1, 0), scales);
  EXPECT_EQ(solver.integer("certified"), 1);
  const Path late(solver.set_real("max_seconds", 1e-12), model.problem(), elastic_net(1, 0),
                  scales);
  EXPECT_EQ(std::ranges::count(late.outcomes, PXC_TIME_LIMIT), 20);
  const auto stop = [](void*) -> std::int32_t { return PXC_STOP; };
  ok(pxc_solver_set_interrupt(solver.get(), stop, nullptr));
  const Path stopped(solver, model.problem(), elastic_net(1, 0), scales);
  EXPECT_EQ(std::ranges::count(stopped.outcomes, PXC_STOPPED), 20);
}

TEST(Path, ReachesItsLastPointOnNoise) {
  Draws draws(2);
  const Model model{"squared", 3000, draws.normals(300000), draws.normals(100)};
  const Penalty lasso = elastic_net(1, 0);
  const Vector scales = path_scales(model.problem(), lasso, 1e-3, 30);
  Solver solver;
  const Path path(solver, model.problem(), lasso, scales);
  EXPECT_EQ(std::ranges::count(path.outcomes, PXC_CONVERGED), 30);
  solver.set_real("gap_tolerance", 1e-10).solve(model.problem(), elastic_net(scales.back(), 0));
  EXPECT_NEAR(path.objectives.back() / solver.real("objective"), 1, 1e-6);
}

std::int32_t stop_at_zero(void* calls_left, const pxc_solver* /*solver*/, Index dimension,
                          const double* /*x*/) {
  EXPECT_EQ(dimension, 401);
  return --*static_cast<int*>(calls_left) == 0 ? PXC_STOP : PXC_CONTINUE;
}

TEST(Path, AfterAStopTheRestCarryTheLastX) {
  const Model model = sample_model("logistic", 40, 400);
  const Penalty lasso = elastic_net(1, 0);
  const Vector scales = path_scales(model.problem(), lasso, 0.01, 20);
  Solver solver;
  int calls_left = 12;
  ok(pxc_solver_set_progress(solver.get(), stop_at_zero, &calls_left));
  const Path path(solver, model.problem(), lasso, scales);
  EXPECT_EQ(calls_left, 0);
  EXPECT_EQ(solver.outcome(), "stopped");
  EXPECT_EQ(path.outcomes.front(), PXC_CONVERGED);
  EXPECT_EQ(path.outcomes.back(), PXC_STOPPED);
  EXPECT_TRUE(std::equal(path.at(18), path.at(19), path.at(19)));
  long double objective = model.mean_loss(path.at(19));
  for (const double w : model.coefficients(path.at(19))) objective += scales[19] * std::abs(w);
  EXPECT_NEAR(path.objectives[19], static_cast<double>(objective), 1e-12);
}

TEST(Path, ReportsTheFirstOutcomeThatIsNotConverged) {
  const Model model{"logistic", 1, {-1, 1}, {0, 1}};
  Solver solver;
  const Path path(solver, model.problem(), elastic_net(1, 0), {0.1, 0, 0.1});
  EXPECT_EQ(path.outcomes,
            (std::vector<std::int32_t>{PXC_CONVERGED, PXC_UNBOUNDED, PXC_CONVERGED}));
  EXPECT_EQ(solver.outcome(), "unbounded");
  EXPECT_NEAR(path.at(2)[0], std::log(9), 1e-3);
}

struct Validation {
  Validation(Solver& solver, const Model& model, const Vector& scales, Index folds,
             const Index* fold_of_row = nullptr)
      : losses(folds * scales.size()),
        outcomes(losses.size()),
        code(pxc_cross_validate(solver.get(), model.problem().get(), elastic_net(1, 0.1).get(),
                                std::ssize(scales), scales.data(), folds, fold_of_row,
                                losses.data(), outcomes.data())) {}

  Vector losses;
  std::vector<std::int32_t> outcomes;
  pxc_error code;
};

TEST(CrossValidation, MatchesFitsOnTheOtherRows) {
  for (const char* loss : {"gamma", "multinomial", "binomial", "multiresponse", "squared"}) {
    const Model model = sample_model(loss, 90);
    std::vector<Index> fold_of_row(model.rows());
    for (Index i = 0; i < model.rows(); ++i) fold_of_row[i] = i % 5 % 3;
    const Vector scales{0.1, 0.05, 0.02, 0.01};  // enough to pay for the folds' cross products
    Solver solver;
    const bool squared = loss == std::string("squared") || loss == std::string("multiresponse");
    solver.set_real("tolerance", squared ? 1e-10 : 1e-13).set_int("standardize", 1);
    const Validation validation(solver, model, scales, 3, fold_of_row.data());
    ok(validation.code);
    for (Index entry = 0; entry < 12; ++entry) {
      Model rest{loss, model.cols};
      Model held = model;
      for (Index i = 0; i < model.rows(); ++i) {
        if (fold_of_row[i] == entry % 3) continue;
        held.weights[i] = 0;
        const auto copy = [i](const Vector& from, Index width, Vector& to) {
          std::copy_n(&from[i * width], width, std::back_inserter(to));
        };
        copy(model.entries, model.cols, rest.entries);
        copy(model.targets, std::ssize(model.targets) / model.rows(), rest.targets);
        copy(model.weights, 1, rest.weights);
        copy(model.offsets, model.outputs(), rest.offsets);
      }
      const double scale = scales[entry / 3];
      const Vector x = solver.solve(rest.problem(), elastic_net(scale, 0.1 * scale));
      EXPECT_NEAR(validation.losses[entry], static_cast<double>(held.mean_loss(x.data())), 1e-6);
      EXPECT_EQ(validation.outcomes[entry], PXC_CONVERGED);
    }
  }
}

// Even a fold of one row has a loss, which is what it adds to the partial likelihood.
TEST(CrossValidation, OfACoxModelTakesTheDifferenceOfTwoLikelihoods) {
  const Model model = sample_model("cox");
  std::vector<Index> fold_of_row(model.rows());
  for (Index i = 0; i < model.rows(); ++i) fold_of_row[i] = i == 10 ? 2 : i % 2;
  Solver solver;
  const Validation validation(solver.set_real("tolerance", 1e-13), model, {0.02}, 3,
                              fold_of_row.data());
  ok(validation.code);
  for (Index fold = 0; fold < 3; ++fold) {
    Model rest = model;
    long double all = 0, others = 0;
    for (Index i = 0; i < model.rows(); ++i) {
      if (fold_of_row[i] == fold) rest.weights[i] = 0;
      all += model.weights[i];
      others += rest.weights[i];
    }
    const Vector x = solver.solve(rest.problem(), elastic_net(0.02, 0.002));
    const long double added = all * model.mean_loss(x.data()) - others * rest.mean_loss(x.data());
    EXPECT_NEAR(validation.losses[fold], static_cast<double>(added / (all - others)), 1e-6);
  }
}

// With a third of each fold in the class 1, every null model has the entropy of a third.
TEST(CrossValidation, DealsEachClassEvenly) {
  Model model{"logistic", 1, Vector(36, 1.0), Vector(36)};
  std::fill_n(model.targets.begin(), 12, 1);
  Solver solver;
  const double entropy = std::log(3) - 2 * std::log(2) / 3;
  expect_near(Validation(solver, model, {1}, 4).losses, Vector(4, entropy), 1e-7);
}

TEST(CrossValidation, FollowsTheSeed) {
  const Model model = sample_model("squared");
  const auto losses = [&](Index seed) {
    return Validation(Solver().set_int("seed", seed), model, {0.1}, 3).losses;
  };
  EXPECT_EQ(losses(1), losses(1));
  EXPECT_NE(losses(1), losses(2));
}

TEST(CrossValidation, SurvivesAFoldThatHoldsAWholeClass) {
  Model model = sample_model("multinomial");
  model.offsets = {};
  model.targets[1] = 3;
  Solver solver;
  const Validation validation(solver, model, {0.1, 0.03, 0.01}, 3);
  ok(validation.code);
  for (const double loss : validation.losses) EXPECT_LT(loss, 10);
  EXPECT_EQ(solver.outcome(), "converged");
}

TEST(CrossValidation, TheTimeLimitCoversAllFolds) {
  Solver solver;
  const Validation validation(solver.set_real("max_seconds", 1e-12), sample_model("squared"), {1},
                              3);
  EXPECT_EQ(std::ranges::count(validation.outcomes, PXC_TIME_LIMIT), 3);
  EXPECT_TRUE(std::isnan(validation.losses.back()));
  EXPECT_EQ(solver.outcome(), "time_limit");
}

TEST(CrossValidation, RefusesBadFolds) {
  const Model model{"squared", 1, {1, 2, 3}, {1, 2, 3}};
  Solver solver;
  const auto code = [&](Index folds, const std::vector<Index>& given, double scale = 1) {
    return Validation(solver, model, {scale}, folds, given.data()).code;
  };
  expect_refused(code(1, {}), "folds is 1");
  expect_refused(code(4, {}), "folds is 4");
  expect_refused(code(2, {0, 2, 1}), "fold_of_row[1] is 2");
  expect_refused(code(3, {0, 2, 2}), "fold 1 has no row");
  expect_refused(code(2, {}, -1), "scales[0] is -1");
}

}  // namespace
}  // namespace support
