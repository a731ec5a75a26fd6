// Standard errors, and where they are refused.
#include "statistics/reference_errors.hpp"
#include "support/expect.hpp"
#include "support/fitted.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

TEST(Covariance, MatchesStatsmodelsOnRepeatedRows) {
  for (const auto& [loss, kind, errors] : kReferenceErrors) {
    SCOPED_TRACE(std::string(loss) + ", " + kind);
    Model model = sample_model(loss);
    for (double& weight : model.weights) weight = model.loss == "cox" ? 1 : std::ceil(4 * weight);
    expect_near(Fitted(model.problem()).errors(kind),
                {errors.begin(), errors.begin() + model.width()}, 1e-7);
  }
}

// The sandwich is the sum over the rows of weight times the outer product of dx / dweight. For Cox,
// that holds without ties.
TEST(Covariance, TheRobustKindIsTheInfinitesimalJackknife) {
  constexpr double kStep = 1e-3;
  for (const char* loss : {"cox", "multiresponse", "huber", "gamma"}) {
    Model model = sample_model(loss, 30, 2);
    for (Index i = 0; i < model.rows() && model.loss == "cox"; ++i)
      model.targets[i] += 0.01 * static_cast<double>(i);
    Fitted fitted(model.problem());
    const std::size_t order = fitted.x.size();
    Vector sum(order * order);
    for (double& weight : model.weights) {
      const double given = weight;
      if (given == 0) continue;
      weight = given * (1 + kStep);
      Vector move = Fitted(model.problem()).x;
      weight = given * (1 - kStep);
      for (std::size_t j = 0; const double entry : Fitted(model.problem()).x) move[j++] -= entry;
      weight = given;
      for (std::size_t k = 0; k < sum.size(); ++k)
        sum[k] += move[k / order] * move[k % order] / (4 * kStep * kStep * given);
    }
    SCOPED_TRACE(loss);
    expect_near(fitted.covariance("robust"), sum, 1e-5);
  }
}

// The residuals are (-1, 0, 1) and (1, -2, 1) + (-2, 0, 2).
TEST(Covariance, OfSeveralResponsesHasTheirResidualsCovariance) {
  Model model{"multiresponse", 1, {1, 1, 1}, {0, 4, 1, 3, 2, 8}};
  model.intercept = false;
  expect_near(Fitted(model.problem()).covariance("model"), {2.0 / 6, 4.0 / 6, 4.0 / 6, 14.0 / 6},
              1e-12);
}

TEST(Covariance, FollowsAColumnsUnitAndOriginInAnyLayout) {
  for (const char* loss : {"poisson", "cox"}) {
    Model model = sample_model(loss);
    for (double& entry : model.entries) entry = std::max(entry, 1.0) - 1;
    const Vector errors = Fitted(model.problem()).errors("robust");
    for (Index i = 0; i < model.rows(); ++i) {
      model.entries[i * model.cols + 1] *= 1e-9;
      model.entries[i * model.cols + 2] += 1e6;
    }
    const Stored rows(model.entries, model.cols, {.order = Order::kCsr});
    Vector found = Fitted(model.problem(rows)).errors("robust");
    found[1] *= 1e-9;
    for (Index j = 0; j < model.cols; ++j) EXPECT_NEAR(found[j] / errors[j], 1, 1e-6) << loss;
  }
}

TEST(Covariance, IsRefusedUnderAPenaltyOrAnActiveBound) {
  const Model model = sample_model("multiresponse");
  Fitted fitted(model.problem());
  for (const Penalty& penalty :
       {elastic_net(0.1, 0), elastic_net(0, 0.1), create<Penalty>(pxc_penalty_create_l2_ball, 1.0)})
    expect_refused(fitted.try_covariance("model", penalty), "a penalty biases");
  const Vector lower(model.penalised(), -kInfinity);
  Vector upper(model.penalised(), 100);
  EXPECT_EQ(fitted.try_covariance("model", box(lower, upper)), PXC_OK);
  upper[model.cols + 4] = fitted.x[model.width() + 4];
  expect_refused(fitted.try_covariance("model", box(lower, upper)),
                 "column 4 (from 0) is at a bound");
  EXPECT_EQ(fitted.matrix, Vector(fitted.matrix.size()));
}

