// Wide fits by way of smaller problems, against the textbook objective and solves of the whole.
#include "losses/model.hpp"
#include "support/layouts.hpp"
#include "support/ranks.hpp"

namespace support {
namespace {

// A tolerance on the gap is one on the whole problem, which is then solved as it stands.
double whole_optimum(const Problem& problem, const Penalty& penalty, Index standardize = 0) {
  Solver solver;
  solver.set_int("standardize", standardize).set_real("gap_tolerance", 1e-10);
  solver.solve(problem, penalty);
  EXPECT_LT(solver.real("duality_gap"), 1e-9);
  return solver.real("objective");
}

void expect_proved(const Solver& solver, double optimum) {
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.integer("certified"), 1);
  EXPECT_GE(solver.real("objective"), optimum - 1e-9);
  EXPECT_LE(solver.real("objective"), optimum + solver.real("duality_gap") + 1e-13);
  EXPECT_LT(solver.real("duality_gap"), 1e-6);
}

double objective_at(const Model& model, const Vector& x, double l1, double l2) {
  long double total = model.mean_loss(x.data());
  for (const double w : model.coefficients(x.data())) total += l1 * std::abs(w) + l2 * w * w / 2;
  return static_cast<double>(total);
}

// About one entry in each column, as with pairs of words.
Model with_rare_columns(const char* loss) {
  Model model = sample_model(loss, 40, 900);
  Draws draws(7);
  for (std::size_t k = 0; k < model.entries.size(); ++k) {
    if (static_cast<Index>(k) % model.cols > 5 && !draws.chance(0.02)) model.entries[k] = 0;
  }
  return model;
}

TEST(WorkingColumns, ProveTheWholeOptimumInEveryLayout) {
  for (const char* loss : kLossNames) {
    for (const Order order : {Order::kRows, Order::kColumns, Order::kCsr, Order::kCsc}) {
      SCOPED_TRACE(loss + (", order " + std::to_string(static_cast<int>(order))));
      const Model model =
          order < Order::kCsr ? sample_model(loss, 40, 900) : with_rare_columns(loss);
      const Stored stored(model.entries, model.cols, {.order = order});
      Solver solver;
      const Vector x = solver.solve(model.problem(stored), elastic_net(0.05, 0.01));
      expect_proved(solver, whole_optimum(model.problem(), elastic_net(0.05, 0.01)));
      EXPECT_NEAR(objective_at(model, x, 0.05, 0.01), solver.real("objective"), 1e-12);
    }
  }
}

TEST(WorkingColumns, ShowOneSolveOfTheWholeProblem) {
  struct Seen {
    const Model model = sample_model("logistic", 100, 3000);
    Index calls = 0;
    std::vector<std::string> lines;
  } seen;
  const double optimum = whole_optimum(seen.model.problem(), elastic_net(0.01, 0));
  const auto progress = [](void* user, const pxc_solver* solver, Index dimension, const double* x) {
    Seen& self = *static_cast<Seen*>(user);
    double objective = 0;
    Index iterations = 0;
    ok(pxc_solver_get_real(solver, "objective", &objective));
    ok(pxc_solver_get_int(solver, "iterations", &iterations));
    EXPECT_EQ(iterations, ++self.calls);
    EXPECT_NEAR(objective_at(self.model, {x, x + dimension}, 0.01, 0), objective, 1e-12);
    return std::int32_t{PXC_CONTINUE};
  };
  const auto log = [](void* user, const char* line) {
    static_cast<Seen*>(user)->lines.emplace_back(line);
    return std::int32_t{PXC_CONTINUE};
  };
  Solver solver;
  ok(pxc_solver_set_progress(solver.get(), progress, &seen));
  ok(pxc_solver_set_log(solver.get(), log, &seen));
  solver.solve(seen.model.problem(), elastic_net(0.01, 0));
  expect_proved(solver, optimum);
  EXPECT_EQ(std::ssize(seen.lines), seen.calls + 2);  // one heading, and one outcome
  const Vector gaps = solver.trace("duality_gap"), objectives = solver.trace("objective");
  for (Index k = 0; k < seen.calls; ++k) EXPECT_GE(gaps[k] + 1e-13, objectives[k] - optimum);

  seen.calls = 0;
  solver.set_int("max_iterations", 3).solve(seen.model.problem(), elastic_net(0.01, 0));
  EXPECT_EQ(solver.outcome(), "iteration_limit");
  EXPECT_EQ(seen.calls, 3);
  EXPECT_GE(solver.real("duality_gap"), solver.real("objective") - optimum);
}

TEST(WorkingColumns, MoveAStartIntoTheBoundsOfColumnsThatTheyLeaveOut) {
  const Model model = sample_model("squared", 30, 600);
  const Penalty penalty = box(Vector(600, 0.0), Vector(600, kInfinity), 0.05);
  Solver solver;
  const Vector x = solver.solve(model.problem(), penalty, Vector(601, -1.0));
  EXPECT_EQ(std::ranges::min(model.coefficients(x.data())), 0);
  expect_proved(solver, whole_optimum(model.problem(), penalty));
}

// Scales this close keep the dual point inside its safe sphere for several points in a row.
TEST(WorkingColumns, MissNoColumnAlongAFinePath) {
  const Model model = sample_model("logistic", 30, 2000);
  Vector scales(60), objectives(60), solutions(scales.size() * model.width());
  for (double scale = 0.3; double& entry : scales) entry = scale *= 0.96;
  std::vector<std::int32_t> outcomes(60);
  Solver solver;
  ok(pxc_solve_path(solver.get(), model.problem().get(), elastic_net(1, 0).get(), 60, scales.data(),
                    model.width(), solutions.data(), outcomes.data(), objectives.data()));
  for (Index k = 0; k < 60; ++k)
    EXPECT_NEAR(objectives[k] / whole_optimum(model.problem(), elastic_net(scales[k], 0)), 1, 1e-7);
  EXPECT_EQ(solver.integer("certified"), 1);
}

// More groups enter than there are rows. Each must meet the conditions of optimality.
TEST(WorkingColumns, SelectFeaturesForAllResponsesAtOnce) {
  Model model = sample_model("multiresponse", 60, 900);
  model.weights = {};
  constexpr double kStrength = 0.02, kRidge = 1e-3;
  const Index responses = model.outputs();
  std::vector<Index> groups(model.penalised());
  for (Index j = 0; j < model.penalised(); ++j) groups[j] = j % model.cols;
  const Vector ones(model.cols, 1.0);
  Solver solver;
  const Vector x =
      solver.set_real("tolerance", 1e-11)
          .solve(model.problem(),
                 create<Penalty>(pxc_penalty_create_group_lasso, kStrength, 0, kRidge,
                                 model.penalised(), groups.data(), model.cols, ones.data()));
  EXPECT_EQ(solver.integer("certified"), 1);
  EXPECT_GT(solver.integer("nonzeros"), responses * model.rows());
  Vector residuals(model.targets.size());
  for (Index at = 0; at < std::ssize(residuals); ++at) {
    residuals[at] = static_cast<double>(model.predictor(x.data(), at / responses, at % responses)) -
                    model.targets[at];
  }
  for (Index j = 0; j < model.cols; ++j) {
    double length = 0, mismatch = 0;
    for (Index k = 0; k < responses; ++k) length = std::hypot(length, x[k * model.width() + j]);
    for (Index k = 0; k < responses; ++k) {
      double slope = length > 0 ? (kRidge + kStrength / length) * x[k * model.width() + j] : 0;
      for (Index i = 0; i < model.rows(); ++i)
        slope += residuals[i * responses + k] * model.entries[i * model.cols + j] / 60;
      mismatch = std::hypot(mismatch, slope);
    }
    EXPECT_LT(mismatch, (length > 0 ? 0 : kStrength) + 1e-5) << j;
  }
}

// Here a proof's sweeps leave the groups' angles rough. Prox-gradient steps know nothing of that.
TEST(WorkingColumns, ProveGroupsWithMoreCoefficientsThanRows) {
  for (const char* loss : {"squared", "logistic", "multiresponse"}) {
    const Model model = sample_model(loss, 150, 2400);
    std::vector<Index> groups(model.penalised());
    for (Index j = 0; j < model.penalised(); ++j) groups[j] = j % 400;
    for (const double l1 : {0.0, 2e-3}) {
      SCOPED_TRACE(loss + (", l1 " + std::to_string(l1)));
      const auto penalty = create<Penalty>(pxc_penalty_create_group_lasso, 0.02, l1, 0.0,
                                           model.penalised(), groups.data(), 400, nullptr);
      const Vector upper(model.penalised(), l1 > 0 ? 0.02 : kInfinity);
      ok(pxc_penalty_set_bounds(penalty.get(), model.penalised(), nullptr, upper.data()));
      Solver solver, reference;
      const Vector x = solver.solve(model.problem(), penalty);
      reference.set_string("subsolver", "gradient").set_real("tolerance", 1e-11);
      reference.solve(model.problem(), penalty, x);
      EXPECT_EQ(reference.integer("certified"), 1);
      EXPECT_GT(solver.integer("nonzeros"), model.rows());
      expect_proved(solver, reference.real("objective"));
    }
  }
}

Penalty falling_weights(Index count, double first) {
  Vector weights(count);
  for (Index k = 0; k < count; ++k) weights[k] = first / (1 + std::log1p(k) / 8);
  return create<Penalty>(pxc_penalty_create_slope, count, weights.data());
}

// Each answer is the start of prox-gradient steps on all columns, which must prove it too.
TEST(WorkingColumns, ServeEveryPolyhedralPenalty) {
  for (const char* loss : {"squared", "logistic", "multinomial", "cox"}) {
    const Model model = sample_model(loss, 40, 600);
    const std::array penalties{falling_weights(model.penalised(), 0.1),
                               create<Penalty>(pxc_penalty_create_l1_ball, 0.7),
                               create<Penalty>(pxc_penalty_create_simplex, 0.5)};
    for (Index k = 0; k < 6; ++k) {
      SCOPED_TRACE(loss + (", case " + std::to_string(k)));
      Solver solver, reference;
      const Vector x =
          solver.set_int("standardize", k % 2).solve(model.problem(), penalties[k / 2]);
      reference.set_int("standardize", k % 2).set_real("gap_tolerance", 1e-10);
      reference.set_string("subsolver", "gradient").solve(model.problem(), penalties[k / 2], x);
      EXPECT_EQ(reference.integer("certified"), 1);
      expect_proved(solver, reference.real("objective"));
      EXPECT_EQ(solver.string("subsolver_used"), "polyhedral");
      EXPECT_LT(solver.integer("inner_iterations"), 1500);
    }
  }
}

TEST(WorkingColumns, ServeShardsInFewRounds) {
  for (const char* loss : {"logistic", "multinomial"}) {
    const Model all = sample_model(loss, 60, 3000);
    const Rank rank = on_ranks(3, [&](Rank& own) {
      const auto mine = [&](const Vector& array) {
        return slice(array, {0, 20, 20, 60}, own.number, std::ssize(array) / all.rows());
      };
      const Model shard{loss, all.cols, mine(all.entries), mine(all.targets)};
      own.solver.set_real("tolerance", 1e-7).set_int("standardize", 1);
      const auto problem = create<Problem>(pxc_problem_create_glm, shard.matrix().get(),
                                           shard.targets.data(), loss, 1);
      own.x.resize(all.outputs() * all.width());
      own.solve(problem, elastic_net(0.05, 0));
    });
    ASSERT_EQ(rank.code, PXC_OK) << rank.error;
    const Model plain{loss, all.cols, all.entries, all.targets};
    expect_proved(rank.solver, whole_optimum(plain.problem(), elastic_net(0.05, 0), 1));
    EXPECT_LT(rank.calls, 150) << loss;
  }
}

TEST(RowSpace, ProvesTheWholeOptimumInEveryLayout) {
  for (const char* loss : kLossNames) {
    for (const Order order : {Order::kRows, Order::kColumns, Order::kCsr, Order::kCsc}) {
      SCOPED_TRACE(loss + (", order " + std::to_string(static_cast<int>(order))));
      Model model = order < Order::kCsr ? sample_model(loss, 40, 900) : with_rare_columns(loss);
      model.intercept = order == Order::kRows || order == Order::kCsc;
      std::copy_n(model.entries.begin(), model.cols, &model.entries[model.cols]);  // a repeated row
      const Stored stored(model.entries, model.cols, {.order = order});
      Solver solver;
      const Vector x = solver.solve(model.problem(stored), elastic_net(0, 0.3));
      expect_proved(solver, whole_optimum(model.problem(), elastic_net(0, 0.3)));
      EXPECT_NEAR(objective_at(model, x, 0, 0.3), solver.real("objective"), 1e-12);
      const Vector w = model.coefficients(x.data());
      EXPECT_EQ(solver.integer("nonzeros"), std::ssize(w) - std::ranges::count(w, 0.0));

      solver.set_int("standardize", 1).solve(model.problem(stored), elastic_net(0, 0.3), x);
      expect_proved(solver, whole_optimum(model.problem(), elastic_net(0, 0.3), 1));
    }
  }
}

// Two columns have no ridge, one is held at a bound, and one has a bound that it may not reach.
TEST(RowSpace, LeavesOutsideTheColumnsThatHaveMoreThanARidge) {
  for (const char* loss : {"squared", "poisson", "multiresponse", "cox"}) {
    for (const Order order : {Order::kRows, Order::kCsr}) {
      SCOPED_TRACE(loss + (", order " + std::to_string(static_cast<int>(order))));
      const Model model =
          order < Order::kCsr ? sample_model(loss, 40, 900) : with_rare_columns(loss);
      Vector factors(model.penalised(), 1.0), lower(factors.size(), -kInfinity);
      factors[2] = factors[3] = 0;
      lower[1] = 0.5;
      lower[0] = 0;
      const Penalty penalty = box(lower, Vector(lower.size(), kInfinity), 0, 0.3);
      ok(pxc_penalty_set_factors(penalty.get(), model.penalised(), factors.data()));
      const Stored stored(model.entries, model.cols, {.order = order});
      Solver solver;
      const Vector x = solver.solve(model.problem(stored), penalty);
      expect_proved(solver, whole_optimum(model.problem(), penalty));
      EXPECT_EQ(x[1], 0.5);
      EXPECT_GE(x[0], 0);
    }
  }
}

TEST(RowSpace, ServesAnL2Ball) {
  const Model model = sample_model("logistic", 40, 900);
  const Vector ridge =
      Solver().set_real("tolerance", 1e-12).solve(model.problem(), elastic_net(0, 1));
  const double at_ridge = objective_at(model, ridge, 0, 0);
  const double radius = std::sqrt(2 * (objective_at(model, ridge, 0, 1) - at_ridge));
  Solver solver;
  solver.solve(model.problem(), create<Penalty>(pxc_penalty_create_l2_ball, radius));
  expect_proved(solver, at_ridge);
}

TEST(RowSpace, ServesSparseColumnsInUnevenUnits) {
  for (const char* loss : {"squared", "logistic"}) {
    Model model = sample_model(loss, 50, 1000);
    Draws draws(3);
    for (Index j = 0; j < model.cols; ++j) {
      const double unit = draws.decades(-3, 3);
      for (Index i = 0; i < 50; ++i)
        model.entries[i * model.cols + j] = draws.chance(0.04) ? unit : 0;
    }
    Solver dense, sparse;
    dense.set_real("tolerance", 1e-10).solve(model.problem(), elastic_net(0, 0.01));
    const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
    const Vector x = sparse.solve(model.problem(stored), elastic_net(0, 0.01));
    expect_proved(sparse, dense.real("objective"));
    EXPECT_NEAR(objective_at(model, x, 0, 0.01) / dense.real("objective"), 1, 1e-6);
    EXPECT_LT(sparse.integer("iterations"), 30);
  }
}

TEST(RelaxedBounds, CostNothingWhileTheyAreInactiveAndHoldOtherwise) {
  const Model model = sample_model("logistic", 40, 900);
  Solver unbounded, solver;
  const Vector free = unbounded.solve(model.problem(), elastic_net(0, 0.3));
  const auto within = [](double most) {
    return box(Vector(900, -most), Vector(900, most), 0, 0.3);
  };
  EXPECT_EQ(solver.solve(model.problem(), within(10)), free);
  expect_proved(solver, whole_optimum(model.problem(), within(10)));
  EXPECT_EQ(solver.integer("hvp_samples"), unbounded.integer("hvp_samples"));

  double most = free[0] / 2;
  const auto progress = [](void* limit, const pxc_solver*, Index /*dimension*/, const double* x) {
    EXPECT_LE(x[0], *static_cast<double*>(limit));
    return std::int32_t{PXC_CONTINUE};
  };
  ok(pxc_solver_set_progress(solver.get(), progress, &most));
  EXPECT_EQ(solver.solve(model.problem(), within(most))[0], most);
  expect_proved(solver, whole_optimum(model.problem(), within(most)));
}

// The rows' Gram matrix would keep none of the small columns' digits.
TEST(RowSpace, LeavesOutsideAColumnThatDwarfsTheOthers) {
  Model model = sample_model("squared", 20, 400);
  for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols + 9] *= 1e10;
  Solver solver;
  solver.solve(model.problem(), elastic_net(0, 0.3));
  EXPECT_EQ(solver.outcome(), "converged");
  for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols + 9] *= 1e-6;
  EXPECT_NEAR(solver.real("objective") / whole_optimum(model.problem(), elastic_net(0, 0.3)), 1,
              1e-6);
}

