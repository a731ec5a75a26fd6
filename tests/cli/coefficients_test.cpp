// How coefficients are centred, written by name, and given standard errors.
#include <cmath>

#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Coefficients = InScratchFolder;

// The levels have the means 1, 3 and 8, in 2, 2 and 4 rows. Each residual is 1 or -1.
constexpr const char* kThreeLevels = "g,y\na,0\na,2\nb,2\nb,4\nc,7\nc,9\nc,7\nc,9\n";

// One column of the file c, without its heading.
std::vector<double> column_of_file(std::size_t column) {
  std::vector<double> values;
  const Strings lines = split(contents_of("c"), '\n');
  for (const std::string& line : std::span(lines).subspan(1)) {
    values.push_back(std::stod(split(line, ',').at(column)));
  }
  return values;
}

TEST_F(Coefficients, FreeLevelsAreCentredAndAnUnseenOneGetsTheirAverage) {
  write_file("levels", kThreeLevels);
  write_file("new", "g\nunseen\n");
  for (const char* flags :
       {"--set seed=1", "--set seed=2 --set subsolver=lanczos", "--l2 5 --unpenalized g"}) {
    EXPECT_THAT(fitted(join("levels --loss squared ", flags)).x, is_near({-3, -1, 4, 4})) << flags;
    EXPECT_THAT(predicted("new"), is_near({4}));
  }
}

TEST_F(Coefficients, ALevelWithoutWeightCountsAsUnseen) {
  write_file("levels", "w,g,y\n1,a,2\n0,b,100\n3,c,6\n");
  EXPECT_THAT(fitted("levels --loss squared --weights w").x, is_near({-2, 0, 2, 4}));
}

TEST_F(Coefficients, TheLassoIsCentredOnlyWhereThatCostsNothing) {
  write_file("two", "g,y\na,0\nb,4\n");
  for (const char* flags : {"--l1 0.25", "--l1 0.5 --standardize", "--path 2 --path-ratio 0.25"}) {
    EXPECT_THAT(fitted(join("two --loss squared ", flags)).x, is_near({-1.5, 1.5, 2})) << flags;
  }
  write_file("levels", kThreeLevels);
  EXPECT_THAT(fitted("levels --loss squared --l1 0.1").x, is_near({-1.6, 0, 4.8, 3}));
}

TEST_F(Coefficients, WithoutAnInterceptTheFirstCategoryStandsIn) {
  write_file("grid", "g,h,y\na,p,1\na,q,3\nb,p,5\nb,q,7\n");
  EXPECT_THAT(fitted("grid --loss squared --no-intercept").x, is_near({2, 6, -1, 1}));
}

TEST_F(Coefficients, ClassesAreCentredToo) {
  write_file("shares", "g,y\na,p\na,q\nb,p\nb,p\nb,p\nb,q\n");
  const double c = std::log(3.0) / 4;
  EXPECT_THAT(fitted("shares --loss multinomial").x, is_near({-c, c, c, c, -c, -c}));
}

TEST_F(Coefficients, StandardErrorsAreThoseOfTheCentredLevels) {
  write_file("levels", kThreeLevels);
  fitted("levels --loss squared --coefficients c");
  EXPECT_THAT(contents_of("c"),
              testing::StartsWith("name,coefficient,standard_error,robust_standard_error,"
                                  "p_value,lower_95,upper_95\ng=a,"));
  EXPECT_THAT(column_of_file(1), is_near({-3, -1, 4, 4}));
  // The levels' means are independent, with variances of 1/2, 1/2 and 1/4 of the noise's.
  const auto errors = [](double noise) {
    const auto root = [&](double sum) { return std::sqrt(noise * sum) / 3; };
    return std::vector{root(2.75), root(2.75), root(2), root(1.25)};
  };
  EXPECT_THAT(column_of_file(2), is_near(errors(8.0 / 5)));
  EXPECT_THAT(column_of_file(3), is_near(errors(1)));
}

TEST_F(Coefficients, AnOddsRatioHasItsTextbookError) {
  write_file("cells", "a,n,y\n0,3,no\n0,5,yes\n1,7,no\n1,2,yes\n");
  fitted("cells --weights n --coefficients c");
  EXPECT_THAT(column_of_file(2), is_near({std::sqrt(1.0 / 3 + 1.0 / 5 + 1.0 / 7 + 1.0 / 2),
                                          std::sqrt(1.0 / 3 + 1.0 / 5)}));
}

