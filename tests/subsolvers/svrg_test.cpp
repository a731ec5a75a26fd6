// Cubic-Prox-SVRG, its draws and its prox.
#include <gtest/gtest.h>

#include "linalg/alias_table.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/callbacks/callbacks.hpp"
#include "subsolvers/cubic_prox.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

TEST(AliasTable, DrawsInProportionToTheWeights) {
  const Vector weights{0, 5, 0.01, 1, 0, 3.99};
  AliasTable table;
  table.assign(weights);
  Random random(1);
  Vector counts(weights.size());
  for (int draw = 0; draw < 100000; ++draw) ++counts[table.draw(random)];
  for (std::size_t i = 0; i < weights.size(); ++i) {
    EXPECT_NEAR(counts[i], 1e4 * weights[i], 4 * std::sqrt(1e4 * weights[i]));
  }
}

TEST(CubicProx, MeetsItsOptimalityCondition) {
  ElasticNet described(0.3, 0.2);
  described.set_bounds(Vector(4, -1), Vector(4, 50));
  const ElasticNet net = described.bound({4});
  const Vector centre{0, 1, -0.5, 2};
  const Vector slope{0.1, 40, -3, -7};
  const Vector metric{1, 0.01, 30, 2};
  CubicProx prox;
  Vector x;
  for (const double quadratic : {0.0, 1e-3, 1e3}) {
    for (const double cubic : {1e-9, 1.0, 1e9}) {
      const double length = prox.minimise({centre, slope, metric, quadratic, cubic}, net, x);
      EXPECT_EQ(length, distance(x, centre, metric));
      for (Index j = 0; j < 4; ++j) {
        const double pull = (quadratic + cubic * length) * metric[j] * (x[j] - centre[j]);
        EXPECT_NEAR(net.at(j).subgradient(x[j], slope[j] + pull), 0, 1e-7);
      }
    }
  }
}

// A model at zero whose H_i are of rank one, with norms that differ a hundredfold.
class Subproblem {
 public:
  static constexpr Index kTerms = 12;
  static constexpr Index kSize = 6;

  // What a term's product lacks without variance reduction.
  double noise = 0;
  // The points at which the full Hessian was applied.
  std::vector<Vector> visited;

  explicit Subproblem(double scale) : net_(ElasticNet(scale, 0).bound({kSize})) {
    for (double& slope : gradient_) slope *= scale;
    Random random(7);
    for (Index i = 0; i < kTerms; ++i) {
      rows_.emplace_back(kSize);
      for (double& entry : rows_[i]) entry = (random.uniform() - 0.3) * (i == 0 ? 9 : 0.9);
    }
    problem_.size = kSize;
    problem_.samples = kTerms;
    problem_.user = this;
    problem_.hvp = [](void* user, const pxc_batch* batch, const double*, const double* v,
                      double* out) {
      static_cast<Subproblem*>(user)->multiply(*batch, View(v, kSize), Span(out, kSize));
      return 0;
    };
    problem_.hessian_norm = [](void* user, const pxc_batch* batch, const double*, double* out) {
      const Vector& row = static_cast<Subproblem*>(user)->rows_[batch->first];
      *out = simd::dot(row, row);
      return 0;
    };
  }

  double value(View w) const {
    double total = simd::dot(gradient_, w) + kEta * cube(norm(w, ones_)) / 6 + net_.value(w);
    for (const Vector& row : rows_) total += std::pow(simd::dot(row, w), 2) / 2 / kTerms;
    return total;
  }

  void forget_norms() { problem_.hessian_norm = nullptr; }

  Step solve(std::string_view name, bool theory, const Accuracy& accuracy, Index seed = 0) {
    visited.clear();
    ThreadPool pool(1);
    Random random(seed);
    const auto oracle = problem_.oracle({pool, net_});
    Point point;
    point.x.resize(kSize);
    point.sample = oracle->all();
    InexactHessian hessian(*oracle, random);
    hessian.renew(point, ones_);
    Step step;
    make_subsolver(name, {net_, *oracle, random, theory})
        ->minimise({point.x, gradient_, hessian, net_, ones_, point.x, kEta}, accuracy, step);
    return step;
  }

 private:
  static constexpr double kEta = 20;

  void multiply(const pxc_batch& batch, View v, Span out) {
    if (batch.size == kTerms) visited.emplace_back(v.begin(), v.end());
    std::ranges::fill(out, batch.size == 1 ? noise * (batch.first % 2 == 0 ? 1 : -1) : 0);
    for (Index i = batch.first; i < batch.first + batch.size; ++i) {
      simd::add_scaled(simd::dot(rows_[i], v) / static_cast<double>(batch.size), rows_[i], out);
    }
  }

  std::vector<Vector> rows_;
  CallbackProblem problem_;
  ElasticNet net_;
  Vector gradient_{30, -20, 0.1, 10, -40, 0.2};
  Vector ones_ = Vector(kSize, 1.0);
};

// The worst, over the stages, of the mean over seeds of a stage's error to Theorem 7's bound on it:
// rho e^(5/6) / sqrt(m) from an error e above 1 / m^3, and rho e below that. Each stage applies the
// Hessian to its average, and then to the anchor of the next.
double worst_stage(Subproblem& problem, bool starts_far) {
  constexpr double kRho = 1.0 / 6 + 2.0 / 3 * 1.001;
  constexpr auto kM = static_cast<double>(Subproblem::kTerms);
  constexpr int kSeeds = 5;
  const double least = problem.value(problem.solve("gradient", false, {}).x);
  Vector means(3);
  for (int seed = 0; seed < kSeeds; ++seed) {
    problem.solve("svrg", true, {.gap = 1e-7, .max_products = std::ssize(means)}, seed);
    double error = problem.value(problem.visited[0]) - least;
    EXPECT_EQ(error > 1 / cube(kM), starts_far);
    EXPECT_GT(problem.visited.size(), 2U);
    for (std::size_t s = 0; 2 * s + 2 < problem.visited.size(); ++s) {
      const bool far = error > 1 / cube(kM);
      const double bound = kRho * (far ? std::pow(error, 5.0 / 6) / std::sqrt(kM) : error);
      means[s] += (problem.value(problem.visited[2 * s + 1]) - least) / bound / kSeeds;
      error = std::min(error, problem.value(problem.visited[2 * s + 2]) - least);
    }
  }
  return std::ranges::max(means);
}

TEST(Theorem7, EachStageContractsAtTheTwoStageRate) {
  for (const double scale : {1.0, 2e-4}) {
    Subproblem problem(scale);
    EXPECT_LE(worst_stage(problem, scale == 1), 1);
    problem.noise = 3000 * scale;
    EXPECT_GT(worst_stage(problem, scale == 1), 1);
  }
}

TEST(Svrg, ReachesTheGapAskedForWithExactZeros) {
  Subproblem problem(1);
  const double least = problem.value(problem.solve("gradient", false, {}).x);
  for (const bool known_norms : {true, false}) {
    if (!known_norms) problem.forget_norms();
    const Step step = problem.solve("svrg", false, {.gap = 1e-10});
    EXPECT_TRUE(step.accurate);
    EXPECT_NEAR(problem.value(step.x), least, 1e-10);
    EXPECT_NEAR(step.decrease, -least, 1e-10);
    EXPECT_EQ(std::ranges::count(step.x, 0.0), 2);
  }
}

}  // namespace
}  // namespace proxcubic
