// A GLM without the empty columns of its matrix, where most are empty, as with hashed features.
// Their coefficients are zero, so this problem has the same objective and the same gaps.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

class UsedColumns {
 public:
  // Null unless the problem is such a GLM, and h allows it. A null penalty stands for none.
  static std::unique_ptr<UsedColumns> of(const Problem& problem, const Penalty* penalty);

  const Problem& problem() const { return *problem_; }
  const Penalty* penalty() const { return penalty_.get(); }

  Vector narrow(View x) const;
  void widen(View part, Span x) const;

 private:
  std::unique_ptr<Problem> problem_;
  std::unique_ptr<Penalty> penalty_;
  std::vector<Index> places_;  // in the user's x
};

}  // namespace proxcubic
