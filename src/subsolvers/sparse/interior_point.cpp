#include "subsolvers/sparse/interior_point.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostInteriorSteps = 100;  // several times what is usual
constexpr double kShareToBoundary = 0.995;

// The last digits of the gap come fast, and tell which bounds are active.
constexpr double kGapOverDecrease = 1e-9;
constexpr double kGapOverNegligible = 1e-3;

}  // namespace

InteriorPoint::InteriorPoint(SparseModel& model, NewtonSystem& system)
    : model_(model),
      system_(system),
      x_(model.x().begin(), model.x().end()),
      slope_(x_.size()),
      added_(x_.size()),
      step_(x_.size()),
      residual_(x_.size()) {
  const double move = typical_move();
  for (Index j = 0; j < std::ssize(x_); ++j) {
    const ScalarPenalty h = model.penalty(j);
    if (h.lower == h.upper) continue;
    if (h.l1 == 0 || h.lower >= 0 || h.upper <= 0) {
      add_part(j, {h.lower, h.upper}, h.lower >= 0 ? h.l1 : -h.l1, x_[j], move);
      continue;
    }
    const Index first = std::ssize(parts_);
    add_part(j, {0, h.upper}, h.l1, x_[j], move);
    add_part(j, {h.lower, 0}, -h.l1, x_[j], move);
    parts_[first].sibling = first + 1;
    parts_[first + 1].sibling = first;
  }
}

// In the metric, for each coordinate. Too large a guess costs a few steps and too small a one very
// many, so it takes in the Newton step that ignores all bounds.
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
void InteriorPoint::add_part(Index j, Interval range, double slope, double value, double move) {
  const double margin =
      std::min(move / std::sqrt(model_.cubic().metric[j]), (range.upper - range.lower) / 2);
  value = clamp(value, range.lower + margin, range.upper - margin);
  for (const auto& [sign, bound] : {std::pair{1.0, range.lower}, std::pair{-1.0, range.upper}}) {
    if (std::isinf(bound)) continue;
    const double slack = std::max(margin, sign * (value - bound));
    sides_.push_back({std::ssize(parts_), sign, slack, move * move / slack});
  }
  parts_.push_back({.j = j, .slope = slope, .value = value});
}

// Leaves x, the slope and the residual of the dual equations, and returns the decrease.
double InteriorPoint::evaluate() {
  for (const Part& part : parts_) {
    const ScalarPenalty h = model_.penalty(part.j);
    const double other = part.sibling >= 0 ? parts_[part.sibling].value : 0;
    x_[part.j] = clamp(part.value + other, h.lower, h.upper);
  }
  const double decrease = model_.evaluate(x_, slope_);
  for (Part& part : parts_) part.right = slope_[part.j] + part.slope;
  for (const Side& side : sides_) parts_[side.part].right -= side.sign * side.multiplier;
  std::ranges::fill(residual_, 0.0);
  for (const Part& part : parts_) residual_[part.j] += std::abs(part.right);
  return decrease;
}

void InteriorPoint::factorise() {
  for (Part& part : parts_) part.weight = 0;
  for (const Side& side : sides_) parts_[side.part].weight += side.multiplier / side.slack;
  for (const Part& part : parts_) {
    const double weight =
        part.sibling < 0 ? part.weight : 1 / (1 / part.weight + 1 / parts_[part.sibling].weight);
    added_[part.j] = model_.added(part.j) + weight;
  }
  system_.factorise(model_.matrix(), added_);
}

// Newton's direction towards the targets. Returns how far slacks and multipliers stay positive.
double InteriorPoint::find_direction() {
  for (Part& part : parts_) part.right = -slope_[part.j] - part.slope;
  for (const Side& side : sides_) parts_[side.part].right += side.sign * side.target / side.slack;
  std::ranges::fill(step_, 0.0);
  for (const Part& part : parts_) {
    const double share = part.sibling < 0 ? 1 : 1 / (1 + part.weight / parts_[part.sibling].weight);
    step_[part.j] += share * part.right;
  }
  system_.precondition(added_, model_.cubic().metric, step_);
  for (Part& part : parts_) {
    part.step = step_[part.j];
    if (part.sibling < 0) continue;
    const Part& other = parts_[part.sibling];
    part.step =
        (part.right - other.right + other.weight * part.step) / (part.weight + other.weight);
  }
  double longest = kInfinity;
  for (Side& side : sides_) {
    side.slack_step = side.sign * parts_[side.part].step;
    side.multiplier_step =
        (side.target - side.multiplier * side.slack_step) / side.slack - side.multiplier;
    if (side.slack_step < 0) longest = std::min(longest, -side.slack / side.slack_step);
    if (side.multiplier_step < 0)
      longest = std::min(longest, -side.multiplier / side.multiplier_step);
  }
  return longest;
}

double InteriorPoint::gap_after(double length) const {
  double gap = 0;
  for (const Side& side : sides_) {
    gap +=
        (side.slack + length * side.slack_step) * (side.multiplier + length * side.multiplier_step);
  }
  return gap;
}

void InteriorPoint::advance(double length) {
  for (Part& part : parts_) part.value += length * part.step;
  for (Side& side : sides_) {
    side.slack += length * side.slack_step;
    side.multiplier += length * side.multiplier_step;
  }
}

bool InteriorPoint::minimise(const Goal& goal) {
  bool met = false;
  for (int steps = 0; steps < kMostInteriorSteps && system_.convex(); ++steps) {
    const double decrease = std::max(model_.decrease(), evaluate());
    const double gap = gap_after(0);
    if (!(gap > std::max(kGapOverDecrease * decrease, kGapOverNegligible * goal.negligible()))) {
      met = gap > 0 && goal.met(residual_, decrease, gap);
      break;
    }
    factorise();
    for (Side& side : sides_) side.target = 0;
    const double centring = cube(gap_after(std::min(1.0, find_direction())) / gap);
    const double mean = std::min(1.0, centring) * gap / static_cast<double>(sides_.size());
    for (Side& side : sides_) side.target = mean - side.slack_step * side.multiplier_step;
    advance(std::min(1.0, kShareToBoundary * find_direction()));
  }
  model_.move_if_lower(x_);
  return met;
}

}  // namespace proxcubic
