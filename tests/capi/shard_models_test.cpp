// Each model is sharded, or refused by name.
#include "losses/model.hpp"
#include "support/layouts.hpp"
#include "support/ranks.hpp"

namespace support {
namespace {

Model rows_of(const Model& all, const Cuts& cuts, Index rank) {
  const auto own = [&](const Vector& array) {
    return slice(array, cuts, rank, std::ssize(array) / all.rows());
  };
  return {all.loss,         all.cols,         own(all.entries),
          own(all.targets), own(all.weights), own(all.offsets)};
}

TEST(ShardedModels, ProportionsResponsesAndSlopeReachTheWholeOptimum) {
  for (const char* loss : {"binomial", "multiresponse"}) {
    const Model all = sample_model(loss);
    Vector weights(all.penalised());
    for (double weight = 0.1; double& entry : weights) entry = weight *= 0.8;
    for (const Penalty& penalty :
         {elastic_net(0.02, 0.01),
          create<Penalty>(pxc_penalty_create_slope, all.penalised(), weights.data())}) {
      const Rank rank = on_ranks(3, [&](Rank& own) {
        own.solver.set_real("tolerance", 1e-11);
        own.solve(rows_of(all, {0, 3, 40, 60}, own.number).problem(), penalty);
      });
      ASSERT_EQ(rank.code, PXC_OK) << rank.error;
      EXPECT_EQ(rank.solver.integer("certified"), 1);
      expect_near(rank.x, Solver().set_real("tolerance", 1e-11).solve(all.problem(), penalty),
                  1e-5);
    }
  }
}

// Large enough that rows of little curvature are thinned out, which columns do not allow.
TEST(ShardedModels, TheRanksMayDifferInTheirLayouts) {
  const Model all = sample_model("logistic", 6000, 600);
  const Rank rank = on_ranks(2, [&](Rank& own) {
    const Model shard = rows_of(all, {0, 3000, 6000}, own.number);
    const Stored stored(shard.entries, shard.cols,
                        {.order = own.number == 0 ? Order::kRows : Order::kColumns});
    own.solver.set_string("subsolver", "lanczos");
    own.solve(shard.problem(stored), elastic_net(0, 1e-4));
  });
  ASSERT_EQ(rank.code, PXC_OK) << rank.error;
  Solver whole;
  whole.solve(all.problem(), elastic_net(0, 1e-4));
  EXPECT_EQ(rank.solver.integer("certified"), 1);
  EXPECT_NEAR(rank.solver.real("objective") / whole.real("objective"), 1, 1e-7);
}

TEST(ShardedModels, TheRanksMustHaveAsManyResponses) {
  const Rank rank = on_ranks(2, [](Rank& own) {
    own.solve(Model{"multiresponse", 1, {1}, Vector(2 + own.number)}.problem());
  });
  expect_contains(rank.error, "disagree on the number of responses");
}

TEST(ShardedModels, CoxAndTheCovarianceAreRefused) {
  const Model model = sample_model("cox");
  expect_contains(on_ranks(2, [&](Rank& own) { own.solve(model.problem()); }).error,
                  "the loss \"cox\" cannot be sharded");
  const Rank rank = on_ranks(2, [&](Rank& own) {
    const Problem problem = model.problem();
    ok(own.join(problem));
    Vector x(model.cols), matrix(model.cols * model.cols);
    own.code = pxc_problem_covariance(problem.get(), nullptr, "model", model.cols, x.data(),
                                      matrix.data());
  });
  expect_contains(rank.error, "pxc_problem_covariance cannot be sharded");
}

}  // namespace
}  // namespace support
