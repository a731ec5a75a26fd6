// Several solves at once, for a user whose callbacks must all run on the calling thread.
#pragma once

#include "fitting/fit.hpp"

namespace proxcubic {

// Calls job(k, states[k]) for each state, the first on this thread and each other on a thread of
// its own. The states' observers forward progress to those of `outer` in order of arrival. A stop
// or an error ends all jobs. Throws the first error, and returns true if the user asked to stop.
// With a log the jobs run one after another, so that their lines do not mix.
bool solve_in_parallel(SolverState& outer, std::span<SolverState> states,
                       const std::function<void(Index k, SolverState& state)>& job);

}  // namespace proxcubic
