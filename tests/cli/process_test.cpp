// What needs the real program: pipes, signals and resource limits.
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdlib>

#include "cli/output/json.hpp"

#include "running.hpp"

namespace proxcubic::cli {
namespace {

using Process = InScratchFolder;

// Runs a shell script in which $P is the program.
Result shell(const std::string& script) {
  write_file("script", join("P='", PROXCUBIC_PROGRAM, "'\n", script));
  const pid_t child = fork();
  if (child == 0) {
    execl("/bin/sh", "sh", "-c", "sh script >out 2>err", nullptr);
    _exit(EXIT_FAILURE);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return {WEXITSTATUS(status), contents_of("out"), contents_of("err")};
}

TEST_F(Process, StandardInputMayBeCompressed) {
  write_file("packed", xz(contents_of("data.svm")));
  EXPECT_EQ(shell("cat packed | \"$P\" predict libsvm-v1.json -").out, "red\ngreen\nblue\nred\n");
  const Result result = shell("cat data.csv | \"$P\" fit - --loss squared --l2 1 --json");
  EXPECT_EQ(result.status, kSucceeded);
  EXPECT_EQ(result.number("rows"), 4);
}

TEST_F(Process, OutputThatIsLostIsAnError) {
  EXPECT_EQ(shell("\"$P\" predict libsvm-v1.json data.svm >/dev/full").status, kBadInput);
}

TEST_F(Process, AFailedSaveLeavesTheOldModelAndNoLitter) {
  const Result result = shell(R"(mkdir saved && echo old >saved/m && trap '' XFSZ
    (ulimit -f 0 && "$P" fit data.csv --loss squared --l2 1 --model saved/m 2>&1) | cat
    ls -A saved && cat saved/m)");
  EXPECT_THAT(result.out,
              testing::EndsWith("saved/m: cannot be written: File too large\nm\nold\n"));
}

TEST_F(Process, AModelSentToAnOpenFileIsAddedToIt) {
  for (const std::string target : {"/dev/stdout >>log", "/dev/fd/3 3>>log"}) {
    const Result result =
        shell("echo before >log; \"$P\" fit data.csv --loss squared --l2 1 --model " + target);
    EXPECT_EQ(result.status, kSucceeded);
    EXPECT_THAT(contents_of("log"), testing::StartsWith("before\n{\n  \"format\""));
    EXPECT_THAT(contents_of("log") + result.out, HasSubstr("Largest coefficients"));
  }
}

TEST_F(Process, AFitOutlivesAFailedSave) {
  const Result result = shell(R"(mkdir spare
    TMPDIR=spare "$P" fit data.csv --loss squared --l2 1 --model /dev/full --coefficients c
    status=$? && cp spare/* rescued && exit $status)");
  EXPECT_EQ(result.status, kBadInput);
  EXPECT_THAT(result.err, HasSubstr("meant for /dev/full is written to spare/proxcubic-"));
  EXPECT_THAT(result.out, HasSubstr("Largest coefficients"));
  EXPECT_THAT(contents_of("c"), HasSubstr("city=Oslo"));
  EXPECT_EQ(model_from_json(contents_of("rescued")).outcome, "converged");
}

// The writer stays, silent, until the command has ended.
TEST_F(Process, AStreamThatIsStoppedOnASilentPipeIsSavedAndGoesOn) {
  const Result result = shell(R"(seq 100000 | awk '{ print $1 % 2, "1:" $1 % 7, "2:" $1 % 4 }' >rows
    mkfifo pipe
    "$P" fit - --stream --l2 1 --model m --checkpoint 0 <pipe >/dev/null &
    exec 3>pipe && cat rows >&3
    while [ ! -e m ] && kill -0 $!; do sleep 0.05; done
    kill $! ; wait $! ; echo "status $?" >&2
    "$P" fit - --stream --l2 1 --model m --resume --json <rows)");
  EXPECT_THAT(result.err, testing::StartsWith("status 1\nnote: the fit resumes from m, after row"));
  EXPECT_EQ(result.status, kSucceeded);
  EXPECT_EQ(result.number("rows"), 100000);
}

// Each input lacks its end: in the middle of a row, of a quoted cell, or of the compressed data.
TEST_F(Process, AStreamOnASilentPipeKeepsItsWholeRowsAtTheTimeLimit) {
  std::string rows, table = "x,y\n";
  for (int k = 0; k < 90; ++k) {
    rows += join(k % 2, " 1:", k % 7, '\n');
    table += join(k % 7, ',', k % 2, '\n');
  }
  const std::string packed = gzip(rows);
  for (const std::string& input :
       {table + "\"3\n", packed.substr(0, packed.size() - 4), rows + "1 1:"}) {
    write_file("input", input);
    const Result result = shell(R"(rm -f pipe && mkfifo pipe && exec 3<>pipe && cat input >&3
      "$P" fit - --stream --l2 1 --set max_seconds=0.5 --model m --json <pipe)");
    EXPECT_EQ(result.status, kNotConverged) << result.err;
    EXPECT_EQ(result.number("rows"), 90);
    EXPECT_EQ(model_from_json(contents_of("m")).outcome, "time_limit");
  }
  write_file("all", rows + rows + rows);
  EXPECT_EQ(command("fit all --stream --l2 1 --model m --resume --json").number("rows"), 270);
}

// A pipe holds at most 1 MiB, so once the blank lines are written, the rows have been read.
TEST_F(Process, AStreamThatIsStoppedKeepsTheRowsThatItHasRead) {
  const Result result = shell(R"(mkfifo pipe
    "$P" fit - --stream --l2 1 --json <pipe &
    exec 3>pipe
    seq 5000 | awk '{ print $1 % 2, "1:" $1 % 7 }' >&3
    yes '' | head -n 1100000 >&3
    kill $! ; wait $!)");
  EXPECT_EQ(result.status, kNotConverged) << result.err;
  EXPECT_EQ(result.number("rows"), 5000);
}

TEST_F(Process, TheDraftOfAKilledRunIsRemovedByTheNext) {
  const Result result = shell(R"(mkdir saved && cd saved
    fit() { "$P" fit ../data.csv --loss squared --l2 1 --model m >/dev/null 2>&1; }
    (ulimit -c 0 && ulimit -f 0 && fit)
    ls -A | grep -c draft
    touch .proxcubic-config && exec 3>.proxcubic-draft-in1use && flock 3
    fit && LC_ALL=C ls -A)");
  EXPECT_EQ(result.out, "1\n.proxcubic-config\n.proxcubic-draft-in1use\nm\n");
}

TEST_F(Process, AFitThatRunsOutOfMemoryNamesTheStreamThatDoesNot) {
#if PROXCUBIC_SANITIZED
  GTEST_SKIP() << "a sanitizer reserves more address space than the cap";
#endif
  const Result result = shell(R"(three=$(printf '1 1:1 2:1 3:1 4:1\n0 1:2 2:1 3:1 4:1\n1 1:3')
    ulimit -v 500000
    yes "$three" | head -n 9000000 | "$P" fit - --l2 1
    yes "$three" | head -n 9000000 | "$P" fit - --l2 1 --stream --json)");
  EXPECT_THAT(result.err, HasSubstr("--stream fits any number of rows"));
  EXPECT_EQ(result.number("rows"), 9000000);
}

TEST_F(Process, HugeInputsAreRefusedWithinAGigabyte) {
#if PROXCUBIC_SANITIZED
  GTEST_SKIP() << "a sanitizer reserves more address space than the cap";
#endif
  const auto refusal_of = [](const std::string& start, std::string_view unit,
                             const std::string& flags = "") {
    std::string megabyte;
    while (megabyte.size() < (1U << 20)) megabyte += unit;
    const std::string member = gzip(megabyte);
    std::string bomb = gzip(start);
    for (int k = 0; k < 8192; ++k) bomb += member;
    write_file("bomb", bomb);
    const Result result = shell("ulimit -v 1000000 && \"$P\" fit bomb " + flags);
    EXPECT_EQ(result.status, kBadInput);
    return result.err;
  };
  EXPECT_THAT(refusal_of("1 1:", "1", "--max-bytes 1T"), HasSubstr("--max-line-bytes"));
  EXPECT_THAT(refusal_of("1 1:1\n", std::string(4095, ' ') + '\n'), HasSubstr("--max-bytes"));
  for (const char* row : {"1\n", "1 1:1\n", "1,1,1,1,1,1,1,1\n"}) {
    EXPECT_THAT(refusal_of("", row), HasSubstr("--max-bytes")) << row;
  }
  EXPECT_THAT(refusal_of("", std::string(2'000'000, ',') + '\n'), HasSubstr("--max-columns"));
}

// Raises SIGINT once the progress table has had a few lines.
class Interrupter final : public std::streambuf {
  int_type overflow(int_type c) override {
    if (c == '\n' && ++lines_ == 3) static_cast<void>(std::raise(SIGINT));
    return c;
  }
  int lines_ = 0;
};

TEST_F(Process, CtrlCKeepsTheBestIterate) {
  write_file("slow", "1 1:1\n0 1:-1\n1 1:3\n");
  Interrupter interrupter;
  std::ostream err(&interrupter);
  std::ostringstream out;
  const int status = run(split("fit slow --l2 1e-9 --progress --json --model m", ' '), {out, err});
  EXPECT_EQ(status, kNotConverged);
  EXPECT_LT((Result{status, out.str(), ""}.number("objective")), std::log(2.0));
  const Model model = model_from_json(contents_of("m"));
  EXPECT_EQ(model.outcome, "stopped");
  EXPECT_GT(model.x.at(0), 0);
  EXPECT_THAT(out.str(), HasSubstr("the fit was interrupted"));
}

}  // namespace
}  // namespace proxcubic::cli
