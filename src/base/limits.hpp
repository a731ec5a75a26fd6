// Limits that several algorithms share.
#pragma once

#include "base/types.hpp"

namespace proxcubic {

// Ends a search or a loop of retries that would otherwise not end. It is far above the usual count.
inline constexpr int kMostAttempts = 60;

// Of an array that only makes a method faster: 256 MiB in float64.
inline constexpr Index kMostWorkEntries = Index{1} << 25;

// A smaller curvature counts as none. This one's square root and inverse are still safe.
inline constexpr double kLeastCurvature = 1e-200;

// Moves of a dual point towards feasibility. More than one is needed only if rows are clipped.
inline constexpr int kMostBalancings = 4;

// A problem with fewer columns is not replaced by a narrower one.
inline constexpr Index kLeastColumnsToReduce = 256;

}  // namespace proxcubic
