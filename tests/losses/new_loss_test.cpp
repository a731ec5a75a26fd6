// A new loss with several outputs, through the C API, against a plain proximal gradient method.
#include "../../capi/problem_handle.hpp"
#include "linalg/vectors.hpp"
#include "losses/model.hpp"
#include "losses/pseudo_huber.hpp"
#include "penalties/elastic_net.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

constexpr Index kOutputs = 3, kColumns = 6, kWidth = kColumns + 1;
constexpr double kStrength = 0.1;

// With weights, some of them zero, offsets, and three targets for each row.
Model three_responses(Index rows = 60) { return sample_model("multiresponse", rows, kColumns); }

Problem pseudo_huber_problem(const Model& model, const pxc_matrix* matrix) {
  auto glm = std::make_unique<proxcubic::Glm>(matrix->matrix, model.targets, true,
                                              std::make_shared<proxcubic::PseudoHuber>(kOutputs));
  glm->set_weights(model.weights);
  glm->set_offsets(model.offsets);
  return Problem(std::make_unique<pxc_problem>(std::move(glm)).release());
}

// One group for each column.
Penalty column_groups() {
  std::vector<Index> groups(kOutputs * kColumns);
  for (Index j = 0; j < std::ssize(groups); ++j) groups[j] = j % kColumns;
  return create<Penalty>(pxc_penalty_create_group_lasso, kStrength, 0.0, 0.0, std::ssize(groups),
                         groups.data(), kColumns, Vector(kColumns, 1.0).data());
}

double group_norm(const Vector& x, Index j) {
  return std::hypot(x[j], x[kWidth + j], x[2 * kWidth + j]);
}

// Returns F, and writes the gradient of f.
double objective(const Model& model, double strength, const Vector& x, Vector& gradient) {
  gradient.assign(x.size(), 0.0);
  double value = 0, total_weight = 0;
  for (const double weight : model.weights) total_weight += weight;
  for (Index i = 0; i < model.rows(); ++i) {
    std::array<double, kOutputs> r{};
    for (Index k = 0; k < kOutputs; ++k)
      r[k] = static_cast<double>(model.predictor(x.data(), i, k)) - model.targets[i * kOutputs + k];
    const double root = std::hypot(1.0, std::hypot(r[0], r[1], r[2]));
    const double share = model.weights[i] / total_weight;
    value += share * (root - 1);
    for (Index k = 0; k < kOutputs; ++k) {
      for (Index j = 0; j < kWidth; ++j) {
        const double entry = j < kColumns ? model.entries[i * kColumns + j] : 1;
        gradient[k * kWidth + j] += share * r[k] / root * entry;
      }
    }
  }
  for (Index j = 0; j < kColumns; ++j) value += strength * group_norm(x, j);
  return value;
}

// Returns the least F, and leaves its minimiser in x.
double proximal_gradient(const Model& model, double strength, Vector& x) {
  constexpr double kStep = 0.15;
  x.resize(kOutputs * kWidth);
  Vector gradient;
  for (int iteration = 0; iteration < 1500; ++iteration) {
    objective(model, strength, x, gradient);
    for (std::size_t j = 0; j < x.size(); ++j) x[j] -= kStep * gradient[j];
    for (Index j = 0; j < kColumns; ++j) {
      const double kept = std::max(0.0, 1 - kStep * strength / group_norm(x, j));
      for (Index k = 0; k < kOutputs; ++k) x[k * kWidth + j] *= kept;
    }
  }
  return objective(model, strength, x, gradient);
}

TEST(NewLoss, IsSolvedAndCertifiedWithWeightsAndGroups) {
  const Model model = three_responses();
  Vector wanted;
  const double optimum = proximal_gradient(model, kStrength, wanted);
  for (const Order order : {Order::kRows, Order::kColumns, Order::kCsr}) {
    const Stored stored(model.entries, kColumns, {order});
    for (const char* subsolver : {"auto", "gradient", "coordinate", "svrg"}) {
      SCOPED_TRACE(subsolver);
      Solver solver;
      solver.set_string("subsolver", subsolver);
      const Vector x = solver.solve(pseudo_huber_problem(model, stored.get()), column_groups());
      EXPECT_EQ(solver.outcome(), "converged");
      EXPECT_EQ(solver.integer("certified"), 1);
      EXPECT_NEAR(solver.real("objective"), optimum, 1e-7 * optimum);
      EXPECT_LE(solver.real("objective") - solver.real("duality_gap"), optimum + 1e-14);
      for (Index j = 0; j < kColumns; ++j)
        EXPECT_EQ(group_norm(x, j) == 0, group_norm(wanted, j) == 0) << j;
    }
  }
}

