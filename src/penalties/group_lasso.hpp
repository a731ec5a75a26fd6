// An elastic net plus the sum over groups of strength_g |units * x_g|_2.
#pragma once

#include <vector>

#include "penalties/elastic_net.hpp"

namespace proxcubic {

// The groups partition the penalised coordinates: each coordinate that the user left out is a group
// of its own, with strength zero. The functions on one group take vectors over all of x, and touch
// only that group's entries.
class GroupLasso final : public Penalty, public Blocks, public Conjugate, public Subsets {
 public:
  // groups[j] is in 0 .. group_count - 1, or -1. An empty `weights` means sqrt(group size).
  GroupLasso(double strength, ElasticNet net, Indices groups, Index group_count, View weights);

  // The same on these coordinates, with all others at zero.
  GroupLasso restricted(Indices coordinates) const;
  // Adds to sorted coordinates the other members of each group that has a norm.
  void complete_groups(std::vector<Index>& coordinates) const;
  std::unique_ptr<Penalty> bind(const Binding& binding) const override;

  ElasticNet& net() { return net_; }
  const ElasticNet& net() const override { return net_; }
  Index size() const { return std::ssize(members_); }
  Index group_count() const { return std::ssize(strengths_); }
  Indices members(Index g) const {
    return Indices(members_).subspan(starts_[g], starts_[g + 1] - starts_[g]);
  }
  double strength(Index g) const { return strengths_[g]; }
  double unit(Index j) const { return units_[j]; }

  // |units * x_g|_2
  double norm(Index g, View x) const;
  // The change in the group's norm term alone.
  double norm_change(Index g, View from, View to) const;
  // x_g = argmin of the group's part of h plus the sum of curvatures_j x_j^2 / 2 - linear_j x_j.
  // x may alias linear. Curvatures may be zero; x_g is then not finite if there is no minimiser.
  void minimise(Index g, View linear, View curvatures, Span x) const;
  // Turns the gradient at x of a smooth function into a subgradient of that plus h, which is zero
  // if zero is a subgradient.
  void add_subgradient(Index g, View x, Span gradient) const;
  // The least s for which x_g = 0 minimises s h - linear . x; infinite if there is none.
  double dual_norm(Index g, View linear) const;

  double value(View x) const override;
  double change(View from, View to) const override;
  void prox(View v, View weights, Span x) const override;
  void residual_jacobian(const ProxPoint& at, View direction, Span out) const override;
  void project(Span x) const override { net_.project(x); }
  Interval bounds(Index j) const override { return net_.bounds(j); }
  double ridge(Index j) const override { return net_.ridge(j); }

  Forms forms() const override { return {.blocks = this, .conjugate = this, .subsets = this}; }
  const GroupLasso* groups() const override { return this; }
  std::unique_ptr<Penalty> subset(Indices coordinates) const override {
    return std::make_unique<GroupLasso>(restricted(coordinates));
  }
  bool least_at_zero_outside(Indices coordinates) const override {
    return net_.least_at_zero_outside(coordinates);
  }
  FenchelGap fenchel_gap(View x, View gradient, View radii) const override;
  FlatDirections flat_directions(View x, View gradient) const override;

 private:
  // One member of a group, as a function of y = unit x: curvature y^2 / 2 - linear y.
  struct Term {
    double linear = 0;  // after soft thresholding by l1
    double curvature = 0;
    Interval limits;
  };
  bool block_soft_threshold(Index g, View linear, View curvatures, Span x) const;
  double optimal_norm(Index g, View linear, View curvatures) const;
  double net_slope(Index g, Index j, double x, double length, double slope) const;
  double dual_scale(Index g, View x, View gradient, View radii) const;

  ElasticNet net_;
  std::vector<Index> starts_, members_, labels_;
  Vector strengths_, units_;
  mutable std::vector<Term> terms_;
};

}  // namespace proxcubic
