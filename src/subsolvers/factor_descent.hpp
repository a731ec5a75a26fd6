// Coordinate descent on sparse columns B of a Hessian B'B, for working sets too large for a block.
#pragma once

#include "subsolvers/working_set.hpp"

namespace proxcubic {

class FactorDescent {
 public:
  FactorDescent(WorkingSet& set, Random& random) : set_(set), random_(random) {}

  void start(const Factor& factor);
  // Minimises the damped quadratic model from the set's x. Leaves all of `step` but x, and gives up
  // when the step's count of iterations reaches max_sweeps.
  void minimise(double damping, const AccuracyTest& test, Index max_sweeps, Step& step);

 private:
  double column_dot(Index k, View dense) const;
  void move(Index k, double distance);
  void sweep(double damping);

  WorkingSet& set_;
  Random& random_;
  const Factor* factor_ = nullptr;
  // B w is sparse_part_ + centring_ * roots, so that a move touches only a column's own entries.
  Vector sparse_part_;
  double centring_ = 0;
  double overlap_ = 0;  // roots . B w
  double roots_square_ = 0;
  Vector overlaps_, diagonal_, subgradient_;
  std::vector<Index> order_;
};

}  // namespace proxcubic
