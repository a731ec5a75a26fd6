// Cox models: entry times, centred hazards, and notes.
#include <cmath>

#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Survival = InScratchFolder;

TEST_F(Survival, EntryTimesGiveTheEffectsThatRFinds) {
  write_file("heart", real_table("heart"));
  const std::string line =
      "heart --loss cox --target stop --event event --ignore id --ignore weight ";
  EXPECT_THAT(fitted(line + "--entry start --set tolerance=1e-13").x,
              is_near({0.0305453, 0.0160531, -0.7733246}));
  EXPECT_THAT(contents_of("model.json"), HasSubstr("\"version\": 3"));
  EXPECT_EQ(predicted("heart").size(), 172U);
  EXPECT_THAT(command("fit heart --loss cox --target start --entry stop").err,
              HasSubstr("data row 1 enters at 50, which is not before its time of 0"));
}

TEST_F(Survival, HazardsThatUnderflowAreNotedAndCanBeCentred) {
  write_file("years", "year,t\n2019,1\n2019,2\n2021,3\n2019,4\n2021,5\n2021,6\n");
  const double effect = fitted("years --loss cox").x[0];
  EXPECT_THAT(command("predict model.json years").err, HasSubstr("--center"));
  write_file("new", "year\n2020\n2022\n");
  EXPECT_THAT(predicted("new --center"), is_near({1, std::exp(2 * effect)}));

  std::string released = contents_of("model.json");
  write_file("model.json", released.replace(released.find("center"), 1, "_"));
  EXPECT_THAT(predicted("new --center"), is_near({std::exp(-effect), std::exp(effect)}));
}

TEST_F(Survival, AnInfiniteCoefficientIsNotedHoweverItIsCoded) {
  for (const char* rows : {"1,1,1\n0,0,2\n1,1,3\n0,0,4\n", "0,1,1\n1,0,2\n0,1,3\n1,0,4\n",
                           "9,1,1\n8,1,2\n7,1,3\n6,0,4\n"}) {
    write_file("arms", join("arm,e,t\n", rows));
    EXPECT_THAT(command("fit arms --loss cox --event e").err, HasSubstr("separated, as 'arm'"));
  }
}

TEST_F(Survival, TimesThatDifferByRoundingAreNoted) {
  write_file("times", "a,t\n1,0.3\n2,0.30000000000000004\n0,1\n3,2\n");
  EXPECT_THAT(command("fit times --loss cox").err, HasSubstr("differ only by rounding"));
  write_file("times", "a,t\n1,0.3\n2,0.3\n0,1\n3,2\n");
  EXPECT_THAT(command("fit times --loss cox").err, testing::Not(HasSubstr("rounding")));
}

}  // namespace
}  // namespace proxcubic::cli
