#include <gtest/gtest.h>

#include "../../capi/problem_handle.hpp"
#include "curvature/metric.hpp"
#include "linalg/simd.hpp"
#include "losses/model.hpp"
#include "penalties/group_lasso.hpp"
#include "subsolvers/subsolver.hpp"
#include "subsolvers/working_set/running_product.hpp"
#include "support/dataset.hpp"
#include "support/layouts.hpp"

namespace proxcubic {
namespace {

enum class Storage { kDense, kSparse, kCallbacks };

// A GLM whose neighbouring columns are correlated, with scattered groups of about five.
class GroupedData {
 public:
  GroupedData(Index rows, Index cols, double correlation, Storage storage, Index seed = 1)
      : data_(support::random_dataset("logistic", rows, cols, seed)) {
    data_.intercept = true;
    support::Draws draws(seed + 1);
    Vector& entries = data_.entries;
    for (Index at = 1; at < rows * cols; ++at) {
      entries[at] = correlation * entries[at - 1] + (1 - correlation) * entries[at];
    }
    for (Index at = 0; at < rows * cols; ++at) {
      if (storage == Storage::kSparse && draws.chance(0.7)) entries[at] = 0;
      if (at % cols == 0) starts_.push_back(std::ssize(values_));
      if (entries[at] == 0) continue;
      values_.push_back(entries[at]);
      indices_.push_back(at % cols);
    }
    starts_.push_back(std::ssize(values_));
    for (Index j = 0; j < cols; ++j) groups_.push_back(draws.below(cols / 5));
    problem_ = storage == Storage::kCallbacks ? terms_.problem()
               : storage == Storage::kDense   ? data_.glm()
                                              : sparse_glm();
  }

  const support::Problem& problem() const { return problem_; }
  GroupLasso penalty(double strength, double l1) const {
    std::vector<Index> groups = groups_;
    groups.resize(problem_->problem->penalised(), -1);
    return {strength, {l1, 0}, groups, data_.cols / 5, {}};
  }
  support::Penalty handle(double strength, double l1) const {
    return support::create<support::Penalty>(pxc_penalty_create_group_lasso, strength, l1, 0.0,
                                             data_.cols, groups_.data(), data_.cols / 5, nullptr);
  }

 private:
  support::Problem sparse_glm() const {
    const auto matrix = support::create<support::Matrix>(
        pxc_matrix_create_csr, data_.rows(), data_.cols, PXC_FLOAT64, values_.data(), PXC_INT64,
        starts_.data(), indices_.data(), 0);
    return support::create<support::Problem>(pxc_problem_create_glm, matrix.get(),
                                             data_.targets.data(), data_.loss, 1);
  }

