#include <bit>
#include <cmath>
#include <random>

#include "cli/atomic_file.hpp"
#include "cli/json.hpp"
#include "running.hpp"

namespace proxcubic::cli {
namespace {

namespace fs = std::filesystem;
using ModelFile = InScratchFolder;

// The two samples are what release 1.0 writes. They must never be changed.
TEST_F(ModelFile, VersionOneStillPredicts) {
  EXPECT_EQ(command("predict libsvm-v1.json data.svm").out, "red\ngreen\nblue\nred\n");
  const Strings means = split(command("predict table-v1.json data.csv").out, '\n');
  ASSERT_EQ(means.size(), 4U);
  EXPECT_NEAR(std::stod(means[0]), std::exp(34.0 / 64 + 0.5 / 4 + 0.125 + 0.25 - 1), 1e-12);
  EXPECT_NEAR(std::stod(means[1]), std::exp(51.0 / 64 - 0.5 - 1.25 / 4 - 1), 1e-12);
}

TEST_F(ModelFile, IsWrittenAsItWasRead) {
  for (const char* name : {"libsvm-v1.json", "table-v1.json"}) {
    EXPECT_EQ(model_to_json(model_from_json(contents_of(name))), contents_of(name));
  }
}

TEST_F(ModelFile, NumbersRoundTripExactly) {
  Model model = model_from_json(contents_of("libsvm-v1.json"));
  std::seed_seq seed{1};
  std::mt19937_64 random(seed);
  for (int trial = 0; trial < 500; ++trial) {
    for (double& value : model.x) {
      value = std::bit_cast<double>(random());
      if (!std::isfinite(value)) value = 5e-324;
    }
    ASSERT_EQ(model_from_json(model_to_json(model)).x, model.x);
  }
}

TEST_F(ModelFile, DamageIsNamed) {
  const std::vector<std::array<const char*, 3>> edits{
      {"\"version\": 1", "\"version\": 2", "format version 2"},
      {"proxcubic-model", "other", "not a model"},
      {"]]\n}", "]", "breaks off at byte"},
      {"multinomial", "probit", "\"loss\" must have a known value"},
      {"\"labels\"", "\"names\"", "\"labels\" is missing"},
      {"\"blue\",", "", "\"coefficients\" must have an array for each block"},
      {"[1,2,3,5]", "[1,3,2,5]", "\"indices\" must ascend"},
      {"[1,2,3,5]", "[-1,2,3,5]", "\"indices\" must hold whole numbers"},
      {"[1,2,3,5]", "[1,2,3]", "\"features\" must be the number"},
      {"[-0.25,", "[", "a number for each feature"},
      {"[-0.25,", "[null,", "must hold numbers"},
      {"[-0.25,", "[1e999,", "too large"},
      {"[-0.5,0.0,0.5]", "[1]", "\"intercepts\" must be empty"},
  };
  for (const auto& [from, to, message] : edits) {
    write_file("m", replace_all(contents_of("libsvm-v1.json"), from, to));
    const Result result = command("predict m data.svm");
    EXPECT_EQ(result.status, kBadInput);
    EXPECT_THAT(result.err, HasSubstr(message));
  }
}

TEST_F(ModelFile, SurvivesAWindowsEditor) {
  const std::string text = "\ufeff" + replace_all(contents_of("table-v1.json"), "\n", "\r\n");
  for (const std::string& bytes : {text, encode(text, "UTF-16LE")}) {
    write_file("m", bytes);
    EXPECT_EQ(command("predict m data.csv").status, kSucceeded);
    EXPECT_EQ(command("predict m data.csv").out, command("predict table-v1.json data.csv").out);
  }
}

TEST_F(ModelFile, LabelsStayTextInASpreadsheet) {
  Model model = model_from_json(contents_of("libsvm-v1.json"));
  model.schema.labels = {"+1", "say \"a, b\"", "=1+1"};
  write_file("m", model_to_json(model));
  EXPECT_EQ(command("predict m data.svm").out, "'=1+1\n\"say \"\"a, b\"\"\"\n+1\n'=1+1\n");
  EXPECT_THAT(command("predict m data.svm --json").out,
              HasSubstr(R"(["=1+1","say \"a, b\"","+1",)"));
}

TEST_F(ModelFile, ReplacingKeepsLinksAndPermissions) {
  write_file("old", "old");
  fs::permissions("old", fs::perms::owner_all);
  fs::create_symlink("old", "link");
  write_atomically("link", "new");
  EXPECT_TRUE(fs::is_symlink("link"));
  EXPECT_EQ(contents_of("old"), "new");
  EXPECT_EQ(fs::status("old").permissions(), fs::perms::owner_all);
}

}  // namespace
}  // namespace proxcubic::cli