// Every row has a few common columns, and the last rows are nearly copies of the first.
Model like_texts(const char* loss, bool intercept) {
  Model model = sample_model(loss, 120, 1500);
  model.intercept = intercept;
  Draws draws(8);
  for (Index k = 0; k < std::ssize(model.entries); ++k) {
    double& entry = model.entries[k];
    entry = k % model.cols < 3 || draws.chance(0.04) ? entry / 6 : 0;
    if (k >= 110 * model.cols && draws.chance(0.8)) entry = model.entries[k - 110 * model.cols];
  }
  return model;
}

TEST(DualAscent, ProvesTheWholeOptimumOfEveryScalarLossAndOfClasses) {
  for (const char* loss :
       {"logistic", "squared", "poisson", "gamma", "tweedie", "negative_binomial", "huber",
        "squared_hinge", "binomial", "multinomial"}) {
    for (const Order order : {Order::kCsr, Order::kCsc}) {
      SCOPED_TRACE(loss + (", order " + std::to_string(static_cast<int>(order))));
      const Model model = like_texts(loss, order == Order::kCsr);
      const Stored stored(model.entries, model.cols, {.order = order});
      Solver solver;
      const Vector x = solver.solve(model.problem(stored), elastic_net(0, 3e-3));
      expect_proved(solver, whole_optimum(model.problem(), elastic_net(0, 3e-3)));
      EXPECT_NEAR(objective_at(model, x, 0, 3e-3), solver.real("objective"), 1e-12);
      EXPECT_EQ(solver.integer("hvp_samples"), 0);
      EXPECT_GT(solver.integer("gradient_samples"), solver.integer("inner_iterations") * 100);
    }
  }
}

