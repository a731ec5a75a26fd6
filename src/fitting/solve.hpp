// From a problem, a penalty and options to a method at work.
#pragma once

#include "fitting/options.hpp"
#include "fitting/results.hpp"
#include "methods/method.hpp"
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
  // A null penalty stands for none. Throws BadArgument if the three do not go together.
  Fit(SolverState& state, const Problem& problem, const Penalty* penalty);

  // Minimises f + scale h from x, which holds the best iterate however that ends.
  Outcome minimise(double scale, Span x);

  Oracle& oracle() { return *oracle_; }
  // h at scale one.
  const Penalty& penalty() const { return *penalty_; }

 private:
  std::unique_ptr<Penalty> bind(double scale) const;

  Monitor::Clock::time_point started_ = Monitor::Clock::now();
  SolverState& state_;
  const Problem& problem_;
  const Penalty* described_;
  Vector units_;
  ThreadPool pool_;
  std::unique_ptr<Penalty> penalty_, scaled_;
  std::unique_ptr<Oracle> oracle_;
  std::unique_ptr<Method> method_;
  Vector start_;
};

}  // namespace proxcubic
