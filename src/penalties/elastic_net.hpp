// The separable penalty: an elastic net with per-coordinate factors, inside bounds.
#pragma once

#include <algorithm>
#include <cmath>

#include "penalties/penalty.hpp"

namespace proxcubic {

// By value and without branches, unlike std::clamp, so that loops over it are vectorised.
inline double clamp(double x, double lower, double upper) {
  const double raised = x < lower ? lower : x;
  return raised > upper ? upper : raised;
}

// l1 |x| + l2 x^2 / 2 on [lower, upper].
struct ScalarPenalty {
  double l1 = 0;
  double l2 = 0;
  double lower = -kInfinity;
  double upper = kInfinity;

  double change(double from, double to) const {
    return l1 * (std::abs(to) - std::abs(from)) + l2 * (to - from) * (to + from) / 2;
  }
  // The minimiser of this plus curvature x^2 / 2 - linear x.
  double minimiser(double linear, double curvature) const {
    const double shrunk = linear - clamp(linear, -l1, l1);
    return clamp(shrunk / (curvature + l2), lower, upper);
  }
  // The least subgradient at x of this plus a smooth function with the given slope there.
  double subgradient(double x, double slope) const {
    const auto [left, right] = derivatives(x, slope);
    return std::clamp(0.0, left, right);
  }
  // That sum's steepest rate of descent from a kink or a bound, at most 0 if none; else infinite.
  double excess(double x, double slope) const {
    const auto [left, right] = derivatives(x, slope);
    return x > lower && x < upper && (x != 0 || l1 == 0) ? kInfinity : std::max(left, -right);
  }
  Interval derivatives(double x, double slope) const {
    return {x <= lower ? -kInfinity : slope + l2 * x + (x > 0 ? l1 : -l1),
            x >= upper ? kInfinity : slope + l2 * x + (x < 0 ? -l1 : l1)};
  }
  // The interval around x on which this is quadratic: a single point at a kink or a bound.
  Interval piece(double x) const {
    if (x <= lower || x >= upper || (x == 0 && l1 > 0)) return {x, x};
    if (l1 == 0) return {lower, upper};
    return x > 0 ? Interval{std::max(lower, 0.0), upper} : Interval{lower, std::min(upper, 0.0)};
  }
  // The same, or at a kink or a bound the interval on the side that `direction` points to.
  Interval piece_towards(double x, double direction) const {
    const Interval here = piece(x);
    return here.lower < here.upper ? here : piece(std::nextafter(x, direction * kInfinity));
  }

  // True if this grows only linearly, or not at all, towards some side.
  bool linear_tail() const { return l2 == 0 && std::isinf(upper - lower); }

  // True if this is constant along a ray, and x is not at a bound that blocks descent.
  bool flat(double x, double slope) const {
    return l1 == 0 && linear_tail() && (slope == 0 || x != (slope > 0 ? lower : upper));
  }

  // The two fields of FenchelGap: the largest scale, and the gap for a scaled slope.
  double dual_scale(double slope, double radius) const;
  double fenchel_gap(double x, double slope, double radius) const;
};

class ElasticNet final : public Penalty, public Blocks, public Conjugate, public Subsets {
 public:
  ElasticNet(double l1, double l2);

  // Empty arrays restore the defaults.
  void set_factors(View factors);
  void set_bounds(View lower, View upper);

  // The same on these coordinates alone.
  ElasticNet restricted(Indices coordinates) const;

  ElasticNet bound(const Binding& binding) const;
  std::unique_ptr<Penalty> bind(const Binding& binding) const override;

  ScalarPenalty at(Index j) const {
    if (j >= size_) return {};
    const double factor = factors_.empty() ? 1 : factors_[j];
    const double unit = units_.empty() ? 1 : units_[j];
    return {l1_ * factor * unit, l2_ * factor * unit * unit,
            lower_.empty() ? -kInfinity : lower_[j], upper_.empty() ? kInfinity : upper_[j]};
  }
  // True if all coordinates have the same l1 and l2.
  bool uniform() const { return factors_.empty() && units_.empty(); }
  // True if h is a ridge term or nothing.
  bool is_ridge() const { return l1_ == 0 && lower_.empty() && upper_.empty(); }

  bool has_l1() const { return l1_ > 0; }

  // The number of penalised coordinates if all have the same l1 > 0 and no bounds; else zero.
  Index lasso_alike() const {
    return uniform() && l1_ > 0 && lower_.empty() && upper_.empty() ? size_ : 0;
  }

  // Lists all coordinates except those at zero where |gradient| < ratio * l1.
  void find_active(View x, View gradient, double ratio, std::vector<Index>& active) const;

  double value(View x) const override;
  double change(View from, View to) const override;
  void prox(View v, View weights, Span x) const override;
  void project(Span x) const override;
  Interval bounds(Index j) const override { return {at(j).lower, at(j).upper}; }
  double ridge(Index j) const override { return at(j).l2; }

  Forms forms() const override { return {.blocks = this, .conjugate = this, .subsets = this}; }
  const ElasticNet& net() const override { return *this; }
  const GroupLasso* groups() const override { return nullptr; }
  std::unique_ptr<Penalty> subset(Indices coordinates) const override {
    return std::make_unique<ElasticNet>(restricted(coordinates));
  }
  bool least_at_zero_outside(Indices coordinates) const override;
  FenchelGap fenchel_gap(View x, View gradient, View radii) const override;
  FlatDirections flat_directions(View x, View gradient) const override;
  bool is_level(View x, View gradient) const override;

 private:
  double l1_;
  double l2_;
  Index size_ = 0;
  Vector factors_, units_, lower_, upper_;
};

}  // namespace proxcubic
