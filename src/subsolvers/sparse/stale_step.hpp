// L-BFGS steps whose first matrix is the factor of an earlier Hessian. They spread the cost of a
// matrix and its factor over several iterations, as in Shamanskii's method, and never end a solve.
#pragma once

#include "subsolvers/active_set.hpp"
#include "subsolvers/sparse/newton_system.hpp"

namespace proxcubic {

class StaleStep {
 public:
  // After a step with the true Hessian, whose matrix it borrows. `factorised` says that the
  // system's factor is of that matrix.
  void restart(const SparseModel& model, bool factorised);

  // False if it is time for the true Hessian, and then restart() must follow.
  bool minimise(const CubicModel& model, const Accuracy& accuracy, NewtonSystem& system,
                Step& step);

 private:
  struct Pair {
    Vector step, change;
    double curvature = 0, weight = 0;  // on the face
  };

  bool add_pair(const CubicModel& model);
  bool predicted(const Pair& pair, const CubicModel& model) const;
  double dot_on_face(View a, View b) const;
  void solve(const CubicModel& model, NewtonSystem& system);

  const SparseSymmetric* matrix_ = nullptr;
  double damping_ = 0;
  bool factorised_ = false;
  Index age_ = 0;                     // and the number of pairs in use, the oldest first
  Index pause_ = 0, last_pause_ = 0;  // in steps with the true Hessian
  std::vector<Pair> pairs_;
  ActiveSet active_;
  Vector centre_, gradient_, descent_, added_, direction_, scratch_, proposed_;
};

}  // namespace proxcubic
