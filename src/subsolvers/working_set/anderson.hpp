// Anderson extrapolation of a run of sweeps (Bertrand and Massias, 2021).
#pragma once

#include "linalg/cholesky.hpp"
#include "subsolvers/working_set/iterate.hpp"

namespace proxcubic {

class Anderson {
 public:
  void restart() { points_.clear(); }
  // Takes the iterate before a sweep, and now and then moves it to a point where the model is
  // lower. True if a new run starts here.
  bool improve(Iterate& iterate, Step& step);

 private:
  void combine(const WorkingSet& set);

  Vector points_;  // end to end, by place
  Vector moves_, shares_;
  Square products_;
  Cholesky cholesky_;
};

}  // namespace proxcubic
