// Mehrotra's predictor-corrector method on a SparseModel. It cannot use a good start, but its
// number of factorisations hardly depends on how many coordinates have to change their piece.
#pragma once

#include "subsolvers/sparse/newton_system.hpp"

namespace proxcubic {

class InteriorPoint {
 public:
  InteriorPoint(SparseModel& model, NewtonSystem& system);

  // Moves the model's iterate to the point found, if that is lower. True if it meets the goal.
  bool minimise(const Goal& goal);

 private:
  // A finite bound: sign (value - bound) = slack > 0.
  struct Side {
    Index part = 0;
    double sign = 0;
    double slack = 0, multiplier = 0;
    double target = 0;  // for their product
    double slack_step = 0, multiplier_step = 0;
  };

  // h is linear on a part, but for its ridge. A coordinate that may cross a kink is the sum of two.
  struct Part {
    Index j = 0;
    Index sibling = -1;
    double slope = 0;
    double value = 0, step = 0;
    double weight = 0, right = 0;  // its diagonal entry and right-hand side in Newton's equations
  };

  double typical_move();
  void add_part(Index j, Interval range, double slope, double value, double move);
  double evaluate();
  void factorise();
  double find_direction();
  double gap_after(double length) const;
  void advance(double length);

  SparseModel& model_;
  NewtonSystem& system_;
  std::vector<Part> parts_;
  std::vector<Side> sides_;
  Vector x_, slope_, added_, step_, residual_;
};

}  // namespace proxcubic
