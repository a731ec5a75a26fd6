// The groups that may move in a model whose h is a group lasso.
#pragma once

#include "penalties/group_lasso.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// Vectors cover all of x. The Hessian's forms cover coordinates() only, and count by place().
class GroupSet {
 public:
  // Takes the groups that are not zero at the centre, and the worst violators of optimality among
  // the others. Prefers the groups of a block at hand, if those leave out little.
  void choose(const CubicModel& model);
  // The model's subgradient at x outside the set, given the slope of its smooth part there.
  View survey(View x, View slope);
  // Adds the worst violators that the last survey found.
  void grow();

  const CubicModel& model() const { return *model_; }
  const GroupLasso& penalty() const { return *penalty_; }
  Indices groups() const { return groups_; }
  Indices intercepts() const { return Indices(coordinates_).last(intercept_count()); }
  Indices coordinates() const { return coordinates_; }  // sorted, the intercepts included
  Index size() const { return std::ssize(coordinates_); }
  Index place(Index j) const { return places_[j]; }
  // The entries in the groups' own blocks of the Hessian.
  double block_entries() const;

  // h(to) - h(from), for points that differ only inside the set.
  double change(View from, View to) const;

 private:
  Index intercept_count() const { return model_->dimension() - penalty_->size(); }
  void clear();
  void admit(Index g);
  bool take_block_at_hand();
  void arrange();

  const CubicModel* model_ = nullptr;
  const GroupLasso* penalty_ = nullptr;
  std::vector<Index> groups_, coordinates_, places_;
  std::vector<bool> admitted_;
  std::vector<std::pair<double, Index>> candidates_;  // dual norms, above one for a violator
  Vector linear_, subgradient_;
};

}  // namespace proxcubic
