#include "base/lazy.hpp"

#include <gtest/gtest.h>

#include <chrono>
#include <new>
#include <vector>

#include "base/thread.hpp"

#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif

namespace proxcubic {
namespace {

TEST(Lazy, OneOfManyThreadsMakesTheValue) {
  const Lazy<int> lazy;
  std::atomic<int> makers = 0;
  const auto make = [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    return ++makers;
  };
  std::vector<JoiningThread> threads;
  threads.reserve(4);
  for (int k = 0; k < 4; ++k) threads.emplace_back([&] { EXPECT_EQ(lazy.get(make), 1); });
  threads.clear();
  EXPECT_EQ(makers, 1);
}

TEST(Lazy, AFailureLeavesItToTheNextCaller) {
  const Lazy<int> lazy;
  EXPECT_THROW(lazy.get([]() -> int { throw std::bad_alloc(); }), std::bad_alloc);
  EXPECT_EQ(lazy.get([] { return 7; }), 7);
}

#ifndef _WIN32
TEST(Lazy, AChildDoesNotWaitForAMakerInItsParent) {
  const Lazy<int> lazy;
  const auto status_of_child = [&] {
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);  // turns a hang into a failure
      _exit(lazy.get([] { return 0; }));
    }
    int status = -1;
    waitpid(child, &status, 0);
    return status;
  };
  EXPECT_EQ(lazy.get(status_of_child), 0);
}
#endif

}  // namespace
}  // namespace proxcubic
