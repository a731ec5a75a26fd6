#include "subsolvers/working_set/group_newton.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostHalvings = 30;

}  // namespace

void GroupNewton::gather(const GroupIterate& iterate) {
  const GroupSet& set = iterate.set();
  const GroupLasso& penalty = set.penalty();
  free_.clear();
  places_.clear();
  pieces_.clear();
  runs_.clear();
  const auto take = [&](Indices members) {
    for (const Index j : members) {
      const Interval piece = penalty.net().at(j).piece(iterate.x()[j]);
      if (piece.lower == piece.upper) continue;
      free_.push_back(j);
      places_.push_back(set.place(j));
      pieces_.push_back(piece);
    }
  };
  take(set.intercepts());
  for (const Index g : set.groups()) {
    if (penalty.strength(g) == 0) {
      take(penalty.members(g));
    } else if (penalty.norm(g, iterate.x()) > 0) {
      const Index first = std::ssize(free_);
      take(penalty.members(g));
      runs_.push_back({first, std::ssize(free_), g});
    }
  }
}

// The Hessian of strength |y| is (strength / |y|) (I - y y' / |y|^2).
bool GroupNewton::factorise(const GroupIterate& iterate, const Square& hessian) {
  const GroupLasso& penalty = iterate.set().penalty();
  const Index count = std::ssize(free_);
  matrix_.assign_zero(count);
  added_.resize(count);
  direction_.resize(count);
  for (Index k = 0; k < count; ++k) {
    for (Index i = k; i < count; ++i) matrix_(i, k) = hessian(places_[i], places_[k]);
    added_[k] = penalty.ridge(free_[k]) + iterate.damped(free_[k]);
  }
  for (const Run& run : runs_) {
    const double length = penalty.norm(run.group, iterate.x());
    const double stiffness = penalty.strength(run.group) / length;
    for (Index k = run.end - 1; k >= run.first; --k) {
      const double square = std::pow(penalty.unit(free_[k]), 2);
      direction_[k] = square * iterate.x()[free_[k]] / length;
      added_[k] += stiffness * square;
      for (Index i = k; i < run.end; ++i)
        matrix_(i, k) -= stiffness * direction_[i] * direction_[k];
    }
  }
  return cholesky_.factorise(matrix_, added_, all_indices(count));
}

void GroupNewton::aim(const GroupIterate& iterate) {
  const GroupSet& set = iterate.set();
  for (const Index j : set.coordinates()) slopes_[j] = iterate.slope(j);
  for (const Index g : set.groups()) set.penalty().add_subgradient(g, iterate.x(), slopes_);
  for (Index k = 0; k < std::ssize(free_); ++k) direction_[k] = -slopes_[free_[k]];
  cholesky_.solve(direction_);
}

// A group counts as meeting zero where it has lost its component along its present direction.
GroupNewton::Obstacle GroupNewton::first_obstacle(const GroupIterate& iterate) const {
  const GroupLasso& penalty = iterate.set().penalty();
  const View x = iterate.x();
  Obstacle first;
  for (Index k = 0; k < std::ssize(free_); ++k) {
    if (direction_[k] == 0) continue;
    const double edge = direction_[k] > 0 ? pieces_[k].upper : pieces_[k].lower;
    const double fraction = (edge - x[free_[k]]) / direction_[k];
    if (fraction < first.fraction) first = {fraction, {k, k + 1}};
  }
  for (const Run& run : runs_) {
    double inwards = 0;
    for (Index k = run.first; k < run.end; ++k) {
      inwards -= std::pow(penalty.unit(free_[k]), 2) * x[free_[k]] * direction_[k];
    }
    if (inwards <= 0) continue;
    const double fraction = std::pow(penalty.norm(run.group, x), 2) / inwards;
    if (fraction < first.fraction) first = {fraction, run};
  }
  return first;
}

// Goes from before_ to the obstacle. False if the model is higher there.
bool GroupNewton::try_step(GroupIterate& iterate, const Obstacle& obstacle) {
  for (Index k = 0; k < std::ssize(free_); ++k) {
    double to = before_[free_[k]] + obstacle.fraction * direction_[k];
    if (obstacle.run.first <= k && k < obstacle.run.end && direction_[k] != 0) {
      to = obstacle.run.group >= 0 ? 0 : std::copysign(kInfinity, direction_[k]);
    }
    iterate.move_to(free_[k], std::clamp(to, pieces_[k].lower, pieces_[k].upper));
  }
  // The trapezium rule is exact for a quadratic, and spares the rounding of the model's values.
  double rise = iterate.set().change(before_, iterate.x());
  for (const Index j : free_) {
    rise += (iterate.x()[j] - before_[j]) * (slopes_[j] + iterate.slope(j)) / 2;
  }
  return rise <= 0;
}

GroupNewton::Result GroupNewton::improve(GroupIterate& iterate, const Square& hessian) {
  gather(iterate);
  if (free_.empty()) return {};
  slopes_.resize(iterate.x().size());
  before_.resize(iterate.x().size());
  Result result{.convex = factorise(iterate, hessian), .weakest_pivot = cholesky_.weakest_pivot()};
  for (Index pinned = 0; pinned < std::ssize(free_); ++pinned) {
    iterate.set().model().hessian.poll();
    aim(iterate);
    if (!all_finite(direction_)) return {.convex = false};
    for (const Index j : iterate.set().coordinates()) {
      before_[j] = iterate.x()[j];
      slopes_[j] = iterate.slope(j);
    }
    Obstacle obstacle = first_obstacle(iterate);
    for (int halvings = 0; !try_step(iterate, obstacle) && obstacle.fraction > 0; ++halvings) {
      obstacle = {halvings < kMostHalvings ? obstacle.fraction / 2 : 0, {}};
    }
    result.reached = obstacle.fraction == 1 || obstacle.fraction == 0;
    if (obstacle.run.first == obstacle.run.end) break;
    for (Index k = obstacle.run.first; k < obstacle.run.end; ++k) {
      if (direction_[k] != 0) cholesky_.remove(k);
    }
  }
  return result;
}

}  // namespace proxcubic
