// Threads as ranks. A deadlock, or a sum of unequal counts, fails the test at once.
#pragma once

#include <bit>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {

class Meeting {
 public:
  explicit Meeting(Index ranks) : posted_(ranks) {}

  Index ranks() const { return std::ssize(posted_); }

  std::int32_t sum(Index rank, Span values) {
    std::unique_lock lock(mutex_);
    posted_[rank] = values;
    const Index round = rounds_;
    if (++waiting_ == ranks()) add_up();
    changed_.wait(lock, [&] { return rounds_ > round || left_; });
    EXPECT_GT(rounds_, round) << "rank " << rank << " would wait for ever";
    return rounds_ > round ? PXC_CONTINUE : -1;
  }

  void leave() {
    const std::scoped_lock lock(mutex_);
    left_ = true;
    changed_.notify_all();
  }

 private:
  void add_up() {
    Vector total(posted_[0].size());
    for (const Span values : posted_) {
      left_ |= values.size() != total.size();
      for (std::size_t k = 0; k < total.size() && !left_; ++k) total[k] += values[k];
    }
    changed_.notify_all();
    if (left_) return;
    for (const Span values : posted_) std::ranges::copy(total, values.begin());
    waiting_ = 0;
    ++rounds_;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Span> posted_;
  Index waiting_ = 0, rounds_ = 0;
  bool left_ = false;
};

// One rank's solver, and what became of its call.
struct Rank {
  Meeting* meeting = nullptr;
  Index number = 0;
  Solver solver = {};
  Vector x = {};
  pxc_error code = PXC_OK;
  std::string error = {};
  Index calls = 0, numbers = 0;  // of the sum callback

  static std::int32_t sum(void* user, Index count, double* values) {
    auto& rank = *static_cast<Rank*>(user);
    ++rank.calls;
    rank.numbers += count;
    return rank.meeting->sum(rank.number, Span(values, count));
  }
  pxc_error join(const Problem& problem) {
    return pxc_problem_set_shard(problem.get(), number, meeting->ranks(), sum, this);
  }
  // From x, or from zero if that is empty.
  void solve(const Problem& problem, const Penalty& penalty = {}) {
    if (x.empty()) x.resize(pxc_problem_dimension(problem.get()));
    code = join(problem);
    if (code == PXC_OK) code = solver.try_solve(problem, penalty, x);
  }
};

inline void expect_same_end(const Rank& rank, const Rank& first) {
  EXPECT_EQ(rank.code, first.code);
  EXPECT_EQ(rank.error, first.error);
  EXPECT_EQ(rank.solver.outcome(), first.solver.outcome());
  if (rank.code != PXC_OK) return;
  EXPECT_EQ(rank.x, first.x);
  for (const char* name : {"objective", "iterations", "gradient_samples", "reductions"}) {
    EXPECT_EQ(std::bit_cast<Index>(rank.solver.real(name)),
              std::bit_cast<Index>(first.solver.real(name)))
        << name;
  }
}

// Runs `work` on each rank, expects all to end alike, and returns the first.
inline Rank on_ranks(Index count, const std::function<void(Rank&)>& work) {
  Meeting meeting(count);
  std::vector<Rank> ranks(count);
  std::vector<std::jthread> threads;
  for (Index k = 0; k < count; ++k) {
    threads.emplace_back([&, k] {
      Rank& rank = ranks[k];
      rank.meeting = &meeting;
      rank.number = k;
      rank.solver.set_int("threads", 1).set_real("tolerance", 1e-13);
      EXPECT_NO_THROW(work(rank));
      if (rank.code != PXC_OK) rank.error = pxc_last_error();
      meeting.leave();
    });
  }
  threads.clear();
  for (const Rank& rank : ranks) expect_same_end(rank, ranks[0]);
  ranks[0].meeting = nullptr;
  return std::move(ranks[0]);
}

// Rank k holds the rows from cuts[k] up to cuts[k + 1].
using Cuts = std::vector<Index>;

inline Vector slice(const Vector& all, const Cuts& cuts, Index rank, Index width = 1) {
  return {all.begin() + cuts[rank] * width, all.begin() + cuts[rank + 1] * width};
}

inline Dataset part(const Dataset& all, const Cuts& cuts, Index rank) {
  return {all.loss, all.cols, slice(all.entries, cuts, rank, all.cols),
          slice(all.targets, cuts, rank), all.intercept};
}

}  // namespace support