TEST(Covariance, IsRefusedAtAPenalisedXButNotAtTheDefaultTolerance) {
  for (const char* loss : {"squared", "logistic", "gamma", "huber", "cox", "multiresponse"}) {
    const Model model = sample_model(loss, 400);
    Fitted fitted(model.problem());
    fitted.x = Solver().solve(fitted.problem);
    EXPECT_EQ(fitted.try_covariance("robust"), PXC_OK) << loss;
    fitted.x = Solver().solve(fitted.problem, elastic_net(0.03, 0));
    expect_refused(fitted.try_covariance("robust"), "does not minimise");
  }
  const Model exact{"squared", 1, {0, 1, 2, 3}, {0.1, 0.4, 0.7, 1}};
  EXPECT_EQ(Fitted(exact.problem()).try_covariance("model"), PXC_OK);
}

// In the limit, the rows of a level without failures drop out.
TEST(Covariance, UnderQuasiSeparationHasNoNegativeVariance) {
  int given = 0;
  for (Index seed = 0; seed < 20; ++seed) {
    Draws draws(seed);
    Model model{"logistic", 2}, others{"logistic", 1};
    for (int i = 0; i < 100; ++i) {
      model.entries.insert(model.entries.end(), {draws.normal(), i < 15 ? 1.0 : 0.0});
      model.targets.push_back(i < 15 || draws.chance(0.5) ? 1 : 0);
      if (i < 15) continue;
      others.entries.push_back(model.entries[2 * Index{i}]);
      others.targets.push_back(model.targets.back());
    }
    Fitted fitted(model.problem());
    fitted.x = Solver().solve(fitted.problem);
    if (fitted.try_covariance("robust") != PXC_OK) continue;  // its column has no curvature left
    ++given;
    const Vector errors = fitted.errors("robust");
    EXPECT_GT(errors[1], 0);
    expect_near({errors[0], errors[2]}, Fitted(others.problem()).errors("robust"), 1e-3);
  }
  EXPECT_GE(given, 5);
}

TEST(Covariance, ClustersOfOneRowAreIndependentRows) {
  for (const char* loss : {"poisson", "cox", "multiresponse"}) {
    const Model model = sample_model(loss);
    Fitted fitted(model.problem());
    std::vector<Index> clusters;
    for (Index i = 0; i < model.rows(); ++i) clusters.push_back(7 - 3 * i);
    expect_near(fitted.errors("robust", "frequency", clusters), fitted.errors("robust", "sampling"),
                1e-10);
    expect_refused(fitted.try_weighted("model", "frequency", clusters), "use the kind");
    expect_refused(fitted.try_weighted("model", "sampling"), "use the kind");
    expect_refused(fitted.try_weighted("robust", "sampling", std::vector<Index>(model.rows())),
                   "one cluster");
    expect_refused(fitted.try_weighted("robust", "samplng"), "\"sampling\"?");
  }
}

TEST(Covariance, NamesADependentColumn) {
  for (const char* loss : {"logistic", "cox", "multiresponse"}) {
    for (const int fault : {0, 1, 2}) {
      Model model = sample_model(loss);
      for (Index i = 0; i < model.rows(); ++i) {
        double* row = &model.entries[i * model.cols];
        row[3] = std::array{1 - row[0] - row[2] / 3, 0.1, model.weights[i] > 0 ? 0.7 : 0}[fault];
      }
      Fitted fitted(model.problem());
      expect_refused(fitted.try_weighted("model", "frequency"), "column 3 (from 0) is dependent");
      EXPECT_EQ(fitted.column, 3);
    }
  }
  Model model = sample_model("cox");
  for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols] = 0.1 * model.strata[i];
  expect_refused(Fitted(model.problem()).try_covariance("robust"), "column 0");
}

TEST(Covariance, IsRefusedWhereTheLossOrTheDataGiveNone) {
  const auto code = [](const Model& model, const char* kind) {
    return Fitted(model.problem()).try_covariance(kind);
  };
  expect_refused(code(sample_model("multinomial"), "robust"), "differences between classes");
  expect_refused(code(sample_model("huber"), "model"), "use the kind \"robust\"");
  expect_refused(code(sample_model("squared"), "robsut"), "\"robust\"?");
  expect_refused(code({"squared", 1, {0, 1}, {1, 3}}, "model"), "dispersion cannot be estimated");
}

}  // namespace
}  // namespace support
