// Targets, parameters, the user's own loss, and prediction.
#include <functional>

#include "losses/model.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

pxc_error try_targets(const char* loss, const Vector& targets) {
  const Model model{loss, 1, Vector(targets.size(), 1.0), targets};
  pxc_problem* problem = nullptr;
  const pxc_error code =
      pxc_problem_create_glm(model.matrix().get(), targets.data(), loss, 1, &problem);
  pxc_problem_destroy(problem);
  return code;
}

TEST(LossArguments, TargetsOutsideTheDomainAreNamed) {
  expect_refused(try_targets("gamma", {1, 0}), "targets[1] is 0");
  expect_refused(try_targets("binomial", {0.5, 3}), "targets[1] is 3");
  expect_refused(try_targets("cox", {1, 2}), "\"cox\" takes no intercept");
  expect_refused(try_targets("tweedie", {0, -1}), "targets[1] is -1");
  expect_refused(try_targets("negative_binomial", {-2, 1}), "targets[0] is -2");
  expect_refused(try_targets("squared_hinge", {0, 1, -1}), "targets[2] is -1");
  expect_refused(try_targets("huber", {kNaN}), "targets[0]");
  expect_refused(try_targets("multinomial", {0, 1.5}), "targets[1] is 1.5");
  expect_refused(try_targets("multinomial", {0, -1}), "targets[1] is -1");
  expect_refused(try_targets("multinomial", {0, 1e18}), "targets[1]");
  expect_refused(try_targets("multinominal", {0, 1}), "\"multinomial\"?");
}

TEST(LossArguments, SeveralResponsesAreChecked) {
  const Model model{"multiresponse", 1, {1, 2}, {0, 1, 2, kNaN}};
  const auto code = [&](Index responses) {
    pxc_problem* problem = nullptr;
    return pxc_problem_create_multiresponse(model.matrix().get(), responses, model.targets.data(),
                                            1, &problem);
  };
  expect_refused(code(2), "targets[3]");
  expect_refused(code(0), "responses is 0");
  expect_refused(code(Index{1} << 56), "2^56");
}

// Not at creation, since another shard may hold the other classes.
TEST(LossArguments, AMultinomialOfOneClassIsRefusedAtTheSolve) {
  const Model model{"multinomial", 1, Vector(2, 1.0), Vector(2, 0.0)};
  const Problem problem = model.problem();
  Vector x(pxc_problem_dimension(problem.get()));
  expect_refused(Solver().try_solve(problem, {}, x), "two classes");
}

TEST(LossArguments, ARefusedParameterChangesNothing) {
  for (const char* loss : kLossNames) {
    const Model model = sample_model(loss);
    const Problem problem = model.problem();
    for (const double value : {0.0, -1.0, kInfinity, kNaN}) {
      expect_refused(pxc_problem_set_loss_parameter(problem.get(), value),
                     model.parameter() > 0 ? "it must" : "has no parameter");
    }
    EXPECT_EQ(Solver().solve(problem), Solver().solve(model.problem())) << loss;
  }
}

using Terms3 = std::array<double, 3>;  // a value, a slope and a curvature
struct OwnLoss {
  std::function<Terms3(double z, double y)> terms;
  std::int32_t status = PXC_CONTINUE;

  static std::int32_t call(void* user, Index count, const double* z, const double* y,
                           double* values, double* slopes, double* curvatures) {
    const auto& self = *static_cast<const OwnLoss*>(user);
    for (Index i = 0; i < count && self.terms; ++i) {
      const Terms3 terms = self.terms(z[i], y[i]);
      values[i] = terms[0];
      slopes[i] = terms[1];
      curvatures[i] = terms[2];
    }
    return self.status;
  }
  Problem on(const Model& model) {
    return create<Problem>(pxc_problem_create_custom_glm, model.matrix().get(),
                           model.targets.data(), call, this, model.intercept ? 1 : 0);
  }
};

TEST(CustomLoss, MatchesTheBuiltInLoss) {
  Model model = sample_model("poisson", 600);
  OwnLoss own{[](double z, double y) {
    return Terms3{std::exp(z) - y * z, std::exp(z) - y, std::exp(z)};
  }};
  const Problem problem = own.on(model);
  ok(pxc_problem_set_weights(problem.get(), model.rows(), model.weights.data()));
  ok(pxc_problem_set_offsets(problem.get(), model.rows(), model.offsets.data()));
  Solver solver;
  solver.set_real("tolerance", 1e-13);
  expect_near(solver.solve(problem, elastic_net(0.05, 0)),
              solver.solve(model.problem(), elastic_net(0.05, 0)), 1e-7);
}

