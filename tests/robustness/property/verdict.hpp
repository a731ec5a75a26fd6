// Compares what the library said of an instance with the reference solver.
#pragma once

#include "instance.hpp"

namespace support {

enum class Verdict : std::uint8_t {
  kConfirmed,         // converged, and the two solvers agree
  kUnconfirmed,       // converged, to a lower F than the reference reached
  kNoMinimiser,       // said so, or gave up, at the infimum of a problem that may have none
  kStoppedAtOptimum,  // gave up, though it had the answer
  kUnsolved,          // gave up short of the answer
  kFalseUnbounded,
  kFalseConverged,
  kBroken,  // an error, or an x that is not feasible
};

struct Judgement {
  Verdict verdict = Verdict::kBroken;
  std::string detail;
};

Judgement judge(const Instance& p);

}  // namespace support