// Short rows sorted by class, of which there are many, and some are rare.
TEST(DualAscent, ProvesTheOptimumOfShortRowsOnAnyThreads) {
  for (const char* loss : {"logistic", "multinomial"}) {
    const Index rows = loss == std::string("logistic") ? 30000 : 3000, cols = 3000;
    Draws draws(9);
    Vector values, targets;
    std::vector<Index> starts{0}, indices;
    for (Index i = 0; i < rows; ++i) {
      const double place = static_cast<double>(i) / static_cast<double>(rows);
      targets.push_back(std::floor((rows > cols ? 2 : 13) * place * place * place));
      for (Index j = i % 3; j < cols; j += 1 + static_cast<Index>(600 * draws.uniform())) {
        indices.push_back(j);
        values.push_back(draws.uniform() * (j % 5 == 0 ? place : 0.5));
      }
      starts.push_back(std::ssize(values));
    }
    const auto matrix = create<Matrix>(pxc_matrix_create_csr, rows, cols, PXC_FLOAT64,
                                       values.data(), PXC_INT64, starts.data(), indices.data(), 0);
    const auto problem =
        create<Problem>(pxc_problem_create_glm, matrix.get(), targets.data(), loss, 1);
    const Penalty ridge = elastic_net(0, 1 / static_cast<double>(rows));
    const double optimum = whole_optimum(problem, ridge);
    for (const Index threads : {1, 2}) {
      Solver solver;
      const Vector x = solver.set_int("threads", threads).solve(problem, ridge);
      expect_proved(solver, optimum);
      EXPECT_EQ(solver.integer("hvp_samples"), 0);
      EXPECT_EQ(solver.solve(problem, ridge), x);
    }
  }
}

