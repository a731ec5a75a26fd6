// The version 2 models of release 1.1.0. Neither they nor the .txt files, which hold what that
// release predicted from them for trial.csv, are ever edited. It made them with `fit` and:
//   imputed-v2  trial.csv --loss binomial --target share --weights trials --ignore days
//               --ignore died --missing impute --l2 0.01
//   cox-v2      trial.csv --loss cox --target days --event died --ignore trials --ignore share
//               --missing drop --l2 0.1
//   stream-v2   FILE --loss binomial --l2 1e-8 --stream --resume
//               where FILE held shares("north,0.25\nsouth,0.5\n", 32800)
#include "running.hpp"

namespace proxcubic::cli {
namespace {

using SecondRelease = InScratchFolder;

std::string shares(const std::string& rows, int repeats) {
  std::string table = "site,share\n";
  for (int k = 0; k < repeats; ++k) table += rows;
  return table;
}

TEST_F(SecondRelease, ItsModelsPredictWhatTheyDid) {
  for (const std::string name : {"imputed-v2", "cox-v2"}) {
    const Strings before = split(contents_of(name + ".txt"), '\n');
    const Strings now = split(command("predict " + name + ".json trial.csv").out, '\n');
    ASSERT_EQ(before.size(), 10U);
    ASSERT_EQ(now.size(), 10U);
    for (std::size_t i = 0; i < now.size(); ++i) {
      if (now[i] == before[i]) continue;  // as for a row that is dropped
      EXPECT_NEAR(std::stod(now[i]) / std::stod(before[i]), 1, 1e-12) << name;
    }
  }
}

// Each site's fitted share is the mean of its rows, stored and new.
TEST_F(SecondRelease, ItsStreamPredictsAndTakesMoreRows) {
  const auto near = [](const std::vector<double>& means) {
    return testing::Pointwise(testing::DoubleNear(2e-3), means);
  };
  std::filesystem::rename("stream-v2.json", "model.json");
  write_file("old.csv", shares("north,0\nsouth,0\n", 1));
  EXPECT_THAT(predicted("old.csv"), near({0.25, 0.5}));

  write_file("more.csv", shares("south,0.6\neast,0.75\n", 8200));
  const Result result =
      command("fit more.csv --loss binomial --l2 1e-8 --stream --resume --model model.json --json");
  ASSERT_EQ(result.status, kSucceeded) << result.err;
  EXPECT_EQ(result.number("rows"), 2 * (32800 + 8200));
  write_file("all.csv", shares("north,0\nsouth,0\neast,0\n", 1));
  EXPECT_THAT(predicted("all.csv"), near({0.25, 0.52, 0.75}));
}

}  // namespace
}  // namespace proxcubic::cli
