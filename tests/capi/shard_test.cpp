// Sharded solves reach the optimum of the whole.
#include "support/ranks.hpp"

namespace support {
namespace {

using Prepare = std::function<void(Solver&)>;

// Columns of unlike means and spreads, and rows in order of their targets, so that shards differ.
Dataset lopsided(const char* loss, Index rows, Index cols) {
  const Dataset drawn = random_dataset(loss, rows, cols);
  std::vector<std::pair<double, Index>> order;
  for (Index i = 0; i < rows; ++i) order.emplace_back(drawn.targets[i], i);
  std::ranges::sort(order);
  Dataset data{loss, cols, {}, {}, true};
  for (const auto& [target, i] : order) {
    data.targets.push_back(target);
    for (Index j = 0; j < cols; ++j) {
      data.entries.push_back(drawn.entries[i * cols + j] * (1 + j % 3) + j % 4);
    }
  }
  return data;
}

Rank solve_parts(
    const Dataset& all, const Cuts& cuts, const Penalty& penalty,
    const Prepare& prepare = [](Solver&) {}) {
  return on_ranks(std::ssize(cuts) - 1, [&](Rank& rank) {
    const Dataset own = part(all, cuts, rank.number);
    prepare(rank.solver);
    rank.x.resize(std::string_view(all.loss) == "multinomial" ? 3 * all.dimension() : 0);
    rank.solve(own.glm(), penalty);
  });
}

void expect_as_unsharded(
    const Rank& rank, const Problem& whole, const Penalty& penalty,
    const Prepare& prepare = [](Solver&) {}) {
  Solver alone;
  prepare(alone.set_real("tolerance", 1e-13));
  const Vector x = alone.solve(whole, penalty);
  ASSERT_EQ(rank.code, PXC_OK) << rank.error;
  EXPECT_EQ(rank.solver.outcome(), "converged");
  const double optimum = alone.real("objective");
  EXPECT_NEAR(rank.solver.real("objective"), optimum, 1e-10 * std::abs(optimum));
  expect_near(rank.x, x, 1e-5);
}

TEST(Shards, EvenUnevenAndEmptyOnesGiveTheWholeOptimum) {
  for (const char* loss : {"logistic", "squared", "poisson"}) {
    const Dataset all = lopsided(loss, 300, 8);
    for (const Cuts& cuts : {Cuts{0, 300}, Cuts{0, 150, 300}, Cuts{0, 0, 1, 280, 280, 300}}) {
      const Penalty penalty = elastic_net(0.02, 0.01);
      const Rank rank = solve_parts(all, cuts, penalty);
      expect_as_unsharded(rank, all.glm(), penalty);
      EXPECT_NEAR(rank.solver.real("objective"), all.objective(rank.x, 0.02, 0.01), 1e-12);
      EXPECT_EQ(rank.solver.integer("certified"), 1);
      EXPECT_EQ(rank.solver.integer("reductions"), rank.calls);
      EXPECT_EQ(rank.solver.integer("reduced_bytes"), 8 * rank.numbers);
    }
  }
}

TEST(Shards, EveryShardableSubsolverAndOptionWorks) {
  const Dataset all = lopsided("logistic", 400, 20);
  const Penalty ridge = elastic_net(0, 0.01);
  std::vector<Prepare> settings{
      [](Solver& solver) { solver.set_int("standardize", 1); },
      [](Solver& solver) { solver.set_real("max_seconds", 1e6); },
      [](Solver& solver) { solver.set_string("method", "aipcnm"); },
  };
  for (const char* name : {"direct", "lanczos", "coordinate", "gradient"}) {
    settings.emplace_back([name](Solver& solver) { solver.set_string("subsolver", name); });
  }
  for (const Prepare& prepare : settings) {
    expect_as_unsharded(solve_parts(all, {0, 90, 400}, ridge, prepare), all.glm(), ridge, prepare);
  }
}

TEST(Shards, TheTheoryScheduleTakesTheStepsOfTheWhole) {
  const Dataset all = lopsided("logistic", 200, 4);
  const Penalty penalty = elastic_net(0.01, 0);
  const Prepare prepare = [](Solver& solver) {
    solver.set_string("schedule", "theory").set_real("distance", 10).set_int("max_iterations", 5);
  };
  Solver alone;
  prepare(alone);
  const Vector x = alone.solve(all.glm(), penalty);
  const Rank rank = solve_parts(all, {0, 0, 60, 200}, penalty, prepare);
  EXPECT_NEAR(rank.solver.real("eta") / alone.real("eta"), 1, 1e-12) << rank.error;
  expect_near(rank.x, x, 1e-6);
}

TEST(Shards, TallDataIsSampledAndTakesFewRounds) {
  const Dataset all = lopsided("logistic", 40000, 12);
  const Penalty penalty = elastic_net(1e-3, 0);
  const Rank rank = solve_parts(all, {0, 7, 9000, 40000}, penalty);
  expect_as_unsharded(rank, all.glm(), penalty);
  EXPECT_LT(rank.solver.trace("batch_size")[0], 40000);
  EXPECT_LE(rank.calls, 60);
}

TEST(Shards, Float32BlocksTravelAtHalfTheSize) {
  constexpr Index kOrder = 200;
  const Dataset all = lopsided("logistic", 3000, kOrder - 1);
  const Penalty penalty = elastic_net(0, 1e-3);
  const Cuts cuts{0, 0, 2, 1200, 3000};  // the shard of two rows sums in float64
  expect_as_unsharded(solve_parts(all, cuts, penalty), all.glm(), penalty);
  const Rank first_step =
      solve_parts(all, cuts, penalty, [](Solver& solver) { solver.set_int("max_iterations", 1); });
  EXPECT_GT(first_step.numbers, kOrder * kOrder / 4);
  EXPECT_LT(first_step.numbers, kOrder * kOrder / 2);
}

// The share of the rows that a product reads, where three in four are far from the boundary.
double share_read_by_products(Index rows, Index cols) {
  Dataset all = random_dataset("logistic", rows, cols);
  for (Index i = 0; i < rows; ++i) {
    all.entries[i * all.cols] += i % 4 == 0 ? 0 : all.targets[i] > 0 ? 20 : -20;
  }
  const Penalty penalty = elastic_net(0, 1e-2);
  const Prepare prepare = [](Solver& solver) { solver.set_string("subsolver", "lanczos"); };
  const Rank rank = solve_parts(all, {0, rows / 3, rows / 3, rows}, penalty, prepare);
  expect_as_unsharded(rank, all.glm(), penalty, prepare);
  return rank.solver.real("hvp_samples") / rank.solver.real("inner_iterations") /
         static_cast<double>(rows);
}

TEST(Shards, ProductsSkipFlatRowsAsOneProcessDoes) {
  EXPECT_LT(share_read_by_products(3000, 1200), 0.5);
}

TEST(Shards, ProductsReadAllRowsWhereRoundsCostMore) {
  EXPECT_GE(share_read_by_products(400, 9000), 1);
}

TEST(Shards, WideDataAndOtherPenaltiesWork) {
  const Dataset all = lopsided("logistic", 60, 600);
  std::vector<Index> groups(600);
  for (Index j = 0; j < 600; ++j) groups[j] = j / 4;
  for (const Penalty& penalty :
       {elastic_net(0, 0.1), elastic_net(0.05, 0), create<Penalty>(pxc_penalty_create_l2_ball, 0.3),
        create<Penalty>(pxc_penalty_create_group_lasso, 0.05, 0, 0.01, 600, groups.data(), 150,
                        nullptr)}) {
    expect_as_unsharded(solve_parts(all, {0, 25, 60}, penalty), all.glm(), penalty);
  }
}

TEST(Shards, WeightsAndOffsetsCountAcrossShards) {
  const Dataset all = lopsided("poisson", 200, 5);
  const Cuts cuts{0, 40, 120, 200};
  Vector weights(200, 1.0);
  for (Index i = 0; i < 120; ++i) weights[i] = i < 40 ? 10 + i : i % 3;
  const Vector offsets = Draws(2).normals(200);
  const Penalty penalty = elastic_net(0.01, 0.01);
  const Prepare prepare = [](Solver& solver) { solver.set_int("standardize", 1); };
  const Rank first = on_ranks(3, [&](Rank& rank) {
    const Dataset own = part(all, cuts, rank.number);
    const Problem problem = own.glm();
    if (rank.number < 2) {
      ok(pxc_problem_set_weights(problem.get(), own.rows(), &weights[cuts[rank.number]]));
    }
    ok(pxc_problem_set_offsets(problem.get(), own.rows(), &offsets[cuts[rank.number]]));
    prepare(rank.solver);
    rank.solve(problem, penalty);
  });
  const Problem whole = all.glm();
  ok(pxc_problem_set_weights(whole.get(), 200, weights.data()));
  ok(pxc_problem_set_offsets(whole.get(), 200, offsets.data()));
  expect_as_unsharded(first, whole, penalty, prepare);
}

TEST(Shards, ColumnsFarFromZeroOrConstantInAShardKeepTheirDigits) {
  Dataset all = lopsided("logistic", 300, 5);
  for (Index i = 0; i < 300; ++i) {
    all.entries[i * 5] += 1.7e9;
    all.entries[i * 5 + 3] = 0.1;
    all.entries[i * 5 + 4] = i < 100 ? 3 : 0;
  }
  const Penalty penalty = elastic_net(0, 0.01);
  Solver alone;
  const Vector x = alone.set_real("tolerance", 1e-13).solve(all.glm(), penalty);
  const Rank rank = solve_parts(all, {0, 100, 100, 300}, penalty);
  EXPECT_NEAR(rank.solver.real("objective"), alone.real("objective"), 1e-11);
  EXPECT_NEAR(rank.x.back() / x.back(), 1, 1e-5);
}

TEST(Shards, AShardMayLackClasses) {
  Dataset all = lopsided("squared", 300, 4);
  all.loss = "multinomial";
  for (double& target : all.targets) target = target < -0.5 ? 0 : target < 0.5 ? 1 : 2;
  const Penalty penalty = elastic_net(0.01, 0.01);
  expect_as_unsharded(solve_parts(all, {0, 20, 20, 150, 300}, penalty), all.glm(), penalty);
}

TEST(Shards, CallbacksWorkWithOrWithoutValuesAndProducts) {
  const Cuts cuts{0, 30, 30, 100};
  const Penalty penalty = elastic_net(0.02, 0.05);
  for (const Index cols : {6, 80}) {
    const Dataset all = random_dataset("logistic", 100, cols);
    const Vector x = Solver().set_real("tolerance", 1e-13).solve(all.glm(), penalty);
    for (const int missing : {0, 1, 2}) {
      const Rank first = on_ranks(3, [&](Rank& rank) {
        const Dataset own = part(all, cuts, rank.number);
        Terms terms = own.terms();
        if (missing > 0) terms.hvp = {};
        if (missing > 1) terms.value = {};
        rank.solve(terms.problem(), penalty);
      });
      EXPECT_EQ(first.solver.outcome(), "converged") << first.error;
      EXPECT_NEAR(all.objective(first.x, 0.02, 0.05), all.objective(x, 0.02, 0.05), 1e-10);
    }
  }
}

TEST(Shards, TheGapBoundsTheErrorOfTheWhole) {
  Dataset all = lopsided("logistic", 200, 5);
  all.intercept = false;
  const Penalty penalty = elastic_net(0.01, 0.1);
  const Vector x = Solver().set_real("tolerance", 1e-13).solve(all.glm(), penalty);
  const Rank early = solve_parts(all, {0, 50, 200}, penalty,
                                 [](Solver& solver) { solver.set_int("max_iterations", 1); });
  const double error = all.objective(early.x, 0.01, 0.1) - all.objective(x, 0.01, 0.1);
  EXPECT_GT(error, 1e-9);
  EXPECT_GE(early.solver.real("duality_gap"), error);
  EXPECT_LT(early.solver.real("duality_gap"), 1);
}

TEST(Shards, PathsMatchThoseOfTheWhole) {
  const Dataset all = lopsided("logistic", 200, 300);
  const Penalty penalty = elastic_net(1, 0);
  constexpr Index kPoints = 5;
  const auto follow = [&](Solver& solver, const Problem& problem) {
    Vector scales(kPoints), solutions(kPoints * all.dimension());
    std::vector<std::int32_t> outcomes(kPoints);
    ok(pxc_path_scales(solver.get(), problem.get(), penalty.get(), 0.3, kPoints, scales.data()));
    ok(pxc_solve_path(solver.get(), problem.get(), penalty.get(), kPoints, scales.data(),
                      all.dimension(), solutions.data(), outcomes.data(), nullptr));
    return solutions;
  };
  const Rank first = on_ranks(2, [&](Rank& rank) {
    const Dataset own = part(all, {0, 70, 200}, rank.number);
    const Problem problem = own.glm();
    ok(rank.join(problem));
    rank.x = follow(rank.solver, problem);
  });
  EXPECT_EQ(first.solver.outcome(), "converged");
  expect_near(first.x, follow(Solver().set_real("tolerance", 1e-13), all.glm()), 1e-5);
}

}  // namespace
}  // namespace support
