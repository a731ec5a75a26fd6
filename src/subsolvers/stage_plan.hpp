// The sizes of a stage of Cubic-Prox-SVRG and of its preconditioner.
#pragma once

#include "problems/oracle.hpp"

namespace proxcubic {

struct StagePlan {
  Index batches = 0;  // zero if there are too few terms for a stage
  Index rank = 0;
  Index terms_of_sketch = 0;  // that each of the preconditioner's products reads
};

// The oracle's Hessian must have mini-batches.
StagePlan plan_stage(const Oracle& oracle);

}  // namespace proxcubic