TEST(NewLoss, FollowsAPathFromItsFirstNonzero) {
  constexpr Index kPoints = 5, kDimension = kOutputs * kWidth;
  const Model model = three_responses();
  const Problem problem = pseudo_huber_problem(model, model.matrix().get());
  const Penalty penalty = column_groups();
  const Solver solver;
  Vector scales(kPoints), solutions(kPoints * kDimension), objectives(kPoints), wanted;
  std::vector<std::int32_t> outcomes(kPoints);
  ok(pxc_path_scales(solver.get(), problem.get(), penalty.get(), 0.01, kPoints, scales.data()));
  ok(pxc_solve_path(solver.get(), problem.get(), penalty.get(), kPoints, scales.data(), kDimension,
                    solutions.data(), outcomes.data(), objectives.data()));
  for (Index k = 0; k < kPoints; ++k) {
    const double optimum = proximal_gradient(model, scales[k] * kStrength, wanted);
    EXPECT_EQ(outcomes[k], PXC_CONVERGED);
    EXPECT_NEAR(objectives[k], optimum, 1e-7 * optimum) << k;
  }
  for (const double factor : {1.01, 0.99}) {
    proximal_gradient(model, factor * scales[0] * kStrength, wanted);
    EXPECT_EQ(model.coefficients(wanted.data()) == Vector(kOutputs * kColumns), factor > 1);
  }
}

// The off-diagonal curvatures of this loss have both signs.
TEST(NewLoss, HasTheHessianThatItsGradientsImply) {
  const Model model = three_responses();
  const Problem problem = pseudo_huber_problem(model, model.matrix().get());
  proxcubic::ThreadPool pool(1);
  const proxcubic::ElasticNet none(0, 0);
  const auto oracle = problem->problem->oracle({pool, none});
  const Index order = oracle->dimension();
  proxcubic::Point point{.x = Draws(2).normals(order), .sample = oracle->all()};
  ASSERT_TRUE(oracle->evaluate(point));
  const Vector metric(order, 1.0);
  proxcubic::Random random(0);
  proxcubic::Hessian& hessian = oracle->hessian(point, model.rows(), metric, random);
  proxcubic::Square block;
  hessian.block(proxcubic::all_indices(order), true, block);
  Vector product(order), diagonal(order);
  oracle->diagonal()->hessian_diagonal(point, diagonal);
  for (Index j = 0; j < order; ++j) {
    constexpr double kStep = 1e-5;
    proxcubic::Point above = point, below = point;
    above.x[j] += kStep;
    below.x[j] -= kStep;
    ASSERT_TRUE(oracle->evaluate(above) && oracle->evaluate(below));
    Vector unit(order);
    unit[j] = 1;
    hessian.apply(unit, product);
    EXPECT_NEAR(diagonal[j], product[j], 1e-13);
    for (Index i = 0; i < order; ++i) {
      EXPECT_NEAR(product[i], (above.gradient[i] - below.gradient[i]) / (2 * kStep), 1e-8);
      EXPECT_NEAR(block(std::max(i, j), std::min(i, j)), product[i], 1e-13);
    }
  }
}

// Its Hessian is then drawn from a sample of the rows.
TEST(NewLoss, ConvergesQuicklyOnManyRows) {
  const Model model = three_responses(50000);
  Solver solver;
  const Vector x = solver.solve(pseudo_huber_problem(model, model.matrix().get()));
  Vector gradient;
  EXPECT_NEAR(solver.real("objective"), objective(model, 0, x, gradient), 1e-12);
  for (const double entry : gradient) EXPECT_NEAR(entry, 0, 1e-4);
  EXPECT_EQ(solver.integer("certified"), 1);
  EXPECT_LE(solver.integer("iterations"), 15);
}

}  // namespace
}  // namespace support
