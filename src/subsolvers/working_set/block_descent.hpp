// Coordinate descent on a dense block of the Hessian. It finds the signs quickly but crawls on
// correlated columns, so Newton steps on the free coordinates finish the job.
#pragma once

#include "linalg/cholesky.hpp"
#include "subsolvers/working_set/working_set.hpp"

namespace proxcubic {

class BlockDescent {
 public:
  explicit BlockDescent(WorkingSet& set) : set_(set) {}

  // Minimises the damped quadratic model from the set's x. Leaves all of `step` but x.
  void minimise(const Square& hessian, double damping, const Accuracy& accuracy, Step& step);

 private:
  void refresh_product();
  double slope(Index k) const;
  void measure(Step& step) const;
  Index sweep();
  bool newton();

  WorkingSet& set_;
  const Square* hessian_ = nullptr;
  double damping_ = 0;
  Vector product_;  // H w
  Vector added_, rhs_, direction_;
  std::vector<Index> free_;
  std::vector<Interval> pieces_;
  Cholesky cholesky_;
};

}  // namespace proxcubic
