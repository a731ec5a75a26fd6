// Checks that callbacks average over exactly the samples of their batch.
#pragma once

#include "problems/callbacks/callbacks.hpp"

namespace proxcubic {

// Compares each callback's output on a range and on a list with the mean of its outputs on single
// samples, all drawn from `range`. Throws WrongDerivative.
void check_batches(const CallbackProblem& problem, Sample range, View x, View v);

}  // namespace proxcubic
