// Whatever happens on one rank, all end alike and none is left waiting; on_ranks() checks both.
#include "support/ranks.hpp"

namespace support {
namespace {

const Dataset& everything() {
  static const Dataset kData = random_dataset("logistic", 60, 4);
  return kData;
}
Dataset third(const Rank& rank) { return part(everything(), {0, 10, 30, 60}, rank.number); }

void expect_failed(const Rank& rank, pxc_error code, const std::string& cause) {
  EXPECT_EQ(rank.code, code) << cause;
  expect_contains(rank.error, cause);
}

// Counts every callback of one rank, and makes one of them give a status.
struct Trap {
  Index left = 0;
  std::int32_t status = PXC_CONTINUE;

  static std::int32_t spring(void* user) {
    auto& trap = *static_cast<Trap*>(user);
    return trap.left-- == 0 ? trap.status : PXC_CONTINUE;
  }
  static std::int32_t prox(void* user, Index count, double step, const double* v, double* x) {
    for (Index j = 0; j < count; ++j) x[j] = v[j] / (1 + step);
    return spring(user);
  }
  static std::int32_t value(void* user, Index count, const double* x, double* out) {
    *out = 0;
    for (Index j = 0; j < count; ++j) *out += x[j] * x[j] / 2;
    return spring(user);
  }
};

Rank solve_with_trap(Trap& trap) {
  return on_ranks(3, [&](Rank& rank) {
    Trap harmless;
    Trap* own = rank.number == 1 ? &trap : &harmless;
    const Dataset data = third(rank);
    Terms terms = data.terms();
    terms.watch = [own](const Terms::Call&) { return Trap::spring(own); };
    const auto progress = [](void* user, const pxc_solver*, Index, const double*) {
      return Trap::spring(user);
    };
    const auto log = [](void* user, const char*) { return Trap::spring(user); };
    ok(pxc_solver_set_progress(rank.solver.get(), progress, own));
    ok(pxc_solver_set_log(rank.solver.get(), log, own));
    rank.solver.set_real("tolerance", 1e-4);
    rank.solve(terms.problem(),
               create<Penalty>(pxc_penalty_create_custom, Trap::value, Trap::prox, own));
  });
}

TEST(ShardFailure, AnyCallbackOfOneRankMayFailOrStop) {
  Trap counter{-1};
  ASSERT_EQ(solve_with_trap(counter).solver.outcome(), "converged");
  const Index calls = -1 - counter.left;
  Index stops = 0;
  for (Index call = 0; call < calls; ++call) {
    SCOPED_TRACE(call);
    Trap failing{call, -7};
    expect_failed(solve_with_trap(failing), PXC_ERROR_CALLBACK, "rank 1: the ");
    Trap stopping{call, PXC_STOP};
    stops += solve_with_trap(stopping).solver.outcome() == "stopped" ? 1 : 0;
  }
  // The penalty's first two calls come before the solve, and the log's last one after it.
  EXPECT_EQ(stops, calls - 3);
}

TEST(ShardFailure, ATimeLimitEndsAll) {
  const Rank first = on_ranks(3, [](Rank& rank) {
    const Dataset data = third(rank);
    rank.solver.set_real("max_seconds", 0);
    rank.solve(data.glm());
  });
  EXPECT_EQ(first.solver.outcome(), "time_limit");
}

TEST(ShardFailure, ARankWithBadDataWithdraws) {
  const Rank first = on_ranks(3, [](Rank& rank) {
    Dataset data = third(rank);
    if (rank.number == 2) data.targets[4] = 5;
    pxc_problem* made = nullptr;
    pxc_problem_create_glm(data.matrix().get(), data.targets.data(), "logistic", 0, &made);
    rank.solve(Problem(made));
  });
  expect_failed(first, PXC_ERROR_ARGUMENT, "rank 2: problem is NULL, after this error: targets[4]");
}

TEST(ShardFailure, ABadArgumentOrStartOfOneRankEndsAll) {
  const auto spoilt = [](const std::function<void(Rank&, Terms&)>& spoil) {
    return on_ranks(3, [&](Rank& rank) {
      const Dataset data = third(rank);
      Terms terms = data.terms();
      if (rank.number > 0) spoil(rank, terms);
      rank.solve(terms.problem());
    });
  };
  expect_failed(spoilt([](Rank& rank, Terms&) { rank.x.resize(9); }), PXC_ERROR_ARGUMENT,
                "rank 1: dimension is 9");
  expect_failed(spoilt([](Rank&, Terms& terms) { terms.value = [](Index, View) { return kNaN; }; }),
                PXC_ERROR_CALLBACK, "rank 1: the value callback gave");
}

TEST(ShardFailure, RanksThatDisagreeAreToldOnWhat) {
  struct Call {
    Rank& rank;
    Dataset data;
    double l1 = 0.01;
  };
  const auto expect_refusal = [](const std::string& cause, void (*change)(Call&)) {
    const Rank first = on_ranks(3, [&](Rank& rank) {
      Call call{rank, third(rank)};
      if (rank.number == 1) change(call);
      rank.solve(call.data.glm(), elastic_net(call.l1, 0));
    });
    expect_failed(first, PXC_ERROR_ARGUMENT, "the ranks disagree on " + cause);
  };
  expect_refusal("the dimension", [](Call& call) { call.data.cols = 3; });
  expect_refusal("the loss", [](Call& call) { call.data.loss = "squared"; });
  expect_refusal("whether there is an intercept", [](Call& call) { call.data.intercept = true; });
  expect_refusal("the labels", [](Call& call) { std::ranges::fill(call.data.targets, -1); });
  expect_refusal("the penalty", [](Call& call) { call.l1 = 0.010000001; });
  expect_refusal("the start x", [](Call& call) { call.rank.x = {0, 0, 1e-300, 0}; });
  expect_refusal("the option \"seed\"", [](Call& call) { call.rank.solver.set_int("seed", 1); });
}

TEST(ShardFailure, RanksMustBeNumberedRightly) {
  const auto numbered = [](Index (*number)(Index), Index ranks) {
    return on_ranks(3, [&](Rank& rank) {
      const Dataset data = third(rank);
      const Problem problem = data.glm();
      ok(pxc_problem_set_shard(problem.get(), number(rank.number), ranks, Rank::sum, &rank));
      rank.x.resize(4);
      rank.code = rank.solver.try_solve(problem, {}, rank.x);
    });
  };
  expect_failed(numbered([](Index k) { return k; }, 4), PXC_ERROR_ARGUMENT, "adds up 3");
  expect_failed(numbered([](Index k) { return k / 2; }, 3), PXC_ERROR_ARGUMENT,
                "2 shards have the rank 0");
}

TEST(ShardFailure, SumsThatDifferInTheirLastBitsAreNoticed) {
  const Rank first = on_ranks(3, [](Rank& rank) {
    const auto sloppy = [](void* user, Index count, double* values) {
      const std::int32_t status = Rank::sum(user, count, values);
      for (Index k = 0; k < count && static_cast<Rank*>(user)->number == 2; ++k) {
        if (values[k] != std::floor(values[k])) values[k] *= 1 + 1e-15;
      }
      return status;
    };
    const Dataset data = third(rank);
    const Problem problem = data.glm();
    ok(pxc_problem_set_shard(problem.get(), rank.number, 3, sloppy, &rank));
    rank.x.resize(4);
    rank.code = rank.solver.try_solve(problem, {}, rank.x);
  });
  expect_failed(first, PXC_ERROR_ARGUMENT, "out of step");
}

TEST(ShardFailure, WhatCannotBeShardedIsRefusedByName) {
  const Rank first = on_ranks(3, [](Rank& rank) {
    const Dataset data = third(rank);
    const Problem problem = data.glm();
    ok(rank.join(problem));
    const double scale = 1;
    Vector losses(2);
    std::vector<std::int32_t> outcomes(2);
    expect_refused(pxc_cross_validate(rank.solver.get(), problem.get(), nullptr, 1, &scale, 2,
                                      nullptr, losses.data(), outcomes.data()),
                   "pxc_cross_validate cannot be sharded");
    rank.solver.set_string("subsolver", "svrg");
    rank.solve(problem);
  });
  expect_failed(first, PXC_ERROR_ARGUMENT, "\"svrg\" cannot be sharded");
}

TEST(ShardFailure, OnlyAShardMayBeEmpty) {
  const Dataset none{.cols = 2};
  Terms terms = none.terms();
  Vector x(2);
  expect_refused(Solver().try_solve(none.glm(), {}, x), "problem has no samples");
  expect_refused(Solver().try_solve(terms.problem(), {}, x), "problem has no samples");
  expect_failed(on_ranks(2, [&](Rank& rank) { rank.solve(none.glm()); }), PXC_ERROR_ARGUMENT,
                "every shard is empty");
}

TEST(ShardFailure, BadShardsAreRefusedAndTheDefaultCanBeRestored) {
  const Problem problem = everything().glm();
  const auto broken = [](void*, Index, double*) { return -3; };
  expect_refused(pxc_problem_set_shard(problem.get(), 2, 2, broken, nullptr), "rank is 2");
  expect_refused(pxc_problem_set_shard(problem.get(), 0, 0, broken, nullptr), "ranks is 0");
  expect_refused(pxc_problem_set_shard(problem.get(), 0, 2, nullptr, nullptr), "sum is NULL");
  expect_refused(pxc_problem_set_shard(nullptr, 0, 1, nullptr, nullptr), "problem is NULL");

  Solver solver;
  Vector x(4);
  ok(pxc_problem_set_shard(problem.get(), 0, 2, broken, nullptr));
  expect_error(solver.try_solve(problem, {}, x), PXC_ERROR_CALLBACK, "sum callback returned -3");
  ok(pxc_problem_set_shard(problem.get(), 0, 1, nullptr, nullptr));
  solver.solve(problem);
  EXPECT_EQ(solver.integer("reductions"), 0);
}

}  // namespace
}  // namespace support
