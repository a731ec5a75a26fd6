// Anderson extrapolation of a cycle of sweeps (Bertrand and Massias, 2021).
#pragma once

#include "linalg/cholesky.hpp"
#include "subsolvers/working_set/iterate.hpp"

namespace proxcubic {

class Anderson {
 public:
  void restart() { points_.clear(); }
  // Records the iterate before a sweep. At the end of a cycle, moves it to the extrapolated point
  // if the model is lower there, and returns true.
  bool improve(Iterate& iterate, Step& step);

 private:
  void combine(const WorkingSet& set);

  Vector points_;  // end to end, by place
  Vector moves_, weights_;
  Square products_;
  Cholesky cholesky_;
};

}  // namespace proxcubic