TEST(DualAscent, TakesFactorsAndAColumnOfOnesForTheIntercept) {
  Model model = like_texts("logistic", false);
  Vector factors(model.cols);
  for (Index j = 0; j < model.cols; ++j) factors[j] = j == 7 ? 0 : static_cast<double>(1 + j % 3);
  for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols + 7] = 2;
  const Penalty penalty = elastic_net(0, 3e-3);
  ok(pxc_penalty_set_factors(penalty.get(), model.cols, factors.data()));
  const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
  Solver solver;
  const Vector x = solver.solve(model.problem(stored), penalty);
  expect_proved(solver, whole_optimum(model.problem(), penalty));
  EXPECT_EQ(solver.integer("hvp_samples"), 0);
  EXPECT_EQ(solver.integer("nonzeros"), model.cols - std::ranges::count(x, 0.0));
  double objective = objective_at(model, x, 0, 0);
  for (Index j = 0; j < model.cols; ++j) objective += 3e-3 * factors[j] * x[j] * x[j] / 2;
  EXPECT_NEAR(objective, solver.real("objective"), 1e-12);
}

TEST(DualAscent, FollowsAPath) {
  const Model model = like_texts("logistic", true);
  const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
  const Vector scales{1, 0.1, 0.01, 1e-3};
  Vector objectives(4), solutions(4 * model.width());
  std::vector<std::int32_t> outcomes(4);
  Solver solver;
  ok(pxc_solve_path(solver.get(), model.problem(stored).get(), elastic_net(0, 1).get(), 4,
                    scales.data(), model.width(), solutions.data(), outcomes.data(),
                    objectives.data()));
  for (Index k = 0; k < 4; ++k)
    EXPECT_NEAR(objectives[k] / whole_optimum(model.problem(), elastic_net(0, scales[k])), 1, 1e-7);
  EXPECT_EQ(solver.integer("hvp_samples"), 0);
}