// So many columns are solved on a working set, after which the gap is measured.
TEST(CustomLoss, MatchesTheBuiltInLossOnWideData) {
  Draws draws(4);
  const Model model{"squared", 400,  draws.normals(Index{20} * 400), draws.normals(20), {},
                    {},        false};
  OwnLoss own{[](double z, double y) { return Terms3{(z - y) * (z - y) / 2, z - y, 1}; }};
  Solver solver;
  solver.set_real("tolerance", 1e-13);
  const Vector x = solver.solve(own.on(model), elastic_net(0.2, 0));
  EXPECT_EQ(solver.integer("certified"), 0);
  expect_near(x, solver.solve(model.problem(), elastic_net(0.2, 0)), 1e-6);
}

TEST(CustomLoss, StepsBackIntoItsDomain) {
  const Model model{"", 1, {1}, {1}, {}, {}, false};
  OwnLoss own{[](double z, double /*y*/) { return Terms3{z - std::log(z), 1 - 1 / z, 1 / z / z}; }};
  expect_near(Solver().solve(own.on(model), {}, {10}), {1}, 1e-5);
}

TEST(CustomLoss, FaultsAreNamed) {
  const Model model = sample_model("squared");
  const auto solve = [&](OwnLoss own) {
    Vector x(model.width());
    return Solver().try_solve(own.on(model), {}, x);
  };
  const auto concave = [](double z, double /*y*/) { return Terms3{-z * z, -2 * z, -2}; };
  const auto lost = [](double z, double y) { return Terms3{z * y, y, kNaN}; };
  expect_error(solve({concave}), PXC_ERROR_CALLBACK, "curvature -2");
  expect_error(solve({lost}), PXC_ERROR_CALLBACK, "loss callback gave NaN");
  expect_error(solve({}), PXC_ERROR_CALLBACK, "did not write");
  expect_error(solve({{}, -7}), PXC_ERROR_CALLBACK, "returned -7");
  EXPECT_EQ(solve({{}, PXC_STOP}), PXC_OK);
}

Vector predicted(const Model& model, const char* loss, const Vector& x) {
  Vector out(model.rows() * std::ssize(x) / model.width());
  ok(pxc_predict(model.matrix().get(), loss, model.intercept ? 1 : 0, std::ssize(x), x.data(),
                 std::ssize(out), model.offsets.empty() ? nullptr : model.offsets.data(),
                 out.data()));
  return out;
}

TEST(Predict, GivesLinearPredictorsAndMeans) {
  const Model model{"", 2, {1, 1e9, 2, 1e9 + 1}, {0, 0}, {}, {0.5, 0}};
  const Vector x{3, 1, -1e9 - 5};
  expect_near(predicted(model, nullptr, x), {-1.5, 2}, 0);
  expect_near(predicted(model, "huber", x), {-1.5, 2}, 0);
  for (const char* loss : {"logistic", "binomial"})
    expect_near(predicted(model, loss, x), {0.18242552380635635, 0.8807970779778823}, 1e-15);
  for (const char* loss : {"poisson", "gamma", "tweedie", "negative_binomial", "cox"}) {
    expect_near(predicted(model, loss, x), {std::exp(-1.5), std::exp(2)}, 1e-15);
  }
}

TEST(Predict, GivesEachRowsClassesTogether) {
  const Model model{"", 1, {0, 1000}, {0, 0}, {}, {std::log(3), 0, 0, 0}};
  for (const char* loss : {static_cast<const char*>(nullptr), "squared"})
    expect_near(predicted(model, loss, {1, 0, 2, 0}), {std::log(3), 0, 1000, 2000}, 0);
  expect_near(predicted(model, "multinomial", {1, 0, 2, 0}), {0.75, 0.25, 0, 1}, 1e-15);
}

TEST(Predict, RefusesSizesThatDoNotFit) {
  const Model model{"", 1, {1, 2}, {0, 0}};
  const Matrix matrix = model.matrix();
  const Vector x{1, 2, 3, kNaN};
  Vector out(4);
  const auto predict = [&](const char* loss, Index dimension, Index count) {
    return pxc_predict(matrix.get(), loss, 1, dimension, x.data(), count, nullptr, out.data());
  };
  expect_refused(predict(nullptr, 3, 2), "dimension is 3");
  expect_refused(predict("logistic", 4, 4), "dimension is 4");
  expect_refused(predict("multinomial", 2, 2), "two or more classes");
  expect_refused(predict(nullptr, 2, 4), "count is 4");
  expect_refused(predict(nullptr, 4, 4), "x[3]");
  expect_refused(predict("logit", 2, 2), "\"logistic\"?");
}

}  // namespace
}  // namespace support
