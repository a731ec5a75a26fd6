// From a problem, a penalty and options to a method at work.
#pragma once

#include "fitting/options.hpp"
#include "fitting/results.hpp"
#include "methods/method.hpp"
#include "problems/problem.hpp"
#include "schedules/online/stream.hpp"

namespace proxcubic {

// What a solver handle keeps from one solve to the next.
struct SolverState {
  Options options;
  Observers observers;
  Results results;
  StreamState stream;
};

// One problem and one penalty, solved at one or more scales of the penalty.
class Fit {
 public:
  using Clock = Monitor::Clock;

  // A null penalty stands for none. Throws BadArgument if the three do not go together. The option
  // max_seconds counts from `started`.
  Fit(SolverState& state, const Problem& problem, const Penalty* penalty,
      Clock::time_point started = Clock::now());
  // A smaller problem that stands in for another fit's, and shares its results, clock and threads.
  Fit(const Fit& whole, const Problem& problem, const Penalty* penalty, Vector units);

  // Minimises f + scale h from x, which holds the best iterate however that ends.
  Outcome minimise(double scale, Span x);
  // The same as a further round, which adds to the results and does not announce its outcome.
  Outcome resume(double scale, Span x, const Part& part = {});
  Outcome resume(Method& method, double scale, Span x, const Part& part = {});

  // Between rounds: runs a job whose polls throw StopRequested at a stop or the time limit.
  void polling(const std::function<void()>& job);
  bool is_late() const;

  const Problem& problem() const { return problem_; }
  const Options& options() const { return state_.options; }
  Oracle& oracle() { return *oracle_; }
  ThreadPool& pool() { return *pool_; }
  Results& results() { return state_.results; }
  // For a built-in loss, at the results' objective.
  double allowed_error() const;

  const Penalty* described() const { return described_; }
  const Vector& units() const { return units_; }
  const Penalty& penalty() const { return *penalty_; }  // at scale one
  std::unique_ptr<Penalty> bind(double scale) const;

 private:
  Fit(SolverState& state, const Problem& problem, const Penalty* penalty, Clock::time_point started,
      Vector units, std::shared_ptr<ThreadPool> pool);

  Clock::time_point started_;
  SolverState& state_;
  const Problem& problem_;
  const Penalty* described_;
  Vector units_;
  std::shared_ptr<ThreadPool> pool_;
  std::unique_ptr<Penalty> penalty_, scaled_;
  std::unique_ptr<Oracle> oracle_;
  std::unique_ptr<Method> method_;
  Vector start_;
};

// True if no further solve is wanted after this outcome.
inline bool interrupts(Outcome outcome) {
  return outcome == Outcome::kStopped || outcome == Outcome::kTimeLimit;
}

}  // namespace proxcubic
