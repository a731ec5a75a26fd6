// fit --stream, against the same fit without it.
#include <cmath>

#include "cli/output/base64.hpp"
#include "cli/output/json.hpp"

#include "running.hpp"

namespace proxcubic::cli {
namespace {

using OnePass = InScratchFolder;
using testing::Not;

constexpr int kLongFile = 90000;  // so that rows are summarised

double wobble(int i, int k) { return std::sin(static_cast<double>(i) * i * (k + 0.37)); }

// Index 2 and the label c first appear late, and -1 comes only after 1.
std::string libsvm_text(int rows, bool three_classes = false) {
  std::string text;
  for (int i = 0; i < rows; ++i) {
    const bool late = i > rows / 2;
    const double z = wobble(i, 0) + 2 * wobble(i, 1) + (i == 0 ? 9 : 0);
    text += three_classes ? (late && z > 1.5 ? "c" : z > 0 ? "b" : "a") : z > 0 ? "+1" : "-1";
    text += join(late && i % 3 == 0 ? " 2:1" : "", " 7:", wobble(i, 0),
                 " 2000000000:", wobble(i, 2), '\n');
  }
  return text;
}

std::string table_text(int rows) {
  std::string text = "age,city,w,log_years,y\n";
  for (int i = 0; i < rows; ++i) {
    const char* city = i > rows * 5 / 6 && i % 5 == 0 ? "Aden" : i % 2 == 0 ? "Rome" : "Oslo";
    text += join(i % 50 == 1 ? "NA" : join(wobble(i, 0)), ',', city, ',', i % 4, ',', wobble(i, 2),
                 ',', std::round(2 + wobble(i, 0) + wobble(i, 1) + i % 2), '\n');
  }
  return text;
}

void expect_the_batch_model(const std::string& line, double tolerance) {
  const Model batch = fitted(line + " --set tolerance=1e-12");
  const Result result =
      command("fit " + line + " --stream --model one-pass.json --set tolerance=1e-12");
  ASSERT_EQ(result.status, kSucceeded) << result.err;
  EXPECT_THAT(result.err, Not(HasSubstr("drifts")));
  const Model model = model_from_json(contents_of("one-pass.json"));
  EXPECT_EQ(model.schema.feature_names(), batch.schema.feature_names());
  EXPECT_EQ(model.schema.labels, batch.schema.labels);
  EXPECT_THAT(model.x, testing::Pointwise(testing::DoubleNear(tolerance), batch.x)) << line;
  EXPECT_FALSE(model.stream);
}

TEST_F(OnePass, LibsvmTextGivesAnOrdinaryModelNearTheBatchOne) {
  write_file("long", gzip(libsvm_text(kLongFile)));
  expect_the_batch_model("long --l1 1e-3", 2e-3);
  EXPECT_EQ(command("predict one-pass.json long").err, "");
  const Result result = command("fit long --stream --json --progress");
  EXPECT_EQ(result.number("rows"), kLongFile);
  EXPECT_THAT(result.out, HasSubstr("end_of_data"));
  EXPECT_NEAR(result.number("progressive_loss"), result.number("objective"), 0.02);
  EXPECT_THAT(result.err, testing::ContainsRegex("90000 rows, [0-9]+ rows/s, loss on new rows 0"));
}

TEST_F(OnePass, ATableMayHaveLateLevelsGapsWeightsAndOffsets) {
  write_file("long.csv", table_text(130000));
  const std::string line = "long.csv --loss poisson --weights w --offset log_years --missing drop";
  expect_the_batch_model(line, 2e-3);
  expect_the_batch_model(line + " --group-lasso 0.01 --unpenalized age --bound age=:0.2", 2e-3);
}

TEST_F(OnePass, AShortFileGivesTheBatchFitInAnyOrder) {
  write_file("classes", libsvm_text(40000, true));
  expect_the_batch_model("classes --loss multinomial --l2 0.01 --standardize", 1e-5);
  std::string sorted, weights;
  for (const char* label : {"no", "NO"}) {  // the later class comes first
    for (int i = 0; i < 32000; ++i)
      sorted += join(label, " 1:", wobble(i, 0) + label[0] / 32.0, " 2:1\n");
  }
  write_file("sorted", sorted);
  expect_the_batch_model("sorted --l2 0.01", 1e-5);
  for (int i = 0; i < 64000; ++i) weights += join(i % 3, '\n');
  write_file("weights", weights);
  expect_the_batch_model("sorted --l2 0.01 --weights weights", 1e-5);
  EXPECT_THAT(command("fit sorted --stream --bound 1=0:").err, HasSubstr("shuffle the rows"));
  write_file("weights", weights + "1\n");
  EXPECT_THAT(command("fit sorted --stream --weights weights").err,
              HasSubstr("64001 numbers for 64000 rows"));
}

TEST_F(OnePass, ALongSortedFileGetsANote) {
  std::string sorted;
  for (int i = 0; i < kLongFile; ++i) sorted += join(i < 70000 ? 0 : 1, " 1:", wobble(i, 0), '\n');
  write_file("sorted", sorted);
  EXPECT_THAT(command("fit sorted --stream").err, HasSubstr("note: the data drifts"));
}

TEST_F(OnePass, ABadLineLeavesACheckpointFromWhichTheMendedFileGoesOn) {
  const std::string text = libsvm_text(kLongFile);
  const std::string line = "fit long --stream --l2 1e-3 --model m --checkpoint 0 --resume --json";
  write_file("long", text + "1 3:x\n");
  const Result broken = command(line);
  EXPECT_EQ(broken.status, kBadInput);
  EXPECT_THAT(broken.err, HasSubstr("long: line 90001: '3:x'"));
  EXPECT_EQ(model_from_json(contents_of("m")).outcome, "stopped");
  EXPECT_EQ(command("predict m data.svm").status, kSucceeded);

  write_file("long", text);
  const Result resumed = command(line);
  EXPECT_THAT(resumed.err, HasSubstr("resumes from m, after row 8"));
  EXPECT_EQ(resumed.number("rows"), kLongFile);
  command("fit long --stream --l2 1e-3 --model whole");
  EXPECT_EQ(model_from_json(contents_of("m")).x, model_from_json(contents_of("whole")).x);
  EXPECT_EQ(command(line).number("rows"), kLongFile);
}

TEST_F(OnePass, ResumingWithOtherDataAddsIt) {
  const std::string flags = " --loss squared --l2 0.1 --set tolerance=1e-12";
  write_file("a.csv", "city,y\nRome,1\nOslo,2\nRome,4\n");
  write_file("b.csv", "city,y\nOslo,3\nAden,9\n");
  write_file("both.csv", contents_of("a.csv") + "Oslo,3\nAden,9\n");
  command("fit a.csv --stream --model m --resume" + flags);
  EXPECT_THAT(command("fit b.csv --stream --model m --resume" + flags).err,
              HasSubstr("all its rows are new"));
  EXPECT_THAT(model_from_json(contents_of("m")).x, is_near(fitted("both.csv" + flags).x));

  write_file("c.csv", "town,y\nOslo,3\n");
  write_file("d.csv", "city,y\n1,3\n");
  EXPECT_THAT(command("fit c.csv --stream --model m --resume" + flags).err,
              HasSubstr("its columns"));
  EXPECT_THAT(command("fit d.csv --stream --model m --resume" + flags).err,
              HasSubstr("holds numbers"));
  EXPECT_THAT(command("fit a.csv --stream --model model.json --resume" + flags).err,
              HasSubstr("holds no stream"));
}

// Its 65,538 rows had y = 2 a + 1, of which all but the last two were summarised.
TEST_F(OnePass, AStateOfVersionOneStillOpens) {
  write_file("more.svm", "4 2:1\n");
  const Result result =
      command("fit more.svm --stream --loss squared --model stream-v1.json --resume --json");
  EXPECT_EQ(result.number("rows"), 65539);
  EXPECT_THAT(model_from_json(contents_of("stream-v1.json")).x,
              testing::Pointwise(testing::DoubleNear(1e-3), {2.0, 3.0, 1.0}));
}

TEST_F(OnePass, WhatNeedsASecondPassIsRefusedByName) {
  for (const char* flags :
       {"--cv 3", "--path 3", "--missing impute", "--loss cox", "--plot p.svg"}) {
    const Result result = command(join("fit data.csv --stream ", flags));
    EXPECT_EQ(result.status, kBadInput);
    EXPECT_THAT(result.err, HasSubstr(split(flags, ' ').front()));
    EXPECT_THAT(result.err, HasSubstr("second pass"));
  }
  write_file("marks.csv", "a;y\n1,234;1\n0.5;2\n");
  EXPECT_THAT(command("fit marks.csv --stream --loss squared").err, HasSubstr("--decimal"));
  write_file("one", "1 1:1\n1 1:2\n");
  EXPECT_THAT(command("fit one --stream").err, HasSubstr("two classes are needed"));
}

TEST(Base64, AgreesWithTheStandardsExamples) {
  for (const auto& [bytes, text] :
       {std::pair{"", ""}, {"f", "Zg=="}, {"fo", "Zm8="}, {"foobar", "Zm9vYmFy"}}) {
    EXPECT_EQ(to_base64(bytes), text);
    EXPECT_EQ(from_base64(text), bytes);
  }
  EXPECT_FALSE(from_base64("Zg!="));
}

// At the optimum, no shift of a category's levels into the intercept lowers the penalty.
TEST_F(OnePass, NoPartOfTheInterceptStaysInTheLevels) {
  std::string text = "g,y\n";
  for (int i = 0; i < 40000; ++i)
    text += join('k', i * 7919 % 3001, ',', i % 11 == 0 ? 1 : 0, '\n');
  write_file("clicks", text);
  for (const double l1 : {0.0, 1e-6}) {
    const Model model = fitted(join("clicks --stream --l2 1e-5 --l1 ", l1));
    double derivative = 0, slack = 1e-12;
    for (const double w : std::span(model.x).first(3001)) {
      derivative += 1e-5 * w + (w != 0 ? std::copysign(l1, w) : 0);
      slack += w == 0 ? l1 : 0;
    }
    EXPECT_LE(std::abs(derivative), slack) << l1;
  }
}

}  // namespace
}  // namespace proxcubic::cli
