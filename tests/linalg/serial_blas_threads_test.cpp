#include <cblas.h>
#include <gtest/gtest.h>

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
  std::unique_lock until_all_have_started(mutex);
  std::vector<std::jthread> threads(kThreads);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      std::unique_lock lock(mutex);
      lock.unlock();
      const SerialBlas serial;
      lock.lock();
      most_inside = std::max(most_inside, ++inside);
      lock.unlock();
      std::this_thread::sleep_for(std::chrono::milliseconds(30));  // lets the others come in
      lock.lock();
      --inside;
      ++served;
    });
  }
  until_all_have_started.unlock();
  threads.clear();
  EXPECT_EQ(served, kThreads);
  EXPECT_LE(most_inside, std::max(25, most_threads));
}

}  // namespace
}  // namespace proxcubic
