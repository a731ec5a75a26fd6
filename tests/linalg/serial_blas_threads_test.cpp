#include <cblas.h>
#include <gtest/gtest.h>

#include <latch>
#include <mutex>
#include <sstream>
#include <thread>

#include "linalg/blas.hpp"

namespace proxcubic {
namespace {

TEST(SerialBlas, AdmitsNoMoreCallersThanOpenBlasHasWorkSpaces) {
  constexpr int kThreads = 300;
  int most_threads = 0;
  const std::string config = openblas_get_config();
  std::istringstream(config.substr(config.rfind('=') + 1)) >> most_threads;

  std::mutex mutex;
  int inside = 0, most_inside = 0, served = 0;
  std::latch all_started(kThreads);
  std::vector<std::jthread> threads(kThreads);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      all_started.arrive_and_wait();
      const SerialBlas serial;
      std::unique_lock lock(mutex);
      most_inside = std::max(most_inside, ++inside);
      lock.unlock();
      std::this_thread::sleep_for(std::chrono::milliseconds(30));  // lets the others come in
      lock.lock();
      --inside;
      ++served;
    });
  }
  threads.clear();
  EXPECT_EQ(served, kThreads);
  EXPECT_LE(most_inside, std::max(25, most_threads));
}

}  // namespace
}  // namespace proxcubic
