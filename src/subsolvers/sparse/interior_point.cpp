#include "subsolvers/sparse/interior_point.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostInteriorSteps = 100;  // several times what is usual
constexpr double kFractionToBoundary = 0.995;

// The gap falls fast near the end, and a small one identifies the active bounds.
constexpr double kGapOverDecrease = 1e-9;

}  // namespace

InteriorPoint::InteriorPoint(SparseModel& model, NewtonSystem& system)
    : model_(model),
      system_(system),
      x_(model.x().begin(), model.x().end()),
      gradient_(x_.size()),
      added_(x_.size()),
      step_(x_.size()),
      residual_(x_.size()) {
  const double move = typical_move();
  for (Index j = 0; j < std::ssize(x_); ++j) {
    const ScalarPenalty h = model.penalty(j);
    if (h.lower == h.upper) continue;
    if (h.l1 == 0 || h.lower >= 0 || h.upper <= 0) {
      add_variable(j, {h.lower, h.upper}, h.lower >= 0 ? h.l1 : -h.l1, x_[j], move);
      continue;
    }
    const Index first = std::ssize(variables_);
    add_variable(j, {0, h.upper}, h.l1, x_[j], move);
    add_variable(j, {h.lower, 0}, -h.l1, x_[j], move);
    variables_[first].sibling = first + 1;
    variables_[first + 1].sibling = first;
  }
}

// An estimate of how far each coordinate will move, in the metric. Too large a guess costs a few
// steps and too small a one very many, so it includes the Newton step that ignores all bounds.
double InteriorPoint::typical_move() {
  const View metric = model_.cubic().metric;
  model_.evaluate(x_, step_);
  for (Index j = 0; j < std::ssize(x_); ++j) {
    const ScalarPenalty h = model_.penalty(j);
    added_[j] = h.lower < h.upper ? model_.added(j) : kInfinity;
  }
  system_.factorise(model_.matrix(), added_);
  system_.precondition(added_, metric, step_);
  const double length =
      norm(step_, metric) + norm(x_, metric) + dual_norm(model_.subgradient(), metric);
  return length / std::sqrt(static_cast<double>(x_.size()));
}

// It starts a typical move inside its range, and all products of slacks and multipliers are equal.
void InteriorPoint::add_variable(Index j, Interval range, double slope, double value, double move) {
  const double margin =
      std::min(move / std::sqrt(model_.cubic().metric[j]), (range.upper - range.lower) / 2);
  value = clamp(value, range.lower + margin, range.upper - margin);
  for (const auto& [sign, limit] : {std::pair{1.0, range.lower}, std::pair{-1.0, range.upper}}) {
    if (std::isinf(limit)) continue;
    const double slack = std::max(margin, sign * (value - limit));
    bounds_.push_back({std::ssize(variables_), sign, slack, move * move / slack});
  }
  variables_.push_back({.j = j, .slope = slope, .value = value});
}

// Computes x, the gradient and the dual residual, and returns the decrease.
double InteriorPoint::evaluate() {
  for (const Variable& variable : variables_) {
    const ScalarPenalty h = model_.penalty(variable.j);
    const double other = variable.sibling >= 0 ? variables_[variable.sibling].value : 0;
    x_[variable.j] = clamp(variable.value + other, h.lower, h.upper);
  }
  const double decrease = model_.evaluate(x_, gradient_);
  for (Variable& variable : variables_) variable.rhs = gradient_[variable.j] + variable.slope;
  for (const Bound& bound : bounds_)
    variables_[bound.variable].rhs -= bound.sign * bound.multiplier;
  std::ranges::fill(residual_, 0.0);
  for (const Variable& variable : variables_) residual_[variable.j] += std::abs(variable.rhs);
  return decrease;
}

void InteriorPoint::factorise() {
  for (Variable& variable : variables_) variable.weight = 0;
  for (const Bound& bound : bounds_)
    variables_[bound.variable].weight += bound.multiplier / bound.slack;
  for (const Variable& variable : variables_) {
    const double weight = variable.sibling < 0
                              ? variable.weight
                              : 1 / (1 / variable.weight + 1 / variables_[variable.sibling].weight);
    added_[variable.j] = model_.added(variable.j) + weight;
  }
  system_.factorise(model_.matrix(), added_);
}

// Newton's direction towards the targets. Returns how far slacks and multipliers stay positive.
double InteriorPoint::find_direction() {
  for (Variable& variable : variables_) variable.rhs = -gradient_[variable.j] - variable.slope;
  for (const Bound& bound : bounds_)
    variables_[bound.variable].rhs += bound.sign * bound.target / bound.slack;
  std::ranges::fill(step_, 0.0);
  for (const Variable& variable : variables_) {
    const double fraction =
        variable.sibling < 0 ? 1 : 1 / (1 + variable.weight / variables_[variable.sibling].weight);
    step_[variable.j] += fraction * variable.rhs;
  }
  system_.precondition(added_, model_.cubic().metric, step_);
  for (Variable& variable : variables_) {
    variable.step = step_[variable.j];
    if (variable.sibling < 0) continue;
    const Variable& other = variables_[variable.sibling];
    variable.step = (variable.rhs - other.rhs + other.weight * variable.step) /
                    (variable.weight + other.weight);
  }
  double longest = kInfinity;
  for (Bound& bound : bounds_) {
    bound.slack_step = bound.sign * variables_[bound.variable].step;
    bound.multiplier_step =
        (bound.target - bound.multiplier * bound.slack_step) / bound.slack - bound.multiplier;
    if (bound.slack_step < 0) longest = std::min(longest, -bound.slack / bound.slack_step);
    if (bound.multiplier_step < 0)
      longest = std::min(longest, -bound.multiplier / bound.multiplier_step);
  }
  return longest;
}

double InteriorPoint::gap_after(double length) const {
  double gap = 0;
  for (const Bound& bound : bounds_) {
    gap += (bound.slack + length * bound.slack_step) *
           (bound.multiplier + length * bound.multiplier_step);
  }
  return gap;
}

void InteriorPoint::advance(double length) {
  for (Variable& variable : variables_) variable.value += length * variable.step;
  for (Bound& bound : bounds_) {
    bound.slack += length * bound.slack_step;
    bound.multiplier += length * bound.multiplier_step;
  }
}

bool InteriorPoint::minimise(const Goal& goal) {
  bool met = false;
  for (int steps = 0; steps < kMostInteriorSteps && system_.convex(); ++steps) {
    const double decrease = std::max(model_.decrease(), evaluate());
    const double gap = gap_after(0);
    if (!(gap > std::max(kGapOverDecrease * decrease, goal.negligible_gap()))) {
      met = gap > 0 && goal.met(residual_, decrease, gap);
      break;
    }
    factorise();
    for (Bound& bound : bounds_) bound.target = 0;
    const double centring = cube(gap_after(std::min(1.0, find_direction())) / gap);
    const double mean = std::min(1.0, centring) * gap / static_cast<double>(bounds_.size());
    for (Bound& bound : bounds_) bound.target = mean - bound.slack_step * bound.multiplier_step;
    advance(std::min(1.0, kFractionToBoundary * find_direction()));
  }
  model_.move_if_lower(x_);
  return met;
}

}  // namespace proxcubic
