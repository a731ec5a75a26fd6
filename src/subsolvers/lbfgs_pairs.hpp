// A Hessian that costs no product: the limited-memory BFGS matrix of the last few steps.
#pragma once

#include "linalg/types.hpp"

namespace proxcubic {

class LbfgsPairs {
 public:
  static constexpr Index kPairs = 10;

  // Starts as this multiple of the identity.
  LbfgsPairs(Index dimension, double curvature);

  // Keeps a step and the change of the gradient along it, unless that shows no curvature. Both
  // vectors come back with any size and contents.
  void learn(Vector& step, Vector& change);

  // Multiplies by the inverse of the matrix that the pairs give on these sorted coordinates.
  void solve(Indices face, Span b);

 private:
  struct Pair {
    Vector step, change;
    double curvature = 0;
  };
  struct Restricted {
    View step, change;
    double curvature = 0;
    double weight = 0;
  };

  void update_diagonal(const Pair& pair);
  View restrict(View all, Indices face, Vector& space) const;

  Vector diagonal_, face_diagonal_;
  std::vector<Pair> pairs_, gathered_;  // the newest first
  std::vector<Restricted> used_;
};

}  // namespace proxcubic
