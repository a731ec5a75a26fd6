// The choice of a penalty's scale.
#include "losses/model.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

struct Chooser {
  using Found = std::unique_ptr<pxc_choice, Destroy>;

  pxc_error try_choose(const Model& model, const Penalty& penalty) {
    pxc_choice* out = nullptr;
    const pxc_error code =
        pxc_choose_scale(solver.get(), model.problem().get(), penalty.get(), rule,
                         scales.empty() ? 16 : std::ssize(scales), scales.data(), 0, folds,
                         fold_of_row.data(), uses.data(), score, this, 0, &out);
    found.reset(out);
    return code;
  }
  double least_loss(const Model& model, const Penalty& penalty) {
    ok(try_choose(model, penalty));
    return found->means[found->best];
  }

  Solver solver = {};
  const char* rule = "min";
  Vector scales = {};
  Index folds = 4;
  std::vector<Index> fold_of_row = {};
  std::vector<std::int32_t> uses = {};
  pxc_score_fn score = nullptr;
  Index scores_left = 0;
  Found found = {};
};

// Without an intercept, a lasso's x is the training mean less the scale.
Model four_rows() {
  return {.loss = "squared",
          .cols = 1,
          .entries = {1, 1, 1, 1},
          .targets = {2, 6, 2, 6},
          .intercept = false};
}

TEST(Choice, FollowsItsRule) {
  Chooser chooser{.scales = {9, 3, 1}, .folds = 2, .fold_of_row = {0, 1, 0, 1}};
  ok(chooser.try_choose(four_rows(), elastic_net(1, 0)));
  const pxc_choice& found = *chooser.found;
  expect_near({found.means, found.means + found.points}, {10, 9.25, 8.5}, 1e-5);
  expect_near({found.standard_errors, found.standard_errors + 3}, {8, 8.75, 4}, 1e-5);
  EXPECT_EQ(found.chosen, 2);
  chooser.rule = "1se";
  ok(chooser.try_choose(four_rows(), elastic_net(1, 0)));
  EXPECT_EQ(chooser.found->best, 2);
  EXPECT_EQ(chooser.found->chosen, 0);
}

TEST(Choice, TakesAnySplit) {
  Chooser chooser{.scales = {1}, .folds = 1, .uses = {3, 1, 0, -2}};
  EXPECT_NEAR(chooser.least_loss(four_rows(), elastic_net(1, 0)), 8, 1e-5);

  Model cox = sample_model("cox");
  Chooser by_folds{.scales = {0.05}, .folds = 2};
  chooser = {.scales = {0.05}, .folds = 1};
  for (Index i = 0; i < cox.rows(); ++i) {
    chooser.uses.push_back(static_cast<std::int32_t>(i % 3) - 1);
    by_folds.fold_of_row.push_back(i % 3 == 0 ? 0 : 1);
  }
  const double loss = chooser.least_loss(cox, elastic_net(1, 0));
  for (Index i = 1; i < cox.rows(); i += 3) cox.weights[i] = 0;
  ok(by_folds.try_choose(cox, elastic_net(1, 0)));
  EXPECT_NEAR(loss, by_folds.found->losses[0], 1e-4);
}

TEST(Choice, DoesNotDependOnTheStrengthThatIsGiven) {
  const Model model = sample_model("squared", 80, 30);
  const auto variation = [](double s) {
    return create<Penalty>(pxc_penalty_create_total_variation, s);
  };
  Chooser chooser;
  const double of_ridge = chooser.least_loss(model, elastic_net(0, 1));
  const double of_variation = chooser.least_loss(model, variation(1));
  for (const double strength : {1e-7, 1e7}) {
    EXPECT_NEAR(chooser.least_loss(model, elastic_net(0, strength)), of_ridge, 1e-3) << strength;
    EXPECT_EQ(chooser.found->past_minimum, 1);
    EXPECT_NEAR(chooser.least_loss(model, variation(strength)), of_variation, 1e-3) << strength;
  }
}

TEST(Choice, GoesOnUntilColumnsInSmallUnitsCanEnter) {
  Model model = sample_model("squared", 200);
  Chooser chooser;
  const double in_like_units = chooser.least_loss(model, elastic_net(1, 0));
  for (Index i = 0; i < model.rows(); ++i) model.entries[i * model.cols + 4] *= 1e5;
  EXPECT_LT(chooser.least_loss(model, elastic_net(1, 0)), 1.03 * in_like_units);
  EXPECT_LT(chooser.least_loss(model, elastic_net(0, 1e12)), 1.03 * in_like_units);
}

TEST(Choice, LeavesOutARowWhoseClassTheFitNeverSaw) {
  Model model = sample_model("multinomial", 120);
  model.offsets.clear();
  Chooser chooser;
  for (Index i = 0; i < model.rows(); ++i) chooser.fold_of_row.push_back(i % 4);
  const double clean = chooser.least_loss(model, elastic_net(1, 0));
  model.targets[1] = 3;
  model.weights[1] = 1;
  EXPECT_NEAR(chooser.least_loss(model, elastic_net(1, 0)), clean, 0.05);
}

TEST(Choice, AfterAStopComparesOnlyWhatFoldsFinished) {
  Chooser chooser{.scales = {4, 3, 2, 1}};
  chooser.score = [](void* user, Index fold, Index, const double*, double* loss) -> std::int32_t {
    const Index left = --static_cast<Chooser*>(user)->scores_left;
    *loss = static_cast<double>(10 * fold + left % 4);
    return left < 3 ? PXC_STOP : PXC_CONTINUE;
  };
  chooser.scores_left = 12;  // two whole folds, and a point of the third
  EXPECT_EQ(chooser.least_loss(four_rows(), elastic_net(1, 0)), 5);
  EXPECT_EQ(chooser.found->chosen, 3);
  EXPECT_EQ(chooser.solver.outcome(), "stopped");
  chooser.scores_left = 4;
  ok(chooser.try_choose(four_rows(), elastic_net(1, 0)));
  EXPECT_EQ(chooser.found->chosen, -1);
}

TEST(Choice, RefusesBadArguments) {
  const auto code = [](Chooser chooser) {
    return chooser.try_choose(four_rows(), elastic_net(1, 0));
  };
  expect_refused(code({.rule = "2se"}), "\"1se\"?");
  expect_refused(code({.scales = {1, 2}}), "must not increase");
  expect_refused(code({.folds = 5}), "folds is 5");
  expect_refused(code({.folds = 1, .uses = {1, 1, 0, 0}}), "both to train on and to test on");
  expect_refused(Chooser().try_choose(four_rows(), {}), "penalty is NULL");
}

}  // namespace
}  // namespace support
