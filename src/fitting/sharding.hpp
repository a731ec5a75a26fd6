// What a solve does before and after its method, if the problem is sharded.
#pragma once

#include "fitting/options.hpp"
#include "fitting/results.hpp"
#include "problems/sharded/shard_rounds.hpp"

namespace proxcubic {

class Problem;

// Throws on every rank unless all make the same call. `argument` names the array that is `given`.
// It does nothing for a problem that is not sharded.
void agree_on_call(const Problem& problem, const Penalty* penalty, const Options& options,
                   const char* argument, View given);

// Gives every rank the same outcome, x and results, though only one may have asked to stop.
Outcome end_together(Rounds& rounds, Outcome outcome, Span x, Results& results);

}  // namespace proxcubic
