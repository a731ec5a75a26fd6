// The costs by which `auto` chooses between products with the Hessian and a dense block of it.
#pragma once

#include "curvature/inexact_hessian.hpp"

namespace proxcubic {

// How many blocks a solve is assumed to need.
inline constexpr double kBlocksInSolve = 2;

// A block that costs no more than this many passes is built at once.
inline constexpr double kPassesOfCheapBlock = 20;

// The order of the block that a step from x would need.
Index block_order(const Oracle& oracle, const Penalty& penalty, View x);
// The cost of that block, with its factor; infinite if too large.
double block_price(InexactHessian& hessian, const Penalty& penalty, View x);

}  // namespace proxcubic
