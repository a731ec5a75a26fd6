// Regularisation paths: point k minimises f + scales[k] h.
#pragma once

#include "fitting/fit.hpp"

namespace proxcubic {

// The least scale at which every coefficient is zero that h can make so. It is zero if no such
// coefficient lowers the loss.
double largest_useful_scale(const SolverState& outer, const Problem& problem,
                            const Penalty* penalty);

// From `first` down to `ratio` times that.
Vector geometric_scales(double first, double ratio, Index count);

struct PathPoint {
  Index index = 0;
  View x;
  Outcome outcome = Outcome::kUnsolved;
  double objective = kNaN;
};

// Solves each point from the one before, and hands it to `visit`. Leaves the results of the last
// point solved, with the first outcome that is not converged. max_seconds counts from `started`.
void follow_path(SolverState& state, const Problem& problem, const Penalty* penalty, View scales,
                 const std::function<void(const PathPoint&)>& visit,
                 Monitor::Clock::time_point started = Monitor::Clock::now());

// Remembers the first of several solves that did not converge.
class FirstFailure {
 public:
  void note(const Results& results);
  // Gives the results that solve's outcome and message, if there was one.
  void report(Results& results) const;

 private:
  Outcome outcome_ = Outcome::kConverged;
  const char* message_ = "";
  std::shared_ptr<const std::string> own_message_;
};

}  // namespace proxcubic
