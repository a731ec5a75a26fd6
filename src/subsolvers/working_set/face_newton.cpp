#include "subsolvers/working_set/face_newton.hpp"

#include "base/limits.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {

void FaceNewton::choose_active_set(const Iterate& iterate) {
  const WorkingSet& set = iterate.set();
  active_.clear();
  groups_.clear();
  // Only sweeps move a coordinate off its kink or bound.
  const auto take = [&](Indices places) {
    for (const Index k : places) active_.add(k, set.penalties[k], set.x[k], 0);
  };
  take(set.singles);
  for (const Index g : set.groups) {
    if (set.grouping->norm(g, set.x) == 0) continue;
    const Index first = active_.size();
    take(set.grouping->members(g));
    groups_.push_back({first, active_.size(), g});
  }
}

// The Hessian of strength |y| is (strength / |y|) (I - y y' / |y|^2).
bool FaceNewton::factorise(const Iterate& iterate, const Square& hessian) {
  const WorkingSet& set = iterate.set();
  added_.resize(set.size());
  direction_.resize(active_.size());
  for (const Index k : active_.free()) added_[k] = set.penalties[k].l2 + iterate.damped(k);
  if (groups_.empty()) return cholesky_.factorise(hessian, added_, active_.free());
  matrix_ = hessian;
  for (const Range& range : groups_) {
    const double length = set.grouping->norm(range.group, set.x);
    const double norm_curvature = set.grouping->strength(range.group) / length;
    for (Index k = range.end - 1; k >= range.first; --k) {
      const double square = std::pow(set.grouping->unit(place(k)), 2);
      direction_[k] = square * set.x[place(k)] / length;
      added_[place(k)] += norm_curvature * square;
      for (Index i = k; i < range.end; ++i)
        matrix_(place(i), place(k)) -= norm_curvature * direction_[i] * direction_[k];
    }
  }
  return cholesky_.factorise(matrix_, added_, active_.free());
}

// Writes the subgradient on the face to gradient_.
void FaceNewton::set_subgradient(const Iterate& iterate) {
  const WorkingSet& set = iterate.set();
  for (Index k = 0; k < set.size(); ++k) gradient_[k] = iterate.partial(k);
  for (const Index k : set.singles)
    gradient_[k] = set.penalties[k].subgradient(set.x[k], gradient_[k]);
  for (const Index g : set.groups) set.grouping->add_subgradient(g, set.x, gradient_);
}

// A group counts as meeting zero where it has lost its component along its present direction.
FaceNewton::Breakpoint FaceNewton::first_breakpoint(const Iterate& iterate) const {
  const View x = before_;
  Breakpoint first;
  for (Index k = 0; k < active_.size(); ++k) {
    if (direction_[k] == 0) continue;
    const double edge = direction_[k] > 0 ? active_.piece(k).upper : active_.piece(k).lower;
    const double fraction = (edge - x[place(k)]) / direction_[k];
    if (fraction < first.fraction) first = {fraction, {k, k + 1}};
  }
  for (const Range& range : groups_) {
    const GroupLasso& penalty = *iterate.set().grouping;
    double inwards = 0;
    for (Index k = range.first; k < range.end; ++k) {
      inwards -= std::pow(penalty.unit(place(k)), 2) * x[place(k)] * direction_[k];
    }
    if (inwards <= 0) continue;
    const double fraction = std::pow(penalty.norm(range.group, x), 2) / inwards;
    if (fraction < first.fraction) first = {fraction, range};
  }
  return first;
}

// Where free coordinate k is after the step from before_ to the breakpoint.
double FaceNewton::coordinate_at(const Breakpoint& breakpoint, Index k) const {
  double to = before_[place(k)] + breakpoint.fraction * direction_[k];
  if (breakpoint.range.first <= k && k < breakpoint.range.end && direction_[k] != 0)
    to = breakpoint.range.group >= 0 ? 0 : std::copysign(kInfinity, direction_[k]);
  return std::clamp(to, active_.piece(k).lower, active_.piece(k).upper);
}

// False if the model is higher at the breakpoint.
bool FaceNewton::try_step(Iterate& iterate, const Breakpoint& breakpoint) {
  for (Index k = 0; k < active_.size(); ++k)
    iterate.move_to(place(k), coordinate_at(breakpoint, k));
  // The trapezium rule is exact for a quadratic, and avoids the rounding of the model's values.
  double rise = iterate.set().change(before_, iterate.x());
  for (const Index j : active_.free()) {
    rise += (iterate.x()[j] - before_[j]) * (gradient_[j] + iterate.partial(j)) / 2;
  }
  return rise <= 0;
}

// Moves before_ along the direction and updates gradient_. Returns where it stopped.
FaceNewton::Breakpoint FaceNewton::advance(Iterate& iterate) {
  Breakpoint breakpoint = first_breakpoint(iterate);
  if (groups_.empty()) {  // the model is quadratic, so its gradient falls in proportion
    for (Index k = 0; k < active_.size(); ++k) {
      before_[place(k)] = coordinate_at(breakpoint, k);
      gradient_[place(k)] *= 1 - breakpoint.fraction;
    }
    return breakpoint;
  }
  for (const Index j : active_.free()) gradient_[j] = iterate.partial(j);
  for (int halvings = 0; !try_step(iterate, breakpoint) && breakpoint.fraction > 0; ++halvings)
    breakpoint = {halvings < kMostAttempts ? breakpoint.fraction / 2 : 0, {}};
  std::ranges::copy(iterate.x(), before_.begin());
  set_subgradient(iterate);
  return breakpoint;
}

FaceNewton::Result FaceNewton::improve(Iterate& iterate, const Square& hessian) {
  choose_active_set(iterate);
  if (active_.size() == 0) return {};
  gradient_.resize(iterate.x().size());
  before_.assign(iterate.x().begin(), iterate.x().end());
  Result result{.convex = factorise(iterate, hessian), .weakest_pivot = cholesky_.weakest_pivot()};
  set_subgradient(iterate);
  for (Index fixed = 0; fixed < active_.size(); ++fixed) {
    iterate.set().poll(std::pow(active_.size(), 2));
    for (Index k = 0; k < active_.size(); ++k) direction_[k] = -gradient_[place(k)];
    cholesky_.solve(direction_);
    if (!all_finite(direction_)) return {.convex = false};
    const Breakpoint breakpoint = advance(iterate);
    result.reached = breakpoint.fraction == 1 || breakpoint.fraction == 0;
    if (breakpoint.range.first == breakpoint.range.end) break;
    for (Index k = breakpoint.range.first; k < breakpoint.range.end; ++k) {
      if (direction_[k] != 0) cholesky_.remove(k);
    }
  }
  iterate.restart_at(before_);
  return result;
}

}  // namespace proxcubic
