#include "losses/model.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

Vector probabilities(const Model& model, const Vector& x) {
  Vector out(model.rows() * model.outputs());
  ok(pxc_predict(model.matrix().get(), "multinomial", 1, std::ssize(x), x.data(), std::ssize(out),
                 nullptr, out.data()));
  return out;
}

TEST(Multinomial, TwoClassesAreALogisticModel) {
  Model model = sample_model("logistic");
  model.offsets = {};
  Solver solver;
  solver.set_real("tolerance", 1e-13);
  const Vector binary = solver.solve(model.problem(), elastic_net(0, 0.01));
  model.loss = "multinomial";
  const Vector x = solver.solve(model.problem(), elastic_net(0, 0.02));
  for (Index j = 0; j < model.width(); ++j) {
    EXPECT_NEAR(x[j], -binary[j] / 2, 1e-7);
    EXPECT_NEAR(x[model.width() + j], binary[j] / 2, 1e-7);
  }
}

TEST(Multinomial, AWarmStartAtTheOptimumStays) {
  const Model model = sample_model("multinomial");
  for (const auto& [l1, l2] : {std::pair{0.0, 0.0}, {0.0, 0.01}, {0.01, 0.0}}) {
    const Vector x =
        Solver().set_real("tolerance", 1e-14).solve(model.problem(), elastic_net(l1, l2));
    Solver solver;
    const Vector again = solver.solve(model.problem(), elastic_net(l1, l2), x);
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_LE(solver.integer("iterations"), 1);
    expect_near(probabilities(model, again), probabilities(model, x), 1e-7);
    expect_near(again, x, 1e-6);
  }
}

TEST(Multinomial, AClassWithoutRowsGetsNoProbability) {
  Model model = sample_model("multinomial");
  model.offsets = {};
  Solver solver;
  solver.solve(model.problem(), elastic_net(0, 0.01));
  const double without = solver.real("objective");
  for (double& label : model.targets) ++label;
  const Vector x = solver.solve(model.problem(), elastic_net(0, 0.01));
  EXPECT_NEAR(solver.real("objective"), without, 1e-6);
  EXPECT_LT(probabilities(model, x)[0], 1e-5);
}

TEST(Multinomial, SeparableClassesHaveNoMinimiser) {
  const Model model{"multinomial", 1, {-1, 0, 1}, {0, 1, 2}};
  Solver solver;
  solver.solve(model.problem());
  EXPECT_EQ(solver.outcome(), "unbounded");
}

TEST(Multinomial, SparseRowsMatchDenseOnes) {
  Model model = sample_model("multinomial", 200, 12);
  Vector values;
  std::vector<Index> starts{0};
  std::vector<Index> indices;
  for (Index k = 0; k < std::ssize(model.entries); ++k) {
    if (k % 5 != 0) model.entries[k] = 0;
    if (k % 5 == 0) values.push_back(model.entries[k]);
    if (k % 5 == 0) indices.push_back(k % model.cols);
    if ((k + 1) % model.cols == 0) starts.push_back(std::ssize(values));
  }
  const auto sparse = create<Matrix>(pxc_matrix_create_csr, model.rows(), model.cols, PXC_FLOAT64,
                                     values.data(), PXC_INT64, starts.data(), indices.data(), 0);
  Solver solver;
  solver.set_real("tolerance", 1e-14);
  expect_near(solver.solve(model.problem(sparse), elastic_net(1e-3, 1e-2)),
              solver.solve(model.problem(), elastic_net(1e-3, 1e-2)), 1e-6);
}

// Enough classes and correlated columns for `auto` to take products and build its preconditioner.
TEST(Multinomial, ThePreconditionerSavesProducts) {
  Draws draws(3);
  Model model{"multinomial", 70};
  for (Index i = 0; i < 1200; ++i) {
    const Index label = draws.below(8);
    double entry = 0;
    for (Index j = 0; j < model.cols; ++j) {
      entry += draws.normal() + (j == 8 * label ? 2 : 0);
      model.entries.push_back(entry);
    }
    model.targets.push_back(static_cast<double>(label));
  }
  Solver plain;
  plain.set_string("subsolver", "lanczos").solve(model.problem(), elastic_net(0, 1e-3));
  for (const Index threads : {1, 2}) {
    Solver solver;
    solver.set_int("threads", threads).solve(model.problem(), elastic_net(0, 1e-3));
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_NEAR(solver.real("objective"), plain.real("objective"), 1e-7);
    EXPECT_LT(3 * solver.integer("hvp_samples"), plain.integer("hvp_samples"));
  }
}

// Enough rows for the gradient and the Hessian to be sampled.
TEST(Multinomial, EverySubsolverAgreesOnTallData) {
  const Model model = sample_model("multinomial", 6000, 4);
  const Penalty penalty = elastic_net(0, 1e-3);
  Solver certified;
  certified.set_real("gap_tolerance", 1e-10).solve(model.problem(), penalty);
  ASSERT_EQ(certified.outcome(), "converged");
  for (const char* subsolver : {"direct", "lanczos", "coordinate", "gradient"}) {
    Solver solver;
    solver.set_string("subsolver", subsolver).solve(model.problem(), penalty);
    EXPECT_NEAR(solver.real("objective"), certified.real("objective"), 1e-7) << subsolver;
  }
}

}  // namespace
}  // namespace support