TEST(DualAscent, LeavesRowsThatOverlapToNewtonSteps) {
  Model model = like_texts("logistic", false);
  for (Index k = 0; k < std::ssize(model.entries); ++k)
    model.entries[k] *= k % model.cols < 3 ? 1e3 : 1;
  const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
  Solver solver;
  solver.solve(model.problem(stored), elastic_net(0, 1e-3));
  expect_proved(solver, whole_optimum(model.problem(), elastic_net(0, 1e-3)));
  EXPECT_GT(solver.integer("hvp_samples"), 0);
  EXPECT_LT(solver.integer("gradient_samples"), 60 * model.rows());
}

TEST(DualAscent, KeepsItsProgressAtAStop) {
  const Model model = like_texts("logistic", true);
  const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
  const double optimum = whole_optimum(model.problem(), elastic_net(0, 1e-3));
  const double at_start = objective_at(model, Vector(model.width()), 0, 1e-3);
  double objective = 0;
  for (int polls = 0; polls < 8; ++polls) {
    int left = polls;
    Solver solver;
    const auto count_down = [](void* user) -> std::int32_t {
      return (*static_cast<int*>(user))-- > 0 ? PXC_CONTINUE : PXC_STOP;
    };
    ok(pxc_solver_set_interrupt(solver.get(), count_down, &left));
    const Vector x = solver.solve(model.problem(stored), elastic_net(0, 1e-3));
    EXPECT_EQ(solver.outcome(), "stopped");
    objective = solver.real("objective");
    EXPECT_NEAR(objective, objective_at(model, x, 0, 1e-3), 1e-12);
    EXPECT_LE(objective, at_start + 1e-12);
  }
  EXPECT_LT(objective - optimum, 0.05 * (at_start - optimum));
}

