// The threads of one solve. They start on first need and end with the solve, so a fork between
// solves finds none. Work is split by its size alone, so the same thread count gives the same bits.
#pragma once

#include <atomic>
#include <exception>
#include <thread>

#include "linalg/types.hpp"

namespace proxcubic {

class ThreadPool {
 public:
  // Zero stands for every core that the process may use.
  explicit ThreadPool(Index threads);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  // How many parts suit a job of this cost, in rough nanoseconds.
  Index parts_for(double cost) const;

  // Calls job(part) for each of at most parts_for() parts, the first on this thread.
  template <class Job>
  void run(Index parts, const Job& job) {
    if (parts == 1) return job(Index{0});
    dispatch({[](const void* erased, Index part) { (*static_cast<const Job*>(erased))(part); },
              &job, parts});
  }

 private:
  struct Task {
    void (*call)(const void*, Index) = nullptr;  // null tells the workers to end
    const void* job = nullptr;
    Index parts = 0;
  };

  void dispatch(const Task& task);
  void publish(const Task& task);
  void perform(Index part) noexcept;
  void work(Index part, int round);

  Index threads_;
  Task task_;
  std::atomic<int> round_ = 0;
  std::atomic<int> busy_ = 0;
  std::vector<std::exception_ptr> failures_;
  std::vector<std::jthread> workers_;
};

// Part `part` of 0 .. size - 1, cut into `parts` nearly equal ranges.
inline Sample share(Index size, Index part, Index parts) {
  const Index first = size / parts * part + std::min(part, size % parts);
  return {first, size / parts + (part < size % parts ? 1 : 0)};
}

}  // namespace proxcubic