  support::Dataset data_;
  support::Terms terms_ = data_.terms();
  Vector values_;
  std::vector<Index> starts_, indices_, groups_;
  support::Problem problem_;
};

// Minimises the cubic model at a sparse point. The step is optimal if a prox-gradient step stays
// there, which is judged from the Hessian's own products.
void expect_model_solved(const GroupedData& data, const GroupLasso& unbound, double eta) {
  const Problem& problem = *data.problem()->problem;
  const Index dimension = problem.dimension();
  const auto penalty = unbound.bind({problem.penalised()});
  ThreadPool pool(1);
  Random random(1);
  const auto oracle = problem.oracle({pool, *penalty});
  Point point;
  point.sample = oracle->all();
  point.x.resize(dimension);
  for (Index j = 0; j < dimension; j += 17) point.x[j] = 0.1;
  penalty->project(point.x);
  ASSERT_TRUE(oracle->evaluate(point));

  const Vector metric(dimension, 0.25);
  const Vector ridge = ridge_of(*penalty, dimension);
  InexactHessian hessian(*oracle, random);
  hessian.renew(point, metric);
  const CubicModel model{point.x, point.gradient, hessian, *penalty, metric, ridge, eta};
  Step step;
  make_subsolver("coordinate", {*penalty, *oracle, random})
      ->minimise(model, {.residual = 1e-9}, step);
  EXPECT_TRUE(step.accurate);
  EXPECT_GT(step.decrease, 0);

  Vector move = step.x;
  simd::add_scaled(-1, point.x, move);
  const double length = std::sqrt(simd::weighted_square(move, metric));
  Vector target(dimension);
  hessian.terms().apply(move, target);
  EXPECT_NEAR(step.curvature, simd::dot(move, target), 1e-10);
  for (Index j = 0; j < dimension; ++j) {
    target[j] =
        step.x[j] - (point.gradient[j] + target[j]) / metric[j] - eta * length / 2 * move[j];
  }
  penalty->prox(target, metric, move);
  simd::add_scaled(-1, step.x, move);
  EXPECT_LT(std::sqrt(simd::weighted_square(move, metric)), 1e-7);
}

TEST(GroupCoordinate, SolvesSeededModels) {
  for (Index seed = 0; seed < 36; ++seed) {
    SCOPED_TRACE(seed);
    support::Draws draws(seed);
    const auto cols = draws.pick<Index>({20, 400});
    const GroupedData data(cols == 20 ? 200 : 30, cols, draws.pick({0.0, 0.5, 0.99}),
                           static_cast<Storage>(seed % 3), seed);
    GroupLasso penalty = data.penalty(draws.decades(-3, -1.5), draws.pick({0.0, 0.003}));
    if (draws.chance(0.4)) {
      Vector lower(penalty.size());
      for (double& bound : lower) bound = draws.pick({-kInfinity, -0.01, 0.0, 0.0, 0.001});
      penalty.net().set_bounds(lower, Vector(lower.size(), 0.05));
    }
    expect_model_solved(data, penalty, draws.decades(-3, 1));
  }
}

// Against the Hessian's own block, with an intercept and columns that are off centre.
TEST(ClassProduct, FollowsTheHessianAsCoordinatesMove) {
  for (const support::Order order : {support::Order::kRows, support::Order::kCsc}) {
    support::Model model = support::sample_model("multinomial", 50, 7);
    for (double& entry : model.entries) entry = entry > 0.8 ? entry : 0;
    const support::Stored stored(model.entries, model.cols, {.order = order});
    const support::Problem handle = model.problem(stored);
    ThreadPool pool(1);
    Random random(1);
    const ElasticNet none(0, 0);
    const auto oracle = handle->problem->oracle({pool, none});
    support::Draws draws(3);
    Point point{.x = draws.normals(oracle->dimension()), .sample = oracle->all()};
    ASSERT_TRUE(oracle->evaluate(point));
    const Vector metric(point.x.size(), 1.0);
    Hessian& hessian = oracle->hessian(point, model.rows(), metric, random);
    const std::vector<Index> coordinates{0, 3, 7, 9, 10, 20, 21, 22, 23};
    const std::vector<Index> places{0, 1, 2, 3, 4, 5, 6, 7, 8};
    Square block;
    Factor factor;
    hessian.block(coordinates, true, block);
    oracle->hessian_forms().factor->factor(coordinates, factor);
    const auto wanted = running_product(block), found = running_product(factor);
    Vector column(places.size());
    for (const Index k : places) {
      const double distance = draws.normal();
      wanted->move(k, distance);
      found->move(k, distance);
      found->read_column(k, places, column);
      EXPECT_NEAR(found->curvature(), wanted->curvature(), 1e-13);
      EXPECT_NEAR(found->diagonal(k), block(k, k), 1e-14);
      for (const Index i : places) {
        EXPECT_NEAR(found->entry(i), wanted->entry(i), 1e-13);
        EXPECT_NEAR(column[i], block(i, k), 1e-14);
      }
    }
  }
}

TEST(GroupCoordinate, SolvesAModelThatIsTooLargeForABlock) {
  const Index cols = kLargestBlock + 4;
  const GroupedData data(6, cols, 0, Storage::kDense);
  expect_model_solved(data, {0.2, {0, 0}, std::vector<Index>(cols), 1, Vector{1}}, 1);
}

TEST(GroupCoordinate, AgreesWithProxGradientStepsAndNeedsFarFewerOnCorrelatedColumns) {
  const GroupedData data(60, 300, 0.99, Storage::kDense);
  support::Solver blocks;
  support::Solver gradient;
  blocks.solve(data.problem(), data.handle(1e-4, 0));
  gradient.set_string("subsolver", "gradient").solve(data.problem(), data.handle(1e-4, 0));
  EXPECT_EQ(blocks.outcome(), "converged");
  EXPECT_EQ(blocks.string("subsolver_used"), "coordinate");
  EXPECT_NEAR(blocks.real("objective") / gradient.real("objective"), 1, 1e-7);
  EXPECT_LT(5 * blocks.integer("inner_iterations"), gradient.integer("inner_iterations"));
}

}  // namespace
}  // namespace proxcubic
