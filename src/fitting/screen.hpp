// Which columns of a GLM an L1 or group penalty is likely to leave in the model.
#pragma once

#include "penalties/group_lasso.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

class Screen {
 public:
  // Borrows an elastic net or a group lasso that is bound at scale one.
  Screen(const Glm& glm, const Penalty& penalty);

  // Gives each column a score, the scale below which it would leave zero at this point.
  void score(const Point& point);
  // The highest finite score.
  double top_score() const;

  // Whether the sorted columns include all with a score above the threshold.
  bool covers(Indices columns, double threshold) const;
  // How many columns are worth keeping for the next few points of a path.
  Index worth_keeping(double threshold) const;
  // That many columns with the highest scores, sorted.
  std::vector<Index> best(Index count) const;

 private:
  void score_coordinates(const Point& point);
  void score_groups(const Point& point);

  const GroupLasso* groups_;
  Vector descent_;
  // The inverse of each coordinate's l1, by the direction of the move; zero where that is barred.
  Vector upward_, downward_;
  std::vector<Index> never_zero_;
  Vector scores_;
};

}  // namespace proxcubic
