// Coordinate descent on the columns B of a Hessian B'B, for working sets too large for a block.
#pragma once

#include "subsolvers/working_set/running_product.hpp"
#include "subsolvers/working_set/working_set.hpp"

namespace proxcubic {

class FactorDescent {
 public:
  FactorDescent(WorkingSet& set, Random& random) : set_(set), random_(random) {}

  void start(const Factor& factor);
  // Minimises the damped quadratic model from the set's x. Leaves all of `step` but x, and gives up
  // when the step's count of iterations reaches max_sweeps.
  void minimise(double damping, const AccuracyTest& test, Index max_sweeps, Step& step);

 private:
  void sweep(std::span<Index> order, double damping);
  void sweep_busiest(double damping);

  WorkingSet& set_;
  Random& random_;
  std::unique_ptr<RunningProduct> product_;
  Vector diagonal_, costs_, subgradient_, gains_;
  std::vector<Index> order_;
};

}  // namespace proxcubic
