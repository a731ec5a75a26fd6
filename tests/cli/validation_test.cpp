// How far cross-validation goes, which point it keeps, and its picture.
#include <algorithm>
#include <random>

#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Validation = InScratchFolder;

// y is `effect` times the column small, plus noise of variance 1/3, whose loss is 1/6. The column
// large is noise on the given scale.
void write_mixed_units(double scale, double effect, const char* header = "large,small,y") {
  std::seed_seq seed{2};
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::string text = join(header, '\n');
  for (int i = 0; i < 200; ++i) {
    const double small = uniform(random);
    text += join(scale * uniform(random), ',', small, ',');
    text += join(effect * small + uniform(random), '\n');
  }
  write_file("units", text);
}

// The member of each point of the path.
std::vector<double> along_path(const Result& result, const std::string& member) {
  std::vector<double> values;
  const std::string key = '"' + member + "\":";
  for (auto at = result.out.find(key, result.out.find("\"path\":")); at != std::string::npos;
       at = result.out.find(key, at + 1)) {
    values.push_back(std::stod(result.out.substr(at + key.size())));
  }
  return values;
}

TEST_F(Validation, GoesOnUntilAColumnInSmallUnitsHasHadItsTurn) {
  write_mixed_units(1e7, 3);
  const Result result = command("fit units --loss squared --cv 5 --json");
  EXPECT_EQ(result.status, kSucceeded);
  EXPECT_NEAR(result.number("small"), 3, 0.3);
  EXPECT_LT(along_path(result, "held_out_loss").at(result.number("chosen")), 0.2);
  EXPECT_THAT(result.err, testing::ContainsRegex("'large' varies on .* consider --standardize"));
  EXPECT_THAT(command("fit units --loss squared --cv 5 --standardize").err,
              testing::Not(HasSubstr("--standardize")));
}

TEST_F(Validation, AnAddedPointThatFailsEndsThePathAndNotTheFit) {
  // The classes are separable, so each weaker penalty takes more iterations from zero.
  write_file("apart", "a,y\n-3,0\n-2,0\n-1,0\n1,1\n2,1\n3,1\n");
  const Result result = command("fit apart --cv 3 --set max_iterations=5");
  EXPECT_EQ(result.status, kSucceeded);
  EXPECT_THAT(result.err, HasSubstr("the path ends early"));
}

TEST_F(Validation, AGivenRatioIsKeptAndAnEdgeIsNoted) {
  write_mixed_units(1, 3);
  const Result result = command("fit units --loss squared --cv 5 --path 4 --path-ratio 0.5 --json");
  EXPECT_EQ(along_path(result, "l1").size(), 4U);
  EXPECT_THAT(result.err, HasSubstr("weakest penalty; a lower --path-ratio"));
  write_mixed_units(1, 0);
  EXPECT_THAT(command("fit units --loss squared --cv 5 --l2 1e-3 --path-ratio 0.01").err,
              HasSubstr("strongest penalty; start from a larger --l2"));
}

TEST_F(Validation, ARidgeThatIsGivenTooWeakIsRaised) {
  write_mixed_units(1, 0.1);
  const auto chosen = [](const char* l2) {
    return command(join("fit units --loss squared --cv 5 --json --l2 ", l2)).number("l2");
  };
  EXPECT_NEAR(chosen("1e-6") / chosen("100"), 1, 0.1);
}

TEST_F(Validation, TheTableIsShortAndHasTheChosenPoint) {
  write_mixed_units(1e7, 3);
  const std::string out = command("fit units --loss squared --cv 5").out;
  EXPECT_LE(split(out.substr(0, out.find("\n\n")), '\n').size(), 13U);
  EXPECT_THAT(out, HasSubstr("\n* "));
}

TEST_F(Validation, TheOneErrorRuleKeepsTheStrongestPenaltyThatIsNearlyBest) {
  write_mixed_units(1, 3);
  const Result result = command("fit units --loss squared --cv 5 --cv-rule 1se --json");
  const std::vector<double> losses = along_path(result, "held_out_loss");
  const auto best = std::ranges::min_element(losses) - losses.begin();
  const double limit = losses.at(best) + along_path(result, "held_out_standard_error").at(best);
  const auto chosen = static_cast<std::ptrdiff_t>(result.number("chosen"));
  EXPECT_LT(chosen, best);
  EXPECT_LE(losses.at(chosen), limit);
  EXPECT_GT(losses.at(chosen - 1), limit);
  EXPECT_EQ(result.number("l1"), along_path(result, "l1").at(chosen));
}

TEST_F(Validation, TheStandardErrorIsThatOfTheDeviance) {
  // The model is exact, but the folds' targets, and with them their losses, differ widely.
  std::string counts = "a,y\n";
  for (int a = 0; a < 12; ++a) counts += join(a, ',', 1 << a, '\n');
  write_file("counts", counts);
  for (const char* loss : {"poisson", "gamma", "tweedie", "negative_binomial"}) {
    const Result result = command(join(
        "fit counts --l2 1e-9 --path 1 --cv 4 --set seed=3 --set tolerance=1e-10 --json --loss ",
        loss));
    EXPECT_LT(result.number("held_out_standard_error"), 1e-5) << loss;
  }
}

TEST_F(Validation, ThePlotNamesItsLinesAsText) {
  write_mixed_units(1, 3, "large,<b>&\x01,y");
  ASSERT_EQ(command("fit units --loss squared --cv 5 --plot p.svg").status, kSucceeded);
  const std::string picture = contents_of("p.svg");
  EXPECT_THAT(picture, HasSubstr(">&#60;b&#62;&#38;\\u{1}</text>"));
  EXPECT_THAT(picture, HasSubstr("Held-out loss"));
  EXPECT_THAT(picture, testing::EndsWith("</svg>\n"));

  ASSERT_EQ(command("fit units --loss squared --path 1 --plot p.svg").status, kSucceeded);
  EXPECT_THAT(contents_of("p.svg"), testing::Not(testing::ContainsRegex("nan|inf|Held-out")));
}

}  // namespace
}  // namespace proxcubic::cli
