// A slow, independent solver: a barrier method in long double. Its Newton steps come from a QR
// factorisation, so neither units nor nearly equal columns trouble it.
#pragma once

#include "objective.hpp"

namespace support {

// The feasible x that was found to have the least sum of F and its rounding allowance, so that a
// needlessly long x does not loosen the judge. The method ends at this relative gap.
Reals barrier_solution(const Instance& p, Real gap);

}  // namespace support
