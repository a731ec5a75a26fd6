#include "linalg/thread_pool.hpp"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <utility>

namespace proxcubic {
namespace {

constexpr double kLeastCostOfPart = 2e5;

Index usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max<Index>(1, std::thread::hardware_concurrency());
}

// In a virtual machine, Linux often queues a thread behind the one that starts or wakes it, and
// takes longer than a solve to move it.
void keep_off_this_core([[maybe_unused]] std::jthread& thread) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  CPU_CLR(here, &allowed);
  pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);  // fails on one core
#endif
}

// Jobs follow each other within a millisecond, sooner than a sleeping thread wakes.
void await_change(const std::atomic<int>& value, int old) {
  for (int spin = 0; spin < 4000 && value.load() == old; ++spin) std::this_thread::yield();
  value.wait(old);
}

}  // namespace

ThreadPool::ThreadPool(Index threads) : threads_(threads > 0 ? threads : usable_cores()) {}

ThreadPool::~ThreadPool() { publish({}); }

Index ThreadPool::parts_for(double cost) const {
  return static_cast<Index>(
      std::clamp(cost / kLeastCostOfPart, 1.0, static_cast<double>(threads_)));
}

void ThreadPool::dispatch(const Task& task) {
  failures_.assign(task.parts, nullptr);
  workers_.reserve(task.parts - 1);
  while (std::ssize(workers_) < task.parts - 1) {
    workers_.emplace_back(
        [this, part = std::ssize(workers_) + 1, round = round_.load()] { work(part, round); });
    keep_off_this_core(workers_.back());
  }
  publish(task);
  perform(0);
  for (int left = busy_.load(); left > 0; left = busy_.load()) await_change(busy_, left);
  for (const auto& failure : failures_) {
    if (failure) std::rethrow_exception(failure);
  }
}

void ThreadPool::publish(const Task& task) {
  task_ = task;
  busy_ = static_cast<int>(workers_.size());
  ++round_;
  round_.notify_all();
}

void ThreadPool::perform(Index part) noexcept {
  if (part >= task_.parts) return;
  try {
    task_.call(task_.job, part);
  } catch (...) {
    failures_[part] = std::current_exception();
  }
}

void ThreadPool::work(Index part, int round) {
  for (;; ++round) {
    await_change(round_, round);
    if (task_.call == nullptr) return;
    perform(part);
    --busy_;
    busy_.notify_one();
  }
}

}  // namespace proxcubic
