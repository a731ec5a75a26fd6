// Each loss, through the C API, against the optima of an independent solver.
#include "losses/model.hpp"
#include "losses/reference_optima.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

Penalty penalty_for(const std::string& setting, Index size) {
  if (setting == "total_variation")
    return create<Penalty>(pxc_penalty_create_total_variation, 0.03);
  if (setting == "slope") {
    Vector weights(size);
    for (Index k = 0; k < size; ++k) weights[k] = 0.1 / static_cast<double>(1 + k);
    return create<Penalty>(pxc_penalty_create_slope, size, weights.data());
  }
  if (setting != "group") return elastic_net(setting == "ridge" ? 0 : 0.03, 0.02);
  std::vector<Index> groups(size);
  for (Index j = 0; j < size; ++j) groups[j] = j % 6;
  auto penalty = create<Penalty>(pxc_penalty_create_group_lasso, 0.04, 0.01, 0.0, size,
                                 groups.data(), 6, Vector(6, 1.0).data());
  Vector factors(size);
  factors[0] = factors[1] = 1;
  ok(pxc_penalty_set_factors(penalty.get(), size, factors.data()));
  return penalty;
}

TEST(Losses, MatchAnIndependentSolver) {
  for (const auto& [loss, name, optimum] : kLossOptima) {
    const std::string setting = name;
    Model model = sample_model(loss);
    if (setting == "ridge") model.weights = model.offsets = {};
    model.intercept = setting != "group";
    for (const char* subsolver : {"auto", "gradient", "coordinate"}) {
      const bool tied = setting == "total_variation" || setting == "slope";
      if (tied && subsolver == std::string("coordinate")) continue;
      SCOPED_TRACE(model.loss + ", " + setting + ", " + subsolver);
      Solver solver;
      solver.set_string("subsolver", subsolver);
      solver.set_int("standardize", setting == "standardised" || setting == "slope" ? 1 : 0);
      solver.solve(model.problem(), penalty_for(setting, model.penalised()));
      EXPECT_EQ(solver.outcome(), "converged");
      EXPECT_EQ(solver.integer("certified"), 1);
      EXPECT_NEAR(solver.real("objective"), optimum, 1e-7 * std::abs(optimum));
    }
  }
}

TEST(Losses, ReportTheTextbookValueAtTheAnswer) {
  for (const char* loss : kLossNames) {
    const Model model = sample_model(loss);
    Solver solver;
    const Vector x = solver.solve(model.problem());
    EXPECT_NEAR(solver.real("objective"), static_cast<double>(model.mean_loss(x.data())), 1e-13)
        << loss;
  }
}

// With right second derivatives, Newton's method doubles the digits at each step.
TEST(Losses, ConvergeAtNewtonsRate) {
  for (const char* loss : kLossNames) {
    const Model model = sample_model(loss);
    Solver solver;
    solver.set_real("tolerance", 1e-14).solve(model.problem(), elastic_net(0, 1e-3));
    EXPECT_LE(solver.integer("iterations"), 9) << loss;
    EXPECT_LT(solver.real("duality_gap"), 1e-11) << loss;
  }
}

TEST(Losses, ComeBackFromAFarStart) {
  for (const char* loss : kLossNames) {
    const Model model = sample_model(loss);
    const Penalty penalty = elastic_net(0.01, 0);
    Solver near;
    Solver far;
    const Vector x = near.solve(model.problem(), penalty);
    far.solve(model.problem(), penalty, Vector(x.size(), -1e4));
    EXPECT_NEAR(far.real("objective"), near.real("objective"), 1e-6) << loss;
  }
}

TEST(Losses, GiveOneAnswerOnDenseAndSparseRows) {
  for (const char* loss : kLossNames) {
    Model model = sample_model(loss, 200, 80);
    for (double& entry : model.entries) entry = entry > 2 ? entry : 0;
    const Stored columns(model.entries, model.cols, {.order = Order::kCsc});
    for (const Penalty& penalty : {elastic_net(0, 0.01), elastic_net(0.01, 0.001)}) {
      Solver solver;
      solver.set_real("tolerance", 1e-10);
      expect_near(solver.solve(model.problem(columns), penalty),
                  solver.solve(model.problem(), penalty), 1e-4);
      EXPECT_EQ(solver.integer("certified"), 1) << loss;
    }
  }
}

TEST(Losses, PassTheDerivativeCheckAndSuitEveryMethod) {
  for (const char* loss : {"binomial", "cox", "multiresponse"}) {
    const Model model = sample_model(loss);
    const Problem problem = model.problem();
    const Penalty ridge = elastic_net(0, 0.05);
    Solver best;
    const Vector x = best.solve(problem, ridge);
    ok(pxc_problem_check_derivatives(problem.get(), nullptr, std::ssize(x), x.data()));
    for (const auto& [option, value] : {std::pair{"subsolver", "svrg"},
                                        {"subsolver", "lanczos"},
                                        {"subsolver", "direct"},
                                        {"method", "aipcnm"},
                                        {"schedule", "theory"}}) {
      Solver solver;
      solver.set_real("distance", 1).set_real("hessian_lipschitz", 1);
      solver.set_string(option, value).solve(problem, ridge);
      EXPECT_NEAR(solver.real("objective"), best.real("objective"), 1e-6) << loss << ", " << value;
    }
  }
}

TEST(Losses, HuberStartsWithEveryRowOnItsLinearPart) {
  const Model model{"huber", 1, {0, 1, 2, 3, 4}, {1e3, 2e3, 3e3, 4e3, 5e3}};
  expect_near(Solver().solve(model.problem()), {1e3, 1e3}, 1e-6);
}

TEST(Standardize, MakesThePenaltyBlindToUnits) {
  for (const char* loss : {"gamma", "multinomial"}) {
    Model model = sample_model(loss);
    Solver solver;
    solver.set_int("standardize", 1).set_real("tolerance", 1e-13);
    const Vector x = solver.solve(model.problem(), elastic_net(0.01, 0.01));
    for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols] *= 1e5;
    Vector scaled = solver.solve(model.problem(), elastic_net(0.01, 0.01));
    for (Index k = 0; k < model.outputs(); ++k) scaled[k * model.width()] *= 1e5;
    EXPECT_NE(x[0], 0);
    expect_near(scaled, x, 1e-6);
  }
}

}  // namespace
}  // namespace support
