// Checkpoints, and fits that resume from them.
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "cli/output/json.hpp"
#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Checkpoint = InScratchFolder;

constexpr const char* kSlowRows = "1 1:1\n0 1:-1\n1 1:3 2:1\n";
constexpr const char* kFit = "fit slow --l2 1e-9 --json --model m --checkpoint 0 --resume";

// Kills its process outright once the progress table has had some lines.
class Killer final : public std::streambuf {
  int_type overflow(int_type c) override {
    if (c == '\n' && ++lines_ == 6) static_cast<void>(std::raise(SIGKILL));
    return c;
  }
  int lines_ = 0;
};

TEST_F(Checkpoint, AKilledFitResumes) {
  write_file("slow", kSlowRows);
  const pid_t child = fork();
  if (child == 0) {
    Killer killer;
    std::ostream err(&killer);
    _exit(run(split(join(kFit, " --progress"), ' '), {err, err}));
  }
  int status = 0;
  waitpid(child, &status, 0);
  ASSERT_TRUE(WIFSIGNALED(status));
  EXPECT_EQ(model_from_json(contents_of("m")).outcome, "stopped");

  const Result resumed = command(kFit);
  const Result afresh = command("fit slow --l2 1e-9 --json");
  EXPECT_EQ(resumed.status, kSucceeded);
  EXPECT_THAT(resumed.err, HasSubstr("resumes from m"));
  EXPECT_NEAR(resumed.number("objective") / afresh.number("objective"), 1, 1e-6);
  EXPECT_LT(resumed.number("iterations"), afresh.number("iterations"));
  EXPECT_EQ(model_from_json(contents_of("m")).outcome, "converged");
}

TEST_F(Checkpoint, AnotherProblemsModelIsRefusedAndKept) {
  write_file("slow", kSlowRows);
  ASSERT_EQ(command(kFit).status, kSucceeded);
  const std::string saved = contents_of("m");
  EXPECT_THAT(command(join(kFit, " --loss squared_hinge")).err, HasSubstr("in its loss"));
  EXPECT_THAT(command(join(kFit, " --no-intercept")).err, HasSubstr("in its intercept"));
  write_file("slow", "1 1:1\n0 3:-1\n");
  EXPECT_THAT(command(kFit).err, HasSubstr("in its features"));
  write_file("slow", "1 1:1\n2 2:-1\n");
  EXPECT_THAT(command(kFit).err, HasSubstr("in its labels"));
  EXPECT_EQ(contents_of("m"), saved);
}

TEST_F(Checkpoint, NeedsAModelFileAndNoPath) {
  EXPECT_THAT(command("fit data.svm --resume").err, HasSubstr("--resume needs --model"));
  EXPECT_THAT(command("fit data.svm --model m --checkpoint 1 --path 3").err,
              HasSubstr("--checkpoint does not go with --path"));
}

}  // namespace
}  // namespace proxcubic::cli
