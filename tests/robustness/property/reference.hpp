// A slow, independent solver: a barrier method in long double. Its Newton steps come from a QR
// factorisation, so neither units nor nearly equal columns trouble it.
#pragma once

#include "objective.hpp"

namespace support {

// A feasible x whose F is the least that was found.
Reals reference_solution(const Instance& p);

}  // namespace support