// The model's column j becomes column j * stride + 1.
Model with_empty_columns(Model model, Index stride) {
  Vector entries(model.entries.size() * stride);
  for (std::size_t k = 0; k < model.entries.size(); ++k) entries[k * stride + 1] = model.entries[k];
  model.entries = std::move(entries);
  model.cols *= stride;
  return model;
}

// The wider matrix has more columns than entries.
TEST(EmptyColumns, ChangeNoFit) {
  for (const char* loss : {"logistic", "multinomial", "cox"}) {
    for (const auto& [stride, order] : {std::pair(50, Order::kCsc), std::pair(100, Order::kCsr)}) {
      const Model lean = sample_model(loss), model = with_empty_columns(lean, stride);
      const Stored stored(model.entries, model.cols, {.order = order});
      const auto penalty = [](Index kind, Index size) {
        if (kind == 0) return elastic_net(0.01, 0.01);
        if (kind == 1) return falling_weights(size, 0.02);
        return kind == 2 ? create<Penalty>(pxc_penalty_create_l2_ball, 0.5) : Penalty();
      };
      for (Index kind = 0; kind < 4; ++kind) {
        SCOPED_TRACE(loss + (", penalty " + std::to_string(kind)));
        Solver solver;
        Vector seen;
        const auto progress = [](void* last, const pxc_solver*, Index dimension, const double* x) {
          static_cast<Vector*>(last)->assign(x, x + dimension);
          return std::int32_t{PXC_CONTINUE};
        };
        ok(pxc_solver_set_progress(solver.get(), progress, &seen));
        const Vector x = solver.solve(model.problem(stored), penalty(kind, model.penalised()),
                                      Vector(model.outputs() * model.width(), 0.01));
        expect_proved(solver, whole_optimum(lean.problem(), penalty(kind, lean.penalised())));
        EXPECT_EQ(seen, x);
        EXPECT_EQ(x[0] + x[2], 0);
        if (kind != 1) {
          const double strength = kind == 0 ? 0.01 : 0;
          EXPECT_NEAR(objective_at(model, x, strength, strength), solver.real("objective"), 1e-12);
        }
      }
    }
  }
}

