#include <sys/stat.h>
#include <unistd.h>

#include <bit>
#include <cmath>
#include <random>

#include "cli/output/atomic_file.hpp"
#include "cli/output/json.hpp"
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

// Release 1.0.0 saved these from quoted.csv, one of them as a checkpoint, and printed the .txt
// files.
TEST_F(ModelFile, TheFirstReleasesFilesPredictWhatTheyDid) {
  for (const std::string name : {"quoted-v1", "checkpoint-v1"}) {
    const Strings before = split(contents_of(name + ".txt"), '\n');
    const Strings now = split(command("predict " + name + ".json quoted.csv").out, '\n');
    ASSERT_EQ(now.size(), 6U);
    for (std::size_t i = 0; i < now.size(); ++i) {
      EXPECT_NEAR(std::stod(now[i]), std::stod(before.at(i)), 1e-12) << name;
    }
  }
  const Result resumed = command(
      "fit quoted.csv --loss poisson --ignore kind --l2 0.01 --model checkpoint-v1.json --resume");
  EXPECT_EQ(resumed.status, kSucceeded);
  EXPECT_THAT(resumed.err, HasSubstr("resumes from"));
}

TEST_F(ModelFile, HasVersionTwoOnlyIfAnOldReaderWouldMisreadIt) {
  write_file("whole", "a,g,y\n1,p,0.5\n2,q,0.25\n4,p,1\n");
  write_file("gappy", "a,g,y\n1,p,0.5\nNA,q,0.25\n4,p,1\n");
  for (const auto& [line, version] : std::vector<std::pair<std::string, int>>{
           {"whole --loss squared --unpenalized a --bound a=0:", 1},
           {"whole --loss squared --missing impute", 1},
           {"gappy --loss squared --missing drop --ignore g", 1},
           {"gappy --loss squared --missing drop", 2},
           {"gappy --loss squared --missing impute", 2},
           {"whole --loss binomial", 2},
           {"whole --loss cox", 2}}) {
    fitted(line + " --l2 1");
    EXPECT_THAT(contents_of("model.json"), HasSubstr(join("\"version\": ", version))) << line;
  }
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
      {"\"version\": 1", "\"version\": 4", "format version 4"},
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

TEST_F(ModelFile, ReplacingKeepsTheOwner) {
  constexpr uid_t kOwner = 1234;
  write_file("old", "old");
  if (chown("old", kOwner, kOwner) != 0) GTEST_SKIP() << "only root can give a file away";
  write_atomically("old", "new");
  struct stat status {};
  ASSERT_EQ(stat("old", &status), 0);
  EXPECT_EQ(status.st_uid, kOwner);
  EXPECT_EQ(status.st_gid, kOwner);
}

TEST_F(ModelFile, AFileThatCannotBeReplacedIsOverwritten) {
  constexpr uid_t kStranger = 1234;
  if (geteuid() != 0) GTEST_SKIP() << "only root can act as another user";
  constexpr fs::perms kMayEnter = fs::perms::group_exec | fs::perms::others_exec;
  fs::permissions(".", kMayEnter, fs::perm_options::add);
  for (const fs::perms folder : {fs::perms::all | fs::perms::sticky_bit, kMayEnter}) {
    fs::create_directory("shared");
    write_file("shared/m", "a longer text");
    fs::permissions("shared/m", fs::perms::all);
    fs::permissions("shared", folder);
    ASSERT_EQ(seteuid(kStranger), 0);
    EXPECT_NO_THROW(require_writable("shared/m"));
    EXPECT_NO_THROW(write_atomically("shared/m", "new"));
    ASSERT_EQ(seteuid(0), 0);
    EXPECT_EQ(contents_of("shared/m"), "new");
    EXPECT_EQ(fs::remove_all("shared"), 2U);
  }
}

}  // namespace
}  // namespace proxcubic::cli
