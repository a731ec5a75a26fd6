// --missing, in fit and in predict.
#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Gaps = InScratchFolder;

constexpr const char* kGappyRows =
    "size,kind,note,y\n1,a,,1\nNA,b,,10\n2,a,,3\n6,,,20\n3,b,,6\n9,lost,,NA\n4,b,x,8\n";
constexpr const char* kGappyFit = "gappy --loss squared --ignore note";

TEST_F(Gaps, WithoutTheFlagTheRefusalNamesItAndEachColumn) {
  write_file("gappy", kGappyRows);
  const Result result = command(join("fit ", kGappyFit));
  EXPECT_EQ(result.status, kBadInput);
  for (const char* part : {"'size'", "'kind'", "'y'", "--missing drop", "--missing impute"}) {
    EXPECT_THAT(result.err, HasSubstr(part));
  }
}

TEST_F(Gaps, TheSameRefusalSaysIfTheTargetDoesNotSuitTheLoss) {
  write_file("table", "a,e,y\nNA,0,1\n2,,2\n3,2,3\n");
  EXPECT_THAT(command("fit table").err, testing::ContainsRegex("column 1 'a'.*takes two classes"));
  EXPECT_THAT(command("fit table --loss cox --event e").err,
              testing::ContainsRegex("column 1 'a'.*--event: data row 3 has 2"));
  write_file("table", "a,y\n1,NA\n2,2\n");
  EXPECT_THAT(command("fit table --loss gamma").err, testing::Not(HasSubstr("above 0")));
}

TEST_F(Gaps, DropFitsTheCompleteRows) {
  write_file("gappy", kGappyRows);
  const Model model = fitted(join(kGappyFit, " --missing drop"));
  EXPECT_EQ(model.schema.feature_names(), (Strings{"size", "kind=a", "kind=b"}));
  EXPECT_THAT(model.x, is_near({2, -0.5, 0.5, -0.5}));
  EXPECT_THAT(command(join("fit ", kGappyFit, " --missing drop")).err,
              HasSubstr("3 of 7 rows are left out for missing values: 1 in 'size', 1 in 'kind', "
                        "1 in 'y'"));
}

TEST_F(Gaps, ARowThatIsDroppedKeepsItsPlaceAmongPredictions) {
  write_file("votes", "a,y\n0,no\n0,no\n0,yes\n1,NA\n1,yes\n1,yes\n1,no\n");
  EXPECT_EQ(fitted("votes --missing drop").schema.labels, (Strings{"no", "yes"}));
  write_file("new", "a,b\nNA,1\n1,1\n,1\n0,\n");
  const Result result = command("predict model.json new");
  EXPECT_EQ(result.out, "NA\nyes\nNA\nno\n");
  EXPECT_THAT(result.err, HasSubstr("2 of 4 rows are not predicted"));
  EXPECT_THAT(command("predict model.json new --json").out, HasSubstr(R"([null,"yes",null,"no"])"));
  write_file("new", "a,b\nNA,1\n");
  EXPECT_EQ(command("predict model.json new --probabilities").out,
            "label,P(no),P(yes)\nNA,NA,NA\n");
}

TEST_F(Gaps, ImputeAddsAMeanAnIndicatorAndALevel) {
  write_file("gappy", kGappyRows);
  const Model model = fitted(join(kGappyFit, " --missing impute"));
  EXPECT_EQ(model.schema.feature_names(),
            (Strings{"size", "size=(missing)", "kind=(missing)", "kind=a", "kind=b"}));
  EXPECT_DOUBLE_EQ(model.schema.columns.at(0).mean, 3.2);
  EXPECT_NEAR(model.x.at(1), 10 - 2 * 3.2, 1e-5);
  write_file("new", "kind,size\nb,\nN/A,6\na,2\n");
  EXPECT_THAT(predicted("new"), is_near({10, 20, 3}));
  const std::string notes = command(join("fit ", kGappyFit, " --missing impute")).err;
  EXPECT_THAT(notes, HasSubstr("1 of 7 rows is left out for missing values: 1 in 'y'"));
  EXPECT_THAT(notes, HasSubstr("imputed: 1 in 'size', 1 in 'kind'"));
}

TEST_F(Gaps, AColumnThatWasWholeGetsItsWeightedMean) {
  write_file("whole", "w,a,y\n3,1,2\n1,5,10\n");
  fitted("whole --loss squared --weights w --missing impute");
  write_file("new", "w,a\n1,NA\n");
  EXPECT_THAT(predicted("new"), is_near({4}));
}

TEST_F(Gaps, WhatTheFlagCannotMendIsRefused) {
  write_file("table", "w,a,b,y\n1,NA,1,1\nNA,2,,1\n1,3,NA,-1\n");
  const std::string line = "fit table --loss poisson --missing ";
  EXPECT_THAT(command(line + "drop").err, HasSubstr("every row has a missing value"));
  EXPECT_THAT(command(line + "impute --weights w").err, HasSubstr("no weight or offset can be"));
  EXPECT_THAT(command(line + "drop --ignore b").err, HasSubstr("data row 3 has the target -1"));
}

}  // namespace
}  // namespace proxcubic::cli
