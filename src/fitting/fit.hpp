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

struct InnerResult {
  std::optional<Outcome> outcome;  // empty if the solve paused, as its request allowed
  std::optional<Certificate> certificate;
};

// One problem and one penalty, solved at one or more scales of the penalty.
class Fit {
 public:
  using Clock = Monitor::Clock;

  // A null penalty stands for none. Throws BadArgument if the three do not go together. The option
  // max_seconds counts from `started`.
  Fit(SolverState& state, const Problem& problem, const Penalty* penalty,
      Clock::time_point started = Clock::now());
  // With other options than the solver's own, which it borrows.
  Fit(SolverState& state, const Options& options, const Problem& problem, const Penalty* penalty,
      Clock::time_point started = Clock::now());
  // A smaller problem that stands in for another fit's, and shares its results, clock and threads.
  Fit(const Fit& whole, const Problem& problem, const Penalty* penalty, Vector units);

  // For the solves to come. False if the penalty is of another kind, or has other bounds.
  bool change_penalty(const Penalty* described);
  void restart_clock() { started_ = Clock::now(); }
  // In place of the solver's own, for this fit and those made from it. It borrows them.
  void set_observers(const Observers& observers) { observers_ = &observers; }
  const Observers& observers() const { return *observers_; }
  Clock::time_point started() const { return started_; }

  // Minimises f + scale h from x, which holds the best iterate however that ends.
  Outcome minimise(double scale, Span x);
  // The same as an inner solve, which adds to the results and does not announce an outcome.
  InnerResult resume(double scale, Span x, const InnerRequest& request = {});
  InnerResult resume(Method& method, double scale, Span x, const InnerRequest& request = {});
  // Gives the results a gap that the caller has found to be closed.
  void certify(double gap);
  // A bound on the results' objective less F*, from the duality gap at x; infinite if interrupted.
  double measure_gap(double scale, View x);

  // Between solves: runs a job whose polls throw StopRequested at a stop or the time limit.
  void polling(const std::function<void()>& job);
  bool is_late() const;

  const Problem& problem() const { return problem_; }
  const Options& options() const { return options_; }
  Oracle& oracle() { return *oracle_; }
  ThreadPool& pool() { return *pool_; }
  Results& results() { return state_.results; }
  // For an oracle with a dual, at the results' objective.
  double allowed_error() const;

  const Penalty* described() const { return described_; }
  const Vector& units() const { return units_; }
  const Penalty& penalty() const { return *penalty_; }  // at scale one
  std::unique_ptr<Penalty> bind(double scale) const;

 private:
  double seconds() const;
  Fit(SolverState& state, const Options& options, const Problem& problem, const Penalty* penalty,
      Clock::time_point started, Vector units, std::shared_ptr<ThreadPool> pool);

  Clock::time_point started_;
  SolverState& state_;
  const Observers* observers_ = &state_.observers;
  const Options& options_;
  const Problem& problem_;
  const Penalty* described_;
  Vector units_;
  std::shared_ptr<ThreadPool> pool_;
  std::unique_ptr<Penalty> penalty_, scaled_;
  std::unique_ptr<Penalty> first_penalty_;  // once it is changed; the oracle reads its bounds
  std::unique_ptr<Oracle> oracle_;
  std::unique_ptr<Method> method_;
  Vector start_;
};

// True if no further solve is wanted after this outcome.
inline bool interrupts(Outcome outcome) {
  return outcome == Outcome::kStopped || outcome == Outcome::kTimeLimit;
}

}  // namespace proxcubic
