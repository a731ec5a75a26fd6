// The threads of one solve. They start on first need and end with the solve, so a fork between
// solves finds none. Work is split by its size alone, so the same thread count gives the same bits.
#pragma once

#include <atomic>
#include <exception>
#include <list>
#include <numeric>
#include <optional>

#include "base/interrupt.hpp"
#include "base/thread.hpp"
#include "base/types.hpp"

namespace proxcubic {

class ThreadPool {
 public:
  // Zero stands for every core that the process may use.
  explicit ThreadPool(Index threads);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  Index threads() const { return threads_; }
  // How many parts suit a job of this cost; see costs.hpp.
  Index parts_for(double cost) const;

  // Calls job(part) for each of at most parts_for() parts. This thread takes the first, and then
  // any that a worker has not begun, as on a busy machine.
  template <class Job>
  void run(Index parts, const Job& job) {
    if (parts == 1) return job(Index{0});
    dispatch({[](const void* erased, Index part) { (*static_cast<const Job*>(erased))(part); },
              &job, parts});
  }

  // For a loop over the coordinates that costs this much for each: the sum of job(first, end) over
  // chunks that stay in the cache. The chunks do not depend on the threads, so all ranks get the
  // same bits.
  template <class Job>
  double sum_over(Index size, double cost, const Job& job);
  template <class Job>
  void loop_over(Index size, double cost, const Job& job) {
    sum_over(size, cost, [&job](Index first, Index end) { return job(first, end), 0.0; });
  }

  Interrupt& interrupt() { return interrupt_; }

  // A long job calls this regularly. Once the first part has thrown, the others do too.
  void poll(Index part) const;

 private:
  struct Task {
    void (*call)(const void*, Index) = nullptr;
    const void* job = nullptr;
    Index parts = 0;
  };
  struct Worker {
    Index part = 0;
    std::atomic<bool> offered = false;  // whoever clears this performs the part
    std::optional<JoiningThread> thread;
  };

  void dispatch(const Task& task);
  void add_worker();
  void wake();
  void await_parts() noexcept;
  void claim(Worker& worker) noexcept;
  void work(Worker& self);

  Index threads_;
  Task task_;
  std::atomic<int> generation_ = 0;
  std::atomic<int> unfinished_ = 0;
  std::atomic<bool> ended_ = false;
  std::atomic<bool> abandoned_ = false;  // the first part of the present job has thrown
  Interrupt interrupt_;
  std::vector<std::exception_ptr> failures_;
  Vector sums_;
  std::list<Worker> workers_;
};

// Part `part` of 0 .. size - 1, cut into `parts` nearly equal ranges.
inline Sample share(Index size, Index part, Index parts) {
  const Index first = size / parts * part + std::min(part, size % parts);
  return {first, size / parts + (part < size % parts ? 1 : 0)};
}

template <class Job>
double ThreadPool::sum_over(Index size, double cost, const Job& job) {
  constexpr Index kChunk = 8192;
  if (size <= kChunk) return job(Index{0}, size);
  const Index chunks = (size + kChunk - 1) / kChunk;
  const Index parts = parts_for(cost * static_cast<double>(size));
  sums_.resize(chunks);
  run(parts, [&](Index part) {
    const Sample mine = share(chunks, part, parts);
    for (Index k = mine.first; k < mine.first + mine.size; ++k)
      sums_[k] = job(k * kChunk, std::min(size, (k + 1) * kChunk));
  });
  return std::accumulate(sums_.begin(), sums_.end(), 0.0);
}

}  // namespace proxcubic
