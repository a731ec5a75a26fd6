// The last few outer steps, along which the changes of the gradient stand for products. Minimising
// the model over their span before each stage accelerates the stages, as in conjugate gradients.
#pragma once

#include <deque>

#include "linalg/cholesky.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// Where a stage starts: a point x, and the gradient g + H (x - centre) there.
struct Anchor {
  Vector x, gradient;
};

class RecentSteps {
 public:
  // Takes a step, and the change of f's gradient along it.
  void add(Vector step, Vector change);
  bool empty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }

  // The model's minimiser along the steps. It takes no account of kinks and bounds that it meets on
  // the way, since a stage's first step returns to them.
  const Anchor& minimise(const CubicModel& model);

 private:
  struct Pair {
    Vector step, change;
  };

  void find_least_subgradient(const CubicModel& model);
  void factorise_curvatures(View ridge);

  std::deque<Pair> pairs_;  // the newest first
  Cholesky curvatures_;
  Vector subgradient_;
  Anchor anchor_;
};

}  // namespace proxcubic
