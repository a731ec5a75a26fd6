#include "subsolvers/working_set/face_newton.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostHalvings = 30;

}  // namespace

void FaceNewton::gather(const Iterate& iterate) {
  const WorkingSet& set = iterate.set();
  active_.clear();
  runs_.clear();
  // Only sweeps move a coordinate off its kink or bound.
  const auto take = [&](Indices places) {
    for (const Index k : places) active_.add(k, set.penalties[k], set.x[k], 0);
  };
  take(set.singles);
  for (const Index g : set.groups) {
    if (set.grouping->norm(g, set.x) == 0) continue;
    const Index first = active_.size();
    take(set.grouping->members(g));
    runs_.push_back({first, active_.size(), g});
  }
}

// The Hessian of strength |y| is (strength / |y|) (I - y y' / |y|^2).
bool FaceNewton::factorise(const Iterate& iterate, const Square& hessian) {
  const WorkingSet& set = iterate.set();
  added_.resize(set.size());
  direction_.resize(active_.size());
  for (const Index k : active_.free()) added_[k] = set.penalties[k].l2 + iterate.damped(k);
  if (runs_.empty()) return cholesky_.factorise(hessian, added_, active_.free());
  matrix_ = hessian;
  for (const Run& run : runs_) {
    const double length = set.grouping->norm(run.group, set.x);
    const double stiffness = set.grouping->strength(run.group) / length;
    for (Index k = run.end - 1; k >= run.first; --k) {
      const double square = std::pow(set.grouping->unit(place(k)), 2);
      direction_[k] = square * set.x[place(k)] / length;
      added_[place(k)] += stiffness * square;
      for (Index i = k; i < run.end; ++i)
        matrix_(place(i), place(k)) -= stiffness * direction_[i] * direction_[k];
    }
  }
  return cholesky_.factorise(matrix_, added_, active_.free());
}

// Leaves the subgradient on the face in slopes_.
void FaceNewton::aim(const Iterate& iterate) {
  const WorkingSet& set = iterate.set();
  for (Index k = 0; k < set.size(); ++k) slopes_[k] = iterate.slope(k);
  for (const Index k : set.singles) slopes_[k] = set.penalties[k].subgradient(set.x[k], slopes_[k]);
  for (const Index g : set.groups) set.grouping->add_subgradient(g, set.x, slopes_);
}

// A group counts as meeting zero where it has lost its component along its present direction.
FaceNewton::Obstacle FaceNewton::first_obstacle(const Iterate& iterate) const {
  const View x = before_;
  Obstacle first;
  for (Index k = 0; k < active_.size(); ++k) {
    if (direction_[k] == 0) continue;
    const double edge = direction_[k] > 0 ? active_.piece(k).upper : active_.piece(k).lower;
    const double fraction = (edge - x[place(k)]) / direction_[k];
    if (fraction < first.fraction) first = {fraction, {k, k + 1}};
  }
  for (const Run& run : runs_) {
    const GroupLasso& penalty = *iterate.set().grouping;
    double inwards = 0;
    for (Index k = run.first; k < run.end; ++k) {
      inwards -= std::pow(penalty.unit(place(k)), 2) * x[place(k)] * direction_[k];
    }
    if (inwards <= 0) continue;
    const double fraction = std::pow(penalty.norm(run.group, x), 2) / inwards;
    if (fraction < first.fraction) first = {fraction, run};
  }
  return first;
}

// Where free coordinate k is after the step from before_ to the obstacle.
double FaceNewton::landing(const Obstacle& obstacle, Index k) const {
  double to = before_[place(k)] + obstacle.fraction * direction_[k];
  if (obstacle.run.first <= k && k < obstacle.run.end && direction_[k] != 0)
    to = obstacle.run.group >= 0 ? 0 : std::copysign(kInfinity, direction_[k]);
  return std::clamp(to, active_.piece(k).lower, active_.piece(k).upper);
}

// False if the model is higher at the obstacle.
bool FaceNewton::try_step(Iterate& iterate, const Obstacle& obstacle) {
  for (Index k = 0; k < active_.size(); ++k) iterate.move_to(place(k), landing(obstacle, k));
  // The trapezium rule is exact for a quadratic, and spares the rounding of the model's values.
  double rise = iterate.set().change(before_, iterate.x());
  for (const Index j : active_.free()) {
    rise += (iterate.x()[j] - before_[j]) * (slopes_[j] + iterate.slope(j)) / 2;
  }
  return rise <= 0;
}

// Moves before_ along the direction and brings slopes_ up to date. Returns where it stopped.
FaceNewton::Obstacle FaceNewton::advance(Iterate& iterate) {
  Obstacle obstacle = first_obstacle(iterate);
  if (runs_.empty()) {  // the model is quadratic on the face, so its slopes fall in proportion
    for (Index k = 0; k < active_.size(); ++k) {
      before_[place(k)] = landing(obstacle, k);
      slopes_[place(k)] *= 1 - obstacle.fraction;
    }
    return obstacle;
  }
  for (const Index j : active_.free()) slopes_[j] = iterate.slope(j);
  for (int halvings = 0; !try_step(iterate, obstacle) && obstacle.fraction > 0; ++halvings)
    obstacle = {halvings < kMostHalvings ? obstacle.fraction / 2 : 0, {}};
  std::ranges::copy(iterate.x(), before_.begin());
  aim(iterate);
  return obstacle;
}

FaceNewton::Result FaceNewton::improve(Iterate& iterate, const Square& hessian) {
  gather(iterate);
  if (active_.size() == 0) return {};
  slopes_.resize(iterate.x().size());
  before_.assign(iterate.x().begin(), iterate.x().end());
  Result result{.convex = factorise(iterate, hessian), .weakest_pivot = cholesky_.weakest_pivot()};
  aim(iterate);
  for (Index pinned = 0; pinned < active_.size(); ++pinned) {
    iterate.set().poll(std::pow(active_.size(), 2));
    for (Index k = 0; k < active_.size(); ++k) direction_[k] = -slopes_[place(k)];
    cholesky_.solve(direction_);
    if (!all_finite(direction_)) return {.convex = false};
    const Obstacle obstacle = advance(iterate);
    result.reached = obstacle.fraction == 1 || obstacle.fraction == 0;
    if (obstacle.run.first == obstacle.run.end) break;
    for (Index k = obstacle.run.first; k < obstacle.run.end; ++k) {
      if (direction_[k] != 0) cholesky_.remove(k);
    }
  }
  iterate.restart_at(before_);
  return result;
}

}  // namespace proxcubic
