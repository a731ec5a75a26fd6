#include "base/thread_pool.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <set>

namespace proxcubic {
namespace {

// Not std::latch; see base/waiting.hpp.
void arrive_and_wait(std::atomic<int>& arrived, int count) {
  for (++arrived; arrived < count;) std::this_thread::yield();
}

TEST(ThreadPool, RunsEachPartOnceAndTheFirstOnTheCaller) {
  ThreadPool pool(4);
  for (Index round = 0; round < 40; ++round) {
    const Index parts = 1 + round * 7 % 4;
    std::vector<int> runs(parts);
    std::thread::id first;
    pool.run(parts, [&](Index part) {
      ++runs[part];
      if (part == 0) first = std::this_thread::get_id();
    });
    EXPECT_EQ(runs, std::vector<int>(parts, 1));
    EXPECT_EQ(first, std::this_thread::get_id());
  }
}

TEST(ThreadPool, WorkersTakeTheirPartsWhileTheCallerIsBusy) {
  ThreadPool pool(3);
  for (int round = 0; round < 40; ++round) {
    std::atomic<int> begun = 0;
    std::vector<std::thread::id> threads(3);
    pool.run(3, [&](Index part) {
      threads[part] = std::this_thread::get_id();
      arrive_and_wait(begun, 3);
    });
    EXPECT_EQ(std::set(threads.begin(), threads.end()).size(), 3);
  }
}

// A thread that has yet to start cannot win every race against an empty part.
TEST(ThreadPool, TheCallerTakesAPartThatNoWorkerHasBegun) {
  std::vector<std::thread::id> threads(2);
  for (int attempt = 0; attempt < 10000 && threads[1] != std::this_thread::get_id(); ++attempt) {
    ThreadPool(2).run(2, [&](Index part) { threads[part] = std::this_thread::get_id(); });
  }
  EXPECT_EQ(threads[1], std::this_thread::get_id());
}

TEST(ThreadPool, HandsBackAWorkersExceptionAndGoesOn) {
  ThreadPool pool(3);
  const auto failing = [](Index part) {
    if (part == 2) throw std::bad_alloc();
  };
  std::atomic<int> begun = 0;
  const auto failing_on_a_worker = [&](Index part) {
    arrive_and_wait(begun, 3);
    failing(part);
  };
  EXPECT_THROW(pool.run(3, failing_on_a_worker), std::bad_alloc);
  EXPECT_NO_THROW(pool.run(2, failing));
}

TEST(ThreadPool, SplitsOnlyLargeJobs) {
  EXPECT_EQ(ThreadPool(3).parts_for(10), 1);
  EXPECT_EQ(ThreadPool(3).parts_for(1e12), 3);
}

TEST(ThreadPool, SumsOverEachCoordinateOnceWithTheSameBitsOnAnyThreads) {
  constexpr Index kTerms = 100'003;
  const auto harmonic_sum = [](Index threads) {
    std::vector<int> visits(kTerms);
    const double sum = ThreadPool(threads).sum_over(kTerms, 1e3, [&](Index first, Index end) {
      double piece = 0;
      for (Index j = first; j < end; ++j) piece += ++visits[j] / static_cast<double>(j + 1);
      return piece;
    });
    EXPECT_EQ(visits, std::vector<int>(kTerms, 1));
    return sum;
  };
  EXPECT_NEAR(harmonic_sum(1), std::log(kTerms + 0.5) + std::numbers::egamma, 1e-10);
  EXPECT_EQ(harmonic_sum(3), harmonic_sum(1));
}

TEST(ThreadPool, SharesCoverTheRangeEvenly) {
  for (const Index size : {Index{0}, Index{2}, Index{100}, Index{1} << 62}) {
    Index next = 0;
    for (Index part = 0; part < 7; ++part) {
      const Sample mine = share(size, part, 7);
      EXPECT_EQ(mine.first, next);
      EXPECT_LE(mine.size - size / 7, 1);
      next += mine.size;
    }
    EXPECT_EQ(next, size);
  }
}

}  // namespace
}  // namespace proxcubic
