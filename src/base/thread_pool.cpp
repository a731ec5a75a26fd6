#include "base/thread_pool.hpp"

#include <algorithm>
#include <utility>

#include "base/cleanup.hpp"
#include "base/costs.hpp"
#include "base/error.hpp"
#include "base/platform.hpp"
#include "base/waiting.hpp"

namespace proxcubic {
namespace {

// Jobs follow each other within a millisecond, sooner than a sleeping thread wakes.
void await_change(std::atomic<int>& value, int old) {
  for (int spin = 0; spin < 4000 && value.load() == old; ++spin) std::this_thread::yield();
  sleep_while_equal(value, old);
}

}  // namespace

ThreadPool::ThreadPool(Index threads) : threads_(threads > 0 ? threads : usable_cores()) {}

ThreadPool::~ThreadPool() {
  ended_ = true;
  wake();
}

Index ThreadPool::parts_for(double cost) const {
  return static_cast<Index>(
      std::clamp(cost / costs::kLeastForThread, 1.0, static_cast<double>(threads_)));
}

// The first part's exception is the one that dispatch() passes on.
void ThreadPool::poll(Index part) const {
  if (part == 0) return interrupt_.poll();
  if (abandoned_) throw StopRequested();
}

void ThreadPool::dispatch(const Task& task) {
  failures_.assign(task.parts, nullptr);
  while (std::ssize(workers_) < task.parts - 1) add_worker();
  task_ = task;
  abandoned_ = false;
  unfinished_ = static_cast<int>(task.parts - 1);
  for (Worker& worker : workers_) worker.offered = worker.part < task.parts;
  wake();
  Cleanup on_failure([this] {
    abandoned_ = true;
    await_parts();
  });
  task.call(task.job, 0);
  on_failure.dismiss();
  await_parts();
  for (const auto& failure : failures_) {
    if (failure) std::rethrow_exception(failure);
  }
}

// The worker joins the list only once its thread has started.
void ThreadPool::add_worker() {
  std::list<Worker> added(1);
  Worker& worker = added.front();
  worker.part = std::ssize(workers_) + 1;
  keep_off_this_core(worker.thread.emplace([this, &worker] { work(worker); }));
  workers_.splice(workers_.end(), added);
}

void ThreadPool::wake() {
  ++generation_;
  wake_sleepers(generation_);
}

void ThreadPool::await_parts() noexcept {
  for (Worker& worker : workers_) claim(worker);
  for (int left = unfinished_; left > 0; left = unfinished_) await_change(unfinished_, left);
}

void ThreadPool::claim(Worker& worker) noexcept {
  if (!worker.offered.exchange(false)) return;
  try {
    task_.call(task_.job, worker.part);
  } catch (...) {
    failures_[worker.part] = std::current_exception();
  }
  --unfinished_;
  wake_sleepers(unfinished_);
}

void ThreadPool::work(Worker& self) {
  for (int seen = generation_; !ended_; seen = generation_) {
    claim(self);
    await_change(generation_, seen);
  }
}

}  // namespace proxcubic
