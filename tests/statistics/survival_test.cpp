// Cox models with entry times, against the textbook's sums over all pairs of rows.
#include "support/expect.hpp"
#include "support/fitted.hpp"

namespace support {
namespace {

// Stays of all lengths, with ties, in enough times for several blocks of risk sets.
Model with_entries(Index rows, Index seed) {
  Model model = sample_model("cox", rows, 3, seed);
  Draws draws(seed);
  for (double& time : model.targets) {
    time = static_cast<double>(draws.below(2 * rows));
    model.entry_times.push_back(time - std::ceil(draws.decades(0, 3.5)));
  }
  return model;
}

double textbook_loss(const Model& model, const Vector& x) {
  std::vector<long double> z;
  for (Index i = 0; i < model.rows(); ++i) z.push_back(model.predictor(x.data(), i));
  long double total = 0, weight = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    if (model.weight(i) > 0) total += model.weight(i) * model.cox_loss(z, i);
    weight += model.weight(i);
  }
  return static_cast<double>(total / weight);
}

TEST(EntryTimes, GiveTheTextbooksLossAndItsMinimiser) {
  for (const Index rows : {40, 150, 900}) {
    const Model model = with_entries(rows, rows);
    const Fitted fitted(model.problem());
    EXPECT_EQ(fitted.solver.outcome(), "converged");
    const double least = textbook_loss(model, fitted.x);
    EXPECT_NEAR(fitted.solver.real("objective"), least, 1e-12);
    Vector above = fitted.x, below = fitted.x;
    above[1] += 1e-4;
    below[1] -= 1e-4;
    EXPECT_NEAR(textbook_loss(model, above), textbook_loss(model, below), 1e-11);
  }
}

// A running sum from which such rows were subtracted would have no digits left.
TEST(EntryTimes, RowsOfHugeRiskLeaveNoTrace) {
  Model model = with_entries(300, 2);
  for (Index i = 0; i < model.rows(); ++i) model.offsets[i] = model.entry_times[i] > 400 ? 200 : 0;
  const Fitted fitted(model.problem());
  EXPECT_NEAR(fitted.solver.real("objective"), textbook_loss(model, fitted.x), 1e-11);
}

TEST(EntryTimes, CuttingEachRowInTwoChangesNothing) {
  const Model whole = sample_model("cox", 200, 3);
  Model cut = whole;
  for (Vector* array : {&cut.entries, &cut.targets, &cut.weights, &cut.offsets, &cut.events})
    std::ranges::copy(Vector(*array), std::back_inserter(*array));
  cut.strata.insert(cut.strata.end(), whole.strata.begin(), whole.strata.end());
  cut.entry_times.assign(400, -kInfinity);
  std::vector<Index> subjects(400);
  for (Index i = 0; i < 200; ++i) {
    cut.targets[i] = cut.entry_times[200 + i] =
        whole.targets[i] - 0.5 * static_cast<double>(1 + i % 4);
    cut.events[i] = 0;
    subjects[i] = subjects[200 + i] = i;
  }
  Fitted expected(whole.problem()), found(cut.problem());
  expect_near(found.x, expected.x, 1e-7);
  expect_near(found.errors("model"), expected.errors("model"), 1e-7);
  expect_near(found.errors("robust", "sampling", subjects), expected.errors("robust", "sampling"),
              1e-7);
  // The mean is over twice the weight.
  expect_near(found.solver.solve(found.problem, elastic_net(0.02, 0)),
              expected.solver.solve(expected.problem, elastic_net(0.04, 0)), 1e-6);
}

TEST(EntryTimes, MustComeBeforeTheTimes) {
  const Model model = sample_model("cox"), other = sample_model("squared");
  const auto set = [&](const Model& to, Index count) {
    return pxc_problem_set_entries(to.problem().get(), count, model.targets.data());
  };
  expect_refused(set(model, model.rows()), "entries[0] is");
  expect_refused(set(model, 3), "count is 3");
  expect_refused(set(other, model.rows()), "\"cox\"");
}

TEST(Hazard, WithoutEffectsIsNelsonAndAalensAtAnyOrigin) {
  const Model model{"cox", 1, {2020, 2020, 2020, 2020}, {1, 2, 2, 5}};
  const Problem problem = model.problem();
  const double x = -0.5, z = -1010;
  const Vector times{0, 1, 4, 9};
  Vector hazards(4);
  const auto compute = [&](Index stratum) {
    return pxc_problem_cumulative_hazard(problem.get(), 1, &x, stratum, 1, &z, 4, times.data(),
                                         hazards.data());
  };
  ok(compute(0));
  expect_near(hazards, {0, 0.25, 13.0 / 12, 25.0 / 12}, 1e-12);
  expect_refused(compute(1), "no row is in the stratum 1");
}

}  // namespace
}  // namespace support
