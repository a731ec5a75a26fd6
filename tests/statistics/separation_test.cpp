// Which columns alone separate the outcomes.
#include "losses/model.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

using Directions = std::vector<std::int32_t>;

std::pair<Directions, Vector> separation_of(const Model& model) {
  std::pair dense{Directions(model.penalised()), Vector(model.penalised())};
  auto sparse = dense;
  const auto find = [&](const Problem& problem, auto& out) {
    ok(pxc_find_separation(Solver().get(), problem.get(), model.penalised(), out.first.data(),
                           out.second.data()));
  };
  find(model.problem(), dense);
  find(model.problem(Stored(model.entries, model.cols, {.order = Order::kCsr})), sparse);
  EXPECT_EQ(sparse.first, dense.first);
  return dense;
}

TEST(Separation, OfTwoClassesNeedsAnInterceptUnlessItIsAtZero) {
  Model model{"logistic", 4, {1, 0, 1, 7, 2, 1, 3, 7, 2, 0, 2, 7, 5, 0, 2, 7}, {0, 0, 1, 1}};
  const auto [directions, thresholds] = separation_of(model);
  EXPECT_EQ(directions, Directions({1, -1, 0, 0}));
  expect_near({thresholds[0], thresholds[1]}, {2, 0}, 0);
  model.intercept = false;
  EXPECT_EQ(separation_of(model).first, Directions({0, -1, 0, 0}));
  model.weights = {0, 1, 1, 1};
  model.intercept = true;
  EXPECT_EQ(separation_of(model).first, Directions({1, -1, -1, 0}));
}

TEST(Separation, OfCountsNeedsAllPositiveOnesAtOneValue) {
  Model model{"poisson", 3, {1, 3, 0, 0, 4, 1, 0, 4, 2}, {0, 2, 5}};
  EXPECT_EQ(separation_of(model).first, Directions({-1, 1, 0}));
  model.loss = "squared";
  EXPECT_EQ(separation_of(model).first, Directions({0, 0, 0}));
}

TEST(Separation, OfSeveralClassesIsFoundForEach) {
  EXPECT_EQ(separation_of({"multinomial", 1, {1, 3, 2, 4, 9}, {0, 0, 1, 1, 2}}).first,
            Directions({0, 0, 1}));
}

TEST(Separation, InTimeLooksOnlyAtThoseAtRisk) {
  Model model{"cox", 3, {1, 3, 1, 0, 2, 5, 1, 1, 2, 0, 0, 3}, {1, 2, 3, 4}};
  model.events = {1, 0, 1, 0};
  const auto [directions, thresholds] = separation_of(model);
  EXPECT_EQ(directions, Directions({1, 1, -1}));
  EXPECT_EQ(thresholds[0], 1);
  EXPECT_TRUE(std::isnan(thresholds[1]));
  model.entries[5] = 0;
  EXPECT_EQ(separation_of(model).first, Directions({1, 1, 0}));
  model.entry_times = {0, 1, 0, 0};
  EXPECT_EQ(separation_of(model).first, Directions({1, 1, -1}));
}

TEST(Separation, AWideCoxModelIsUnbounded) {
  for (const bool enters_late : {false, true}) {
    Draws draws(3);
    Model model{"cox", 200, draws.normals(Index{100} * 200), draws.normals(100)};
    for (const double time : model.targets) {
      model.events.push_back(draws.chance(0.7) ? 1 : 0);
      if (enters_late) model.entry_times.push_back(time - 1);
    }
    const Solver solver;
    solver.solve(model.problem());
    EXPECT_EQ(solver.outcome(), "unbounded") << enters_late;
  }
}

}  // namespace
}  // namespace support