TEST(EmptyColumns, StayWhereZeroIsNotBest) {
  const Model model = with_empty_columns(sample_model("squared"), 100);
  const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
  Vector lower(model.cols, -kInfinity);
  lower[5] = 2;
  const std::array penalties{box(lower, Vector(model.cols, kInfinity), 0.01),
                             create<Penalty>(pxc_penalty_create_simplex, 50.0)};
  for (const Penalty& penalty : penalties) {
    Solver solver;
    solver.solve(model.problem(stored), penalty);
    expect_proved(solver, whole_optimum(model.problem(), penalty));
  }
}

TEST(EmptyColumns, AreNotReadByAPrediction) {
  const Model model = with_empty_columns(sample_model("squared", 2), 100);
  const Stored stored(model.entries, model.cols, {.order = Order::kCsr});
  Vector x(model.width(), kNaN), z(2);
  for (Index j = 1; j < model.cols; j += 100) x[j] = j == 101 ? 2 : 0;
  x.back() = 1;
  ok(pxc_predict(stored.get(), nullptr, 1, model.width(), x.data(), 2, nullptr, z.data()));
  EXPECT_EQ(z[1], 1 + 2 * model.entries[model.cols + 101]);
  x[201] = kNaN;
  EXPECT_NE(pxc_predict(stored.get(), nullptr, 1, model.width(), x.data(), 2, nullptr, z.data()),
            PXC_OK);
}

