// Coordinate ascent on the dual of a scalar GLM with a ridge, one row at a time.
//
// A dual point u has a weighted slope for each row, and gives w = -A'u / (n ridge). A row's turn
// makes its u the slope of its loss at the margin that this leaves it. Rows that are nearly
// orthogonal, as texts are, hardly disturb each other, and then a few epochs do the work of dozens
// of Hessian products. An intercept asks that u sum to zero, by the method of multipliers.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

class DualAscent {
 public:
  // The GLM must have a scalar loss. Starts at u = 0.
  DualAscent(const Glm& glm, Index seed);

  // Keeps u.
  void set_ridge(double ridge);

  // What the rows saw at their turns.
  struct Estimate {
    double objective = 0, gap = 0;
  };
  Estimate epoch(const Interrupt& interrupt);

  // The user's x.
  View x() const { return x_; }
  // u, made to sum to zero if there is an intercept.
  void dual_point(DualPoint& dual) const;
  Index turns() const { return turns_; }

 private:
  // The weighted loss's derivatives at z.
  struct Tangent {
    double z = 0, slope = 0, curvature = 0;
  };
  struct Row {
    double dual = 0;
    Tangent at;
    double square = 0;  // of its length
    double gap = 0;     // at its last turn
  };

  void take_turn(Index i);
  double take_turns(std::span<Index> order, const Interrupt& interrupt);
  Tangent tangent(Index i, double z) const;
  Tangent settle(Index i, double margin, double stiffness) const;
  double renew_tangents();
  void move_multiplier();

  const Glm& glm_;
  const Loss& loss_;
  const Rows& data_;
  bool quadratic_, piecewise_;
  Random random_;
  std::vector<Row> rows_;
  std::vector<Index> order_, busy_;
  Vector x_;
  double rate_ = 0;  // 1 / (n ridge)
  double intercept_ = 0;
  double rate_of_intercept_ = 0;  // the weight of the multipliers' penalty
  double mean_square_ = 0;
  double negligible_ = 0;
  Index turns_ = 0;
};

}  // namespace proxcubic
