// The model with an elastic net or a group lasso, restricted to the blocks that may move.
#pragma once

#include <optional>

#include "penalties/group_lasso.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// Its vectors are indexed by place: the position in `coordinates`.
struct WorkingSet {
  // Takes the blocks that admit() lists at the centre. Prefers the coordinates of a cached Hessian,
  // if those leave out little of the subgradient.
  void choose(const CubicModel& model);
  // The model's least subgradient outside the set, given its smooth part's gradient at a point.
  View outside(const CubicModel& model, View point, View point_gradient);
  // Adds the worst violators there.
  void grow(const CubicModel& model, View point, View point_gradient);

  // Before work on so many entries. A poll can cost more than a small sweep.
  void poll(double entries) const;
  Index size() const { return std::ssize(coordinates); }
  // The entries in the groups' own blocks of the Hessian.
  double block_entries() const;
  // h(to) - h(from)
  double change(View from, View to) const;

  std::vector<Index> coordinates;  // sorted
  Vector centre, gradient, metric, x;
  std::vector<ScalarPenalty> penalties;
  std::optional<GroupLasso> grouping;  // the norms that h adds to those
  std::vector<Index> groups, singles;  // the blocks with a norm, and the places in none of them

 private:
  bool leaves_out_little(const CubicModel& model, Indices cached);
  void least_subgradient(const CubicModel& model, View point, View point_gradient);
  void admit_blocks(const CubicModel& model, View point);
  void gather(const CubicModel& model, View point);

  const InexactHessian* hessian_ = nullptr;
  mutable double unpolled_ = 0;
  Vector distances_, subgradient_;
};

}  // namespace proxcubic