// Powers of t, which lies between -9 and -3, or Chebyshev's polynomials on that interval. These t
// have five bits, so their powers are exact, and both span the same space.
Model polynomials(const char* loss, bool raw) {
  constexpr Index kDegree = 10;
  Model model = sample_model(loss, 120, kDegree);
  for (Index i = 0; i < model.rows(); ++i) {
    const double t = -3 - static_cast<double>(i % 25) / 4;
    for (Index j = 0; j < kDegree; ++j) {
      const auto degree = static_cast<double>(j + 1);
      model.entries[i * kDegree + j] =
          raw ? std::pow(t, degree) : std::cos(degree * std::acos((t + 6) / 3));
    }
  }
  return model;
}

TEST(OrthogonalColumns, ProveFitsOfRawPowers) {
  for (const char* loss :
       {"squared", "logistic", "poisson", "multinomial", "multiresponse", "cox"}) {
    SCOPED_TRACE(loss);
    const Model model = polynomials(loss, true);
    Solver solver;
    const Vector x = solver.solve(model.problem());
    expect_proved(solver, whole_optimum(polynomials(loss, false).problem(), {}));
    EXPECT_NEAR(objective_at(model, x, 0, 0), solver.real("objective"), 1e-9);
    EXPECT_LT(solver.integer("iterations"), 70);
  }
}

TEST(OrthogonalColumns, TakeARidgeAndARepeatedColumn) {
  Model model = polynomials("squared", true);
  Solver solver;
  const Vector plain = solver.solve(model.problem());
  double below = solver.real("objective");
  for (const double l2 : {1e-20, 1e-16, 1e-12}) {
    const Vector x = solver.solve(model.problem(), elastic_net(0, l2));
    EXPECT_EQ(solver.integer("certified"), 1);
    EXPECT_NEAR(objective_at(model, x, 0, l2), solver.real("objective"), 1e-9);
    EXPECT_GT(solver.real("objective"), std::exchange(below, solver.real("objective")));
    EXPECT_LT(solver.real("objective"), objective_at(model, plain, 0, l2) + 1e-7);
  }
  Model repeated = model;
  repeated.entries.clear();
  ++repeated.cols;
  for (std::size_t k = 0; k < model.entries.size(); ++k)
    repeated.entries.insert(repeated.entries.end(), k % 10 == 2 ? 2 : 1, model.entries[k]);
  const Vector x = solver.solve(repeated.problem());
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(objective_at(repeated, x, 0, 0), objective_at(model, plain, 0, 0), 1e-7);
}

TEST(Start, LosesWhatTheLossCannotSee) {
  const Model model{"multinomial", 2, {1, 0, -1, 0, 2, 0}, {0, 1, 1}};
  Solver solver;
  const Vector x =
      solver.solve(model.problem(), elastic_net(0, 1e-22), {1e3, 1e9, 0, 1e3, -1e9, 0});
  EXPECT_EQ(x[1], 0);
  EXPECT_NEAR(x[0] + x[3], 0, 1e-6);
}

}  // namespace
}  // namespace support
