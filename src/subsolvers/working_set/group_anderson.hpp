// Anderson extrapolation of a run of sweeps (Bertrand and Massias, 2021), for working sets that are
// too large for Newton steps.
#pragma once

#include "linalg/cholesky.hpp"
#include "subsolvers/working_set/group_iterate.hpp"

namespace proxcubic {

class GroupAnderson {
 public:
  void restart() { points_.clear(); }
  // Takes the iterate before a sweep, and now and then moves it to a point where the model is
  // lower.
  void improve(GroupIterate& iterate);

 private:
  void combine(const GroupSet& set);

  Vector points_;  // end to end, by place
  Vector moves_, shares_;
  Square products_;
  Cholesky cholesky_;
};

}  // namespace proxcubic
