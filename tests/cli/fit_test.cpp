#include <cmath>
#include <cstdlib>
#include <random>

#include "running.hpp"

namespace proxcubic::cli {
namespace {

using testing::DoubleNear;
using testing::Not;
using testing::Pointwise;
using Fit = InScratchFolder;

// a = y = (-1, 0, 1): the elastic net gives w = (2/3 - l1) / (2/3 + l2).
constexpr const char* kLine = "-1 1:-1\n0\n1 1:1\n";

// A third of the rows with a = 0 are "yes", and three quarters of those with a = 1.
constexpr const char* kOdds = "a,y\n0,yes\n0,no\n0,no\n1,yes\n1,yes\n1,yes\n1,no\n";

TEST_F(Fit, TheSummaryGivesTheClosedForm) {
  write_file("line", kLine);
  const Result result =
      command("fit line --loss squared --l1 0.15 --l2 0.35 --no-intercept --json");
  const double w = (2.0 / 3 - 0.15) / (2.0 / 3 + 0.35);
  EXPECT_EQ(result.status, kSucceeded);
  EXPECT_EQ(result.err, "");
  EXPECT_THAT(result.out, HasSubstr(R"("outcome": "converged")"));
  EXPECT_NEAR(result.number("objective"), (1 - w) * (1 - w) / 3 + 0.15 * w + 0.175 * w * w, 1e-7);
  EXPECT_NEAR(result.number("1"), w, 1e-3);
  EXPECT_LT(result.number("duality_gap"), 1e-7);
  EXPECT_THAT(result.out, HasSubstr(R"("certified": true)"));
  EXPECT_EQ(result.number("nonzeros"), 1);
  EXPECT_GE(result.number("iterations"), 1);
  EXPECT_GT(result.number("solve_seconds"), 0);
}

TEST_F(Fit, TheSummarySaysWhetherConvergenceIsProved) {
  write_file("odds", kOdds);
  EXPECT_THAT(command("fit odds --l2 0.1").out, HasSubstr("which proves convergence"));
  const std::string line = "fit odds --l2 0.1 --set tolerance=1e-17";  // below any gap's rounding
  EXPECT_THAT(command(line).out, HasSubstr("convergence rests on an estimate"));
  EXPECT_THAT(command(line + " --json").out, HasSubstr(R"("certified": false)"));
}

TEST_F(Fit, AColumnThatIsConstantButForRoundingGetsNoCoefficient) {
  write_file("rates", "a,rate,y\n-1,0.3,2\n0,0.30000000000000004,4\n1,0.3,3\n");
  EXPECT_THAT(fitted("rates --loss squared").x, is_near({0.5, 0, 3}));
  EXPECT_THAT(fitted("rates --loss squared --standardize --l2 1").x, is_near({0.25, 0, 3}));
}

TEST_F(Fit, TextLabelsGiveTheLogOddsAndComeBackAsWritten) {
  write_file("odds", kOdds);
  EXPECT_THAT(fitted("odds --target Y").x, is_near({std::log(6.0), std::log(0.5)}));
  EXPECT_EQ(command("predict model.json odds").out, "no\nno\nno\nyes\nyes\nyes\nyes\n");
  const Strings lines = split(command("predict model.json odds --probabilities").out, '\n');
  EXPECT_EQ(lines.at(0), "label,P(no),P(yes)");
  EXPECT_NEAR(std::stod(split(lines.at(7), ',').at(1)), 0.25, 1e-5);
  EXPECT_NEAR(std::stod(split(lines.at(7), ',').at(2)), 0.75, 1e-5);
}

TEST_F(Fit, EachLossFitsTheMeanOfEachCategory) {
  write_file("groups", "g,y\na,1\na,2\nb,4\nb,5\nc,8\nc,9\n");
  for (const std::string loss :
       {"squared", "huber", "poisson", "gamma", "tweedie --loss-parameter 1.2",
        "negative_binomial --loss-parameter 0.5"}) {
    fitted("groups --no-intercept --loss " + loss);
    EXPECT_THAT(predicted("groups"), Pointwise(DoubleNear(1e-4), {1.5, 1.5, 4.5, 4.5, 8.5, 8.5}))
        << loss;
  }
  write_file("odds", kOdds);
  EXPECT_THAT(fitted("odds --loss squared_hinge").x, is_near({0.5 + 1.0 / 3, -1.0 / 3}));
}

TEST_F(Fit, TheLossParameterReachesTheLoss) {
  write_file("outlier", "0 1:1\n0 1:1\n100 1:1\n");
  EXPECT_THAT(fitted("outlier --no-intercept --loss huber --loss-parameter 3").x, is_near({1.5}));
}

TEST_F(Fit, MultinomialGivesTheSharesOfTheClasses) {
  write_file("shares", "a,y\n0,r\n0,g\n0,b\n0,b\n1,r\n1,r\n1,r\n1,g\n1,b\n");
  fitted("shares --loss multinomial");
  const Strings lines = split(command("predict model.json shares --probabilities").out, '\n');
  EXPECT_EQ(lines.at(0), "label,P(b),P(g),P(r)");
  EXPECT_EQ(split(lines.at(1), ',').at(0), "b");
  EXPECT_EQ(split(lines.at(9), ',').at(0), "r");
  EXPECT_NEAR(std::stod(split(lines.at(9), ',').at(3)), 0.6, 1e-5);
}

TEST_F(Fit, WeightsAndOffsetsComeFromColumnsOrFiles) {
  const double rate = (3 * 2 + 1 * 5) / (3 * std::exp(0.5) + 1 * std::exp(-1.0));
  write_file("table", "w,a,o,y\n3,1,0.5,2\n1,1,-1,5\n");
  write_file("libsvm", "2 1:1\n5 1:1\n");
  write_file("w", "3\n1\n");
  write_file("o", "0.5\n-1\n");
  for (const std::string data : {"table", "libsvm"}) {
    EXPECT_THAT(fitted(data + " --loss poisson --no-intercept --weights w --offset o").x,
                is_near({std::log(rate)}));
    const Result result =
        command("predict model.json " + data + (data == "table" ? "" : " --offset o"));
    EXPECT_NEAR(std::stod(result.out), rate * std::exp(0.5), 1e-4);
  }
  EXPECT_THAT(command("predict model.json libsvm").err, HasSubstr("fitted with offsets"));
  write_file("o", "0.5\n");
  EXPECT_THAT(command("predict model.json libsvm --offset o").err,
              HasSubstr("1 numbers for 2 rows"));
}

TEST_F(Fit, StandardizingPenalisesInUnitsOfTheDeviation) {
  write_file("wide", "-1 1:-10\n1 1:10\n");
  EXPECT_THAT(fitted("wide --loss squared --l1 0.5 --standardize").x, is_near({0.05, 0}));
  EXPECT_THAT(fitted("wide --loss squared --l1 0.5").x, is_near({0.095, 0}));
}

TEST_F(Fit, TheGroupLassoShrinksAColumnsLevelsAsOne) {
  write_file("levels", "g,y\na,3\nb,4\n");
  const double kept = 1 - 2 * std::sqrt(2.0) / 5;
  EXPECT_THAT(fitted("levels --loss squared --no-intercept --group-lasso 1").x,
              is_near({3 * kept, 4 * kept}));
}

TEST_F(Fit, AColumnMayBeUnpenalisedOrBounded) {
  // Orthogonal columns of unit variance, with least-squares coefficients 2 and -3.
  write_file("table", "a,b,y\n1,1,-1\n1,-1,5\n-1,1,-5\n-1,-1,1\n");
  write_file("libsvm", "-1 4:1 7:1\n5 4:1 7:-1\n-5 4:-1 7:1\n1 4:-1 7:-1\n");
  for (const auto& [flags, x] : std::vector<std::pair<std::string, std::vector<double>>>{
           {"table --l1 1 --unpenalized A", {2, -2, 0}},
           {"table --l2 1 --unpenalized 2", {1, -3, 0}},
           {"table --group-lasso 1 --unpenalized a", {2, -2, 0}},
           {"table --path 1 --unpenalized a", {2, 0, 0}},
           {"table --bound b=0: --bound a=:1.5", {1.5, 0, 0}},
           {"table --l1 1 --standardize --bound b=-0.5:4", {1, -0.5, 0}},
           {"libsvm --l1 1 --unpenalized 7 --bound 4=3:", {3, -3, 0}}}) {
    EXPECT_THAT(fitted(flags + " --loss squared").x, is_near(x)) << flags;
  }
}

TEST_F(Fit, WeightsBesideTheLabelsCountAsThoseInAFile) {
  write_file("paired", "2:3 1:1\n5:1 1:1\n");
  EXPECT_THAT(fitted("paired --loss squared --no-intercept").x, is_near({2.75}));
  EXPECT_THAT(command("fit paired --loss squared --weights w").err,
              HasSubstr("leave out --weights"));
}

TEST_F(Fit, BinomialTakesProportionsAndTrials) {
  write_file("doses", "a,n,y\n0,4,0.25\n0,12,0.5\n1,10,0.8\n");
  EXPECT_THAT(fitted("doses --loss binomial --weights n").x,
              is_near({std::log(4 * 9.0 / 7), std::log(7.0 / 9)}));
  EXPECT_NEAR(std::stod(command("predict model.json doses").out), 7.0 / 16, 1e-6);
}

TEST_F(Fit, CoxTakesEventsAndStrata) {
  // In each ward a = 1 meets a = 0. It dies first in two wards and last in one; in the fourth it is
  // censored first, which says nothing. So its hazard is twice the other's.
  const std::string wards =
      "ward,dead,a,t\np,T,1,1\np,F,0,2\nq,T,1,3\nq,T,0,4\nr,T,0,5\nr,T,1,6\ns,F,1,7\ns,T,0,8\n";
  for (const auto& [yes, no] : {std::pair{"1", "0"}, {"TRUE", "false"}, {"2", "1"}}) {
    write_file("wards", replace_all(replace_all(wards, "F", no), "T", yes));
    EXPECT_THAT(fitted("wards --loss cox --event dead --strata ward").x, is_near({std::log(2.0)}));
  }
  write_file("new", "a\n1\n");
  EXPECT_NEAR(std::stod(command("predict model.json new").out), 2, 1e-5);

  write_file("libsvm", "1 1:1\n2\n3 1:1\n4\n5\n6 1:1\n7 1:1\n8\n");
  write_file("e", "1\n0\n1\n1\n1\n1\n0\n1\n");
  write_file("s", "0.5\n0.5\n0.7\n0.7\n3\n3\n-1\n-1\n");
  EXPECT_THAT(fitted("libsvm --loss cox --event e --strata s").x, is_near({std::log(2.0)}));
}

TEST_F(Fit, APathRunsFromTheLargestUsefulPenalty) {
  write_file("line", kLine);
  const std::string line = "line --loss squared --no-intercept --path 3 --path-ratio 0.25";
  const Model lasso = fitted(line);
  EXPECT_NEAR(lasso.strengths.l1, 1.0 / 6, 1e-6);
  EXPECT_THAT(lasso.x, is_near({0.75}));
  EXPECT_THAT(fitted(line + " --l2 4").x, is_near({0.4}));
  EXPECT_THAT(command("fit " + line).out, HasSubstr("The model is point 3"));
}

TEST_F(Fit, LeaveOneOutLossesMatchTheClosedForm) {
  // Left out, row i is predicted as (sum of the other two targets) / 2 / (1 + l2).
  write_file("three", "1 1:1\n2 1:1\n6 1:1\n");
  const Result result =
      command("fit three --loss squared --no-intercept --l2 1 --path 1 --cv 3 --json");
  EXPECT_NEAR(result.number("held_out_loss"), (1 + 0.0625 + 27.5625) / 6, 1e-3);
}

TEST_F(Fit, CrossValidationKeepsTheSignalAndLittleOfTheNoise) {
  std::seed_seq seed{1};
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::string text;
  for (int i = 0; i < 40; ++i) {
    const double signal = uniform(random);
    text += join(3 * signal + uniform(random), " 1:", signal);
    for (int j = 2; j <= 30; ++j) text += join(' ', j, ':', uniform(random));
    text += '\n';
  }
  write_file("noise", text);
  const Result result = command("fit noise --loss squared --path 20 --cv 4 --json");
  EXPECT_EQ(result.status, kSucceeded);
  EXPECT_NEAR(result.number("1"), 3, 0.8);
  EXPECT_LT(result.number("nonzeros"), 15);
}

TEST_F(Fit, AHugeIndexCostsNothing) {
  write_file("huge", "1 2000000000:1\n-1 1:1\n");
  const Result result = command("fit huge --loss squared --l2 0.5 --json");
  EXPECT_NEAR(result.number("2000000000"), 0.5, 1e-3);
}

TEST_F(Fit, TheSummaryNamesCoefficientsAndEncodedColumns) {
  const Result result = command("fit data.csv --loss poisson --l2 0.1");
  EXPECT_THAT(result.out, HasSubstr("one-hot      city: 3 levels"));
  EXPECT_THAT(result.out, HasSubstr("city=São Paulo"));
  EXPECT_THAT(result.out, HasSubstr("duality gap"));
  EXPECT_THAT(result.err, Not(HasSubstr("objective")));
  EXPECT_THAT(command("fit data.csv --loss poisson --l2 0.1 --progress").err,
              HasSubstr("objective"));
}

TEST_F(Fit, ALimitGivesStatusOneAndAModelThatSaysSo) {
  write_file("odds", kOdds);
  const Result result = command("fit odds --set max_iterations=1 --model m");
  EXPECT_EQ(result.status, kNotConverged);
  EXPECT_THAT(result.out, HasSubstr("iteration_limit"));
  EXPECT_THAT(command("predict m odds").err, HasSubstr("did not converge"));
}

TEST_F(Fit, BadUsageGivesStatusTwoAndTheCause) {
  const std::vector<Refusal> refusals{
      {"", "say fit or predict"},
      {"fit", "DATA is required"},
      {"fit absent.csv", "absent.csv: No such file"},
      {"fit .", "Is a directory"},
      {"fit data.svm --l3 1", "--l3"},
      {"fit data.svm --l1 -1", "--l1: -1 is below 0"},
      {"fit data.svm --l2 0,1", "--l2: '0,1' is not a number"},
      {"fit data.svm --l2 nan", "--l2: 'nan' is not a number"},
      {"fit data.svm --loss logit", "The losses are logistic"},
      {"fit data.svm --set tolerence=1", "tolerance"},
      {"fit data.svm --set seed=0.5", "whole number"},
      {"fit data.svm --set seed", "NAME=VALUE"},
      {"fit data.svm --path-ratio 0.1", "needs --path"},
      {"fit data.svm --loss multinomial --cv 5", "more folds than the 4 rows"},
      {"fit data.svm", "has 3 ('blue', 'green', 'red'); use --loss multinomial"},
      {"fit data.svm --target y", "no use for --target"},
      {"fit data.csv --loss gamma", "data row 2 has the target 0"},
      {"fit data.csv --model data.csv", "would overwrite the data"},
      {"fit data.csv --model absent/m", "absent/m: cannot be written"},
      {"fit data.csv --coefficients data.csv", "would overwrite the data"},
      {"fit data.csv --model m --coefficients ./m", "named by another option too"},
      {"fit data.csv --plot p.svg", "--plot needs --path or --cv"},
      {"fit data.csv --path 3 --plot p.png", "draws only SVG"},
      {"fit data.csv --path 3 --cv-rule 1se", "--cv-rule needs --cv"},
      {"fit data.csv --event member", "--event needs --loss cox"},
      {"fit data.svm --missing drop", "--missing, "},
      {"fit data.csv --loss binomial", "needs proportions from 0 to 1"},
      {"fit data.csv --loss cox --event age", "--event: data row 1 has 34"},
      {"fit data.csv --bound age=1", "is not COLUMN=LOW:HIGH"},
      {"fit data.csv --loss squared --bound age=1:0", "lies within its bounds"},
      {"fit data.csv --loss squared --bound city=0:", "is a category"},
      {"fit data.csv --loss squared --bound age=1: --path 3", "give --unpenalized for it too"},
      {"fit data.csv --loss squared --unpenalized y", "is not a feature"},
      {"fit data.svm --loss multinomial --unpenalized 4", "no row has the index '4'"},
      {"predict data.csv table-v1.json", "the order is"},
      {"predict table-v1.json data.csv --probabilities", "needs a logistic or multinomial"},
  };
  for (const Refusal& refusal : refusals) {
    const Result result = command(refusal.bytes);
    EXPECT_EQ(result.status, kBadInput) << refusal.bytes;
    EXPECT_EQ(result.out, "");
    EXPECT_THAT(result.err, HasSubstr(refusal.message));
  }
}

TEST_F(Fit, TheManualsNameEveryOption) {
  const std::string help = command("fit --help").out + command("predict --help").out;
  EXPECT_THAT(help, HasSubstr("Examples:"));
  const std::string page = contents_of(PROXCUBIC_ROOT "/docs/command.md");
  const std::string man =
      replace_all(contents_of(PROXCUBIC_ROOT "/src/cli/proxcubic.1"), "\\-", "-");
  int options = 0;
  for (const std::string& line : split(help, '\n')) {
    const std::size_t indent = line.find_first_not_of(' ');  // it depends on CLI11's version
    if (indent == 0 || indent == std::string::npos || line.compare(indent, 2, "--") != 0) continue;
    const std::string option = line.substr(indent, line.find(' ', indent) - indent);
    EXPECT_NE(page.find(option), std::string::npos) << option;
    EXPECT_NE(man.find(option), std::string::npos) << option;
    ++options;
  }
  EXPECT_GT(options, 30);
}

TEST_F(Fit, RealDataReachesTheKnownOptimum) {
  const char* folder = std::getenv("PROXCUBIC_DATA");
  if (folder == nullptr) GTEST_SKIP() << "PROXCUBIC_DATA is not set";
  std::filesystem::create_directory_symlink(folder, "data");
  const Result result = command("fit data/a9a.svm.xz --l1 1e-4 --no-intercept --json");
  EXPECT_EQ(result.status, kSucceeded) << result.err;
  EXPECT_NEAR(result.number("objective"), 0.3268989619691, 3e-7);
}

}  // namespace
}  // namespace proxcubic::cli
