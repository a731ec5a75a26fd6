// How a solve ends, and what `converged` has to meet.
#pragma once

#include <array>
#include <cstdint>

#include "base/types.hpp"

namespace proxcubic {

// The numbers are those of the C API.
enum class Outcome : std::int32_t {
  kUnsolved,
  kConverged,
  kIterationLimit,
  kSampleLimit,
  kTimeLimit,
  kStopped,
  kStalled,
  kUnbounded,
  kInfeasible,
};

// The options of these names. The last two are zero if they are not in force.
struct Tolerances {
  double relative = 0, gap = 0, gradient = 0;
  bool insists = false;  // on the first, even where noise does not allow it
};

inline const char* outcome_name(Outcome outcome) {
  constexpr std::array kNames{"unsolved",     "converged",  "iteration_limit",
                              "sample_limit", "time_limit", "stopped",
                              "stalled",      "unbounded",  "infeasible"};
  return kNames[static_cast<std::size_t>(outcome)];
}

}  // namespace proxcubic