// The values are R's; see tests/statistics/r_values.R.
TEST_F(Coefficients, TestsFollowTheKindOfWeightAndTheClusters) {
  write_file("cars", real_table("mtcars"));
  const std::string line = "cars --loss squared --target mpg --weights disp --coefficients c ";
  fitted(line + "--ignore carb --weighting precision");
  EXPECT_THAT(column_of_file(2), is_near({0.5114554, 0.0075222, 1.6595861}));
  EXPECT_NEAR(column_of_file(4)[1], 0.00050373987, 1e-9);
  EXPECT_NEAR(column_of_file(5)[0], -3.1774825 - 1.0460437, 1e-5);
  EXPECT_NEAR(column_of_file(6)[0], -3.1774825 + 1.0460437, 1e-5);
  fitted(line + "--cluster carb --weighting sampling");
  EXPECT_THAT(column_of_file(3), is_near({0.5607657, 0.0052506, 1.8099845}));
  EXPECT_NEAR(column_of_file(6)[0], -3.1774825 + 1.959964 * 0.5607657, 1e-5);
  EXPECT_NEAR(command("fit --json --ignore carb " + line).number("deviance"), 36216.715, 0.01);
}

TEST_F(Coefficients, TheDispersionIsEstimatedOrElseNamed) {
  write_file("school", real_table("quine"));
  const std::string line = "school --loss negative_binomial --set tolerance=1e-13 ";
  EXPECT_THAT(command("fit --model m " + line).err, HasSubstr("dispersion is assumed to be 1;"));
  EXPECT_THAT(contents_of("m"), HasSubstr("\"loss_parameter\": 1.0,"));
  const Model model = fitted(line + "--loss-parameter estimate --coefficients c");
  EXPECT_NEAR(model.loss_parameter.value_or(0), 0.8255113, 1e-6);
  EXPECT_NEAR(column_of_file(2)[0], 0.1565567, 1e-6);
  EXPECT_NEAR(fitted(line + "--loss-parameter estimate --cv 3 --path 8").loss_parameter.value_or(0),
              0.87, 0.06);
  write_file("even", "a,y\n0,3\n0,4\n1,6\n1,7\n");
  EXPECT_THAT(command("fit even --loss negative_binomial --loss-parameter estimate").err,
              HasSubstr("--loss poisson will serve"));
}

TEST_F(Coefficients, OneMissingCellLeavesTheOtherLevelsAlone) {
  write_file("gap", "g,y\na,0\na,1\na,1\nb,0\nb,0\nb,1\nNA,1\n");
  for (const char* loss : {"logistic", "poisson"}) {
    const std::string line = join("gap --set tolerance=1e-12 --coefficients c --loss ", loss);
    const std::vector<double> x = fitted(line + " --missing drop").x;
    const double error = column_of_file(2)[0];
    const std::vector<double> imputed = fitted(line + " --missing impute").x;
    EXPECT_THAT(std::vector(imputed.begin() + 1, imputed.end()), is_near(x));
    EXPECT_NEAR(std::stod(split(split(contents_of("c"), '\n').at(2), ',').at(2)), error, 1e-5);
  }
}

TEST_F(Coefficients, TheLargestAreThoseOfMostEffect) {
  write_file("units", "small,large,y\n0,0,0\n1,0,5\n0,1000,100\n1,1000,105\n");
  EXPECT_THAT(command("fit units --loss squared").out, testing::ContainsRegex("large\n.*small\n"));
}

TEST_F(Coefficients, MeaninglessErrorsAreLeftEmptyWithTheReason) {
  write_file("twice", "g,a,b,y\np,1,2,0\np,2,4,1\nq,3,6,0\nq,4,8,1\nq,1,2,1\np,5,10,0\n");
  write_file("apart", "a,y\n0,0\n0,1\n1,1\n");
  for (const Refusal& reason :
       std::vector<Refusal>{{"twice --l2 1", "a penalty biases"},
                            {"twice", "'b' is dependent"},
                            {"twice --ignore b --bound a=5:", "'a' is at its bound"},
                            {"twice --ignore b --set max_iterations=1", "the fit did not converge"},
                            {"apart", "the outcomes are separated"}}) {
    EXPECT_THAT(command("fit --coefficients c " + reason.bytes).err,
                HasSubstr("no standard errors: " + reason.message));
    EXPECT_THAT(contents_of("c"), testing::EndsWith(",,,,,\n"));
  }
}

TEST_F(Coefficients, EveryOneIsWrittenAndItsNameStaysText) {
  write_file("odd", "=a+1,\"a,b\",y\n1,0,1\n2,0,2\n");
  fitted("odd --loss squared --l1 9 --coefficients c");
  EXPECT_THAT(contents_of("c"), HasSubstr("\n'=a+1,0,,,,,\n\"a,b\",0,,,,,\n(intercept),1."));
}

}  // namespace
}  // namespace proxcubic::cli
