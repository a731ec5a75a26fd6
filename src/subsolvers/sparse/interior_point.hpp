// Mehrotra's predictor-corrector method on a SparseModel. It cannot be warm-started, but its number
// of factorisations hardly depends on how many coordinates have to change their piece.
#pragma once

#include "subsolvers/sparse/newton_system.hpp"

namespace proxcubic {

class InteriorPoint {
 public:
  InteriorPoint(SparseModel& model, NewtonSystem& system);

  // Moves the model's iterate to the point found, if that is lower. True if it meets the goal.
  bool minimise(const Goal& goal);

 private:
  // A finite bound: sign (value - limit) = slack > 0.
  struct Bound {
    Index variable = 0;
    double sign = 0;
    double slack = 0, multiplier = 0;
    double target = 0;  // for their product
    double slack_step = 0, multiplier_step = 0;
  };

  // h is linear in a variable, apart from its ridge. A coordinate that may cross a kink is the sum
  // of two variables, which are siblings.
  struct Variable {
    Index j = 0;
    Index sibling = -1;
    double slope = 0;
    double value = 0, step = 0;
    double weight = 0, rhs = 0;  // its diagonal entry and right-hand side in Newton's equations
  };

  double typical_move();
  void add_variable(Index j, Interval range, double slope, double value, double move);
  double evaluate();
  void factorise();
  double find_direction();
  double gap_after(double length) const;
  void advance(double length);

  SparseModel& model_;
  NewtonSystem& system_;
  std::vector<Variable> variables_;
  std::vector<Bound> bounds_;
  Vector x_, gradient_, added_, step_, residual_;
};

}  // namespace proxcubic
