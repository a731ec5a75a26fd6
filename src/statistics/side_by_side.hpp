// Several solves at once, for a user whose callbacks must all run on the calling thread.
#pragma once

#include "fitting/fit.hpp"

namespace proxcubic {

// Calls job(k, states[k]) for each state, the first on this thread and the others on their own. The
// states get observers that pass on their progress to those of `outer`, in the order in which it
// comes, and that pass a stop or an error on to all. Throws the first error. Returns true if the
// user asked to stop. With a log, whose tables must not mix, the jobs take turns.
bool solve_side_by_side(SolverState& outer, std::span<SolverState> states,
                        const std::function<void(Index k, SolverState& state)>& job);

}  // namespace proxcubic
