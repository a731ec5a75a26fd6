// How a solve ends.
#pragma once

#include <array>
#include <cstdint>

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

inline const char* outcome_name(Outcome outcome) {
  constexpr std::array kNames{"unsolved",     "converged",  "iteration_limit",
                              "sample_limit", "time_limit", "stopped",
                              "stalled",      "unbounded",  "infeasible"};
  return kNames[static_cast<std::size_t>(outcome)];
}

}  // namespace proxcubic
