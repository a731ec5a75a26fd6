// What `certified` says, and how tight the gap behind it is.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

constexpr Index kCols = 12;

// Targets that suit the loss, on columns whose units span five decades and whose means are large.
Dataset unscaled(const char* loss) {
  const std::string_view name = loss;
  const bool two_classes = name == "logistic" || name == "squared_hinge";
  Dataset data = random_dataset(two_classes ? "logistic" : "poisson", 400, kCols);
  data.loss = loss;
  data.intercept = true;
  for (double& y : data.targets) {
    if (name == "gamma") y += 0.5;
    if (name == "multinomial") y = std::min(y, 2.0);
  }
  for (Index k = 0; k < std::ssize(data.entries); ++k) {
    data.entries[k] = (data.entries[k] + 3) * std::pow(10, k % 6);
  }
  return data;
}

std::vector<std::pair<const char*, Penalty>> built_in_penalties(Index size) {
  std::vector<Index> groups(size);
  for (Index j = 0; j < size; ++j) groups[j] = j / 3;
  Vector factors(size, 2.0);
  factors[1] = 0;
  std::vector<std::pair<const char*, Penalty>> all;
  all.emplace_back("factors", elastic_net(0.02, 0));
  ok(pxc_penalty_set_factors(all.back().second.get(), size, factors.data()));
  all.emplace_back("lasso", elastic_net(0.02, 0));
  all.emplace_back("ridge", elastic_net(0, 0.02));
  all.emplace_back("bounds", box(Vector(size, 0.0), Vector(size, kInfinity)));
  all.emplace_back("groups", create<Penalty>(pxc_penalty_create_group_lasso, 0.02, 0.0, 0.0, size,
                                             groups.data(), size / 3, nullptr));
  all.emplace_back("total variation", create<Penalty>(pxc_penalty_create_total_variation, 0.02));
  all.emplace_back("nuclear", create<Penalty>(pxc_penalty_create_nuclear_norm, 0.02, size / 4, 4));
  all.emplace_back("simplex", create<Penalty>(pxc_penalty_create_simplex, 1.0));
  all.emplace_back("L1 ball", create<Penalty>(pxc_penalty_create_l1_ball, 0.5));
  all.emplace_back("L2 ball", create<Penalty>(pxc_penalty_create_l2_ball, 0.5));
  return all;
}

// The gap meets the tolerance, and a far tighter solve gains no more than the gap allows.
void expect_proof(const Problem& problem, const Penalty& penalty) {
  const Solver solver;
  const Vector x = solver.solve(problem, penalty);
  ASSERT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.integer("certified"), 1);
  const double objective = solver.real("objective");
  EXPECT_LE(solver.real("residual"), solver.real("tolerance"));
  Solver tighter;
  tighter.set_real("tolerance", 1e-14).solve(problem, penalty, x);
  EXPECT_LE(objective - tighter.real("objective"),
            solver.real("duality_gap") + 1e-14 * std::abs(objective));
}

TEST(Certified, EveryLossWithEveryBuiltInPenalty) {
  for (const char* loss : {"squared", "logistic", "poisson", "huber", "squared_hinge", "gamma",
                           "tweedie", "negative_binomial", "multinomial"}) {
    Dataset data = unscaled(loss);
    data.entries = random_dataset("squared", data.rows(), kCols).entries;
    const Problem problem = data.glm();
    const Index classes = pxc_problem_dimension(problem.get()) / data.dimension();
    for (const auto& [name, penalty] : built_in_penalties(classes * kCols)) {
      SCOPED_TRACE(std::string(loss) + ", " + name);
      expect_proof(problem, penalty);
    }
  }
}

TEST(Certified, UnscaledColumnsLeaveTheGapTight) {
  for (const char* loss : {"squared", "logistic", "huber", "squared_hinge"}) {
    SCOPED_TRACE(loss);
    const Dataset data = unscaled(loss);
    const Penalty lasso = elastic_net(0.01, 0);
    expect_proof(data.glm(), lasso);
    Solver solver;
    solver.solve(data.glm(), lasso);
    EXPECT_LE(solver.real("duality_gap"), 1e-6 * solver.real("objective"));
    const double asked = 1e-10 * solver.real("objective");
    solver.set_real("gap_tolerance", asked).solve(data.glm(), lasso);
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_LE(solver.real("duality_gap"), asked);
  }
}

TEST(Certified, CallbacksRestOnAnEstimateUnlessAGapIsAskedFor) {
  const Dataset data = random_dataset("logistic", 100, 5);
  Terms terms = data.terms();
  const Penalty ridge = elastic_net(0, 0.1);
  Solver solver;
  solver.solve(terms.problem(), ridge);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.integer("certified"), 0);
  solver.set_real("gap_tolerance", 1e-9).solve(terms.problem(), ridge);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.integer("certified"), 1);
}

TEST(Certified, ALimitProvesNothing) {
  const Dataset data = random_dataset("logistic", 100, 5);
  Solver solver;
  solver.solve(data.glm(), elastic_net(0.01, 0));
  ASSERT_EQ(solver.integer("certified"), 1);
  solver.set_int("max_iterations", 1).solve(data.glm(), elastic_net(0.01, 0));
  EXPECT_EQ(solver.outcome(), "iteration_limit");
  EXPECT_EQ(solver.integer("certified"), 0);
}

}  // namespace
}  // namespace support
