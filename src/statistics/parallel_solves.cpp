#include "statistics/parallel_solves.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

#include "base/cleanup.hpp"
#include "base/error.hpp"
#include "base/platform.hpp"
#include "base/thread.hpp"
#include "base/waiting.hpp"

namespace proxcubic {
namespace {

constexpr auto kTimeBetweenPolls = std::chrono::milliseconds(5);
constexpr std::size_t kMostWaitingReports = 64;

class ObserverRelay {
 public:
  explicit ObserverRelay(SolverState& outer) : outer_(outer) {}

  Observers observers_for(const Results& results, bool on_calling_thread) {
    Observers observers;
    if (on_calling_thread) {
      observers.interrupt = [this] { deliver(); };
    } else {
      observers.interrupt = [this] { throw_if_ended(); };
    }
    if (outer_.observers.log) {
      observers.log = [this, &results](const std::string& line) {
        throw_if_ended();
        outer_.results = results;
        run([&] { outer_.observers.log(line); });
        throw_if_ended();
      };
    }
    if (!outer_.observers.progress) return observers;
    observers.progress = [this, &results, on_calling_thread](View x) {
      post({results, {x.begin(), x.end()}}, !on_calling_thread);
      on_calling_thread ? deliver() : throw_if_ended();
    };
    return observers;
  }

  // Runs a job, and ends the others if it fails.
  template <class Job>
  void run(const Job& job) {
    std::exception_ptr failure;
    Cleanup end_others([&] { end(failure); });
    try {
      job();
      end_others.dismiss();
    } catch (const StopRequested&) {
      return;
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
  }

  void note_done() {
    const std::scoped_lock lock(mutex_);
    ++done_;
    changed_.notify_all();
  }

  // On the calling thread.
  void deliver_until_done(Index workers) {
    for (bool done = false; !done && !ended_;) {
      {
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, kTimeBetweenPolls, [&] { return done_ == workers; });
        done = done_ == workers;
      }
      deliver();
    }
  }

  bool ended() const { return ended_; }
  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Report {
    Results results;
    Vector x;
  };

  void throw_if_ended() const {
    if (ended_) throw StopRequested();
  }

  void end(std::exception_ptr failure) {
    const std::scoped_lock lock(mutex_);
    if (!failure_) failure_ = std::move(failure);
    ended_ = true;
    changed_.notify_all();
  }

  void post(Report report, bool may_wait) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock,
                  [&] { return !may_wait || ended_ || reports_.size() < kMostWaitingReports; });
    reports_.push_back(std::move(report));
  }

  void deliver() {
    throw_if_ended();
    run([this] {
      while (std::optional<Report> report = take()) {
        outer_.results = std::move(report->results);
        outer_.observers.progress(report->x);
      }
      if (outer_.observers.interrupt) outer_.observers.interrupt();
    });
    throw_if_ended();
  }

  std::optional<Report> take() {
    const std::scoped_lock lock(mutex_);
    if (reports_.empty()) return {};
    Report report = std::move(reports_.front());
    reports_.pop_front();
    changed_.notify_all();
    return report;
  }

  SolverState& outer_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Report> reports_;
  Index done_ = 0;  // of the workers
  std::atomic<bool> ended_ = false;
  std::exception_ptr failure_;
};

}  // namespace

bool solve_in_parallel(SolverState& outer, std::span<SolverState> states,
                       const std::function<void(Index k, SolverState& state)>& job) {
  ObserverRelay relay(outer);
  const Index local_jobs = outer.observers.log ? std::ssize(states) : 1;
  for (Index k = 0; k < std::ssize(states); ++k)
    states[k].observers = relay.observers_for(states[k].results, k < local_jobs);
  {
    std::atomic<int> affinity_set = 0;  // a thread's affinity cannot be set after it ends
    std::vector<JoiningThread> workers;
    relay.run([&] {
      for (Index k = local_jobs; k < std::ssize(states); ++k) {
        keep_off_this_core(workers.emplace_back([&, k] {
          sleep_while_equal(affinity_set, 0);
          relay.run([&] { job(k, states[k]); });
          relay.note_done();
        }));
      }
    });
    affinity_set = 1;
    wake_sleepers(affinity_set);
    relay.run([&] {
      for (Index k = 0; k < local_jobs; ++k) job(k, states[k]);
      relay.deliver_until_done(std::ssize(workers));
    });
  }
  relay.rethrow();
  return relay.ended();
}

}  // namespace proxcubic
