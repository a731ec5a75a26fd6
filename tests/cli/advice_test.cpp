// Notes on what may make a fit mislead.
#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Advice = InScratchFolder;

TEST_F(Advice, WhatSeparatesTheOutcomesIsNamed) {
  write_file("level", "g,y\na,0\na,0\nb,0\nb,1\nc,1\nc,0\n");
  write_file("number", "a,b,y\n1,1,0\n2,3,0\n2,2,1\n5,2,1\n");
  write_file("classes", "g,y\na,p\na,q\nb,p\nb,q\nb,r\n");
  for (const Refusal& note :
       std::vector<Refusal>{{"level", "as 'g=a' has no '1'; such a coefficient grows"},
                            {"level --l2 1", "as 'g=a' has no '1'; only the penalty"},
                            {"level --loss poisson", "as 'g=a' has no target above 0;"},
                            {"level --loss binomial", "as 'g=a' has no success;"},
                            {"number", "as 'a' sets '1' apart;"},
                            {"classes --loss multinomial", "as 'g=a' has no 'r';"}}) {
    EXPECT_THAT(command("fit " + note.bytes).err, HasSubstr(note.message)) << note.bytes;
  }
  EXPECT_THAT(command("fit number --ignore a").err, testing::Not(HasSubstr("separated")));
}

TEST_F(Advice, AClassThatSomeFoldLacksIsNamed) {
  write_file("rare", "a,y\n1,p\n2,q\n3,p\n4,q\n5,r\n6,p\n7,q\n8,r\n");
  const std::string line = "fit rare --loss multinomial --l2 1 --path 2 --cv ";
  EXPECT_THAT(command(line + "3").err, HasSubstr("3 folds lack the class 'r' (2 rows);"));
  EXPECT_THAT(command(line + "2").err, testing::Not(HasSubstr("lack")));
  write_file("rare", "a,y\n1,p\n2,q\n3,p\n4,p\n");
  EXPECT_THAT(command(line + "2").err, HasSubstr("'q' (1 row); a class of one row is never seen"));
}

TEST_F(Advice, HubersThresholdIsComparedWithTheResiduals) {
  write_file("prices", "0 1:1\n1000 1:1\n2000 1:1\n");
  const std::string line = "fit prices --no-intercept --loss huber --loss-parameter ";
  EXPECT_THAT(command(line + "1").err, HasSubstr("far below the median residual of 1000"));
  EXPECT_THAT(command(line + "1e6").err, HasSubstr("far above"));
  EXPECT_EQ(command(line + "500").err, "");
}

TEST_F(Advice, NoOutcomeIsExplainedInAProgrammersTerms) {
  write_file("apart", "a,y\n-1,0\n1,1\n");
  for (const char* line : {"apart", "data.csv --loss poisson --l2 1 --set gap_tolerance=1e-300",
                           "data.csv --loss poisson --l2 1 --set max_iterations=1"}) {
    const Result result = command(join("fit --progress ", line));
    EXPECT_EQ(result.status, kNotConverged) << line;
    EXPECT_THAT(result.out + result.err,
                testing::Not(testing::ContainsRegex("callback|pxc_|this x")));
    EXPECT_THAT(result.out, testing::ContainsRegex("--set|--l2"));
  }
}

}  // namespace
}  // namespace proxcubic::cli
