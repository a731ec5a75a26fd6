#include "subsolvers/working_set/group_set.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastGrowth = 256;  // coordinates
constexpr double kNearMiss = 0.9;    // such a group may soon enter, and would cost a new block
constexpr double kSmallShare = 0.3;  // of the subgradient's length

}  // namespace

void GroupSet::clear() {
  groups_.clear();
  coordinates_.resize(intercept_count());
  std::iota(coordinates_.begin(), coordinates_.end(), penalty_->size());
  admitted_.assign(penalty_->group_count(), false);
}

void GroupSet::admit(Index g) {
  const Indices members = penalty_->members(g);
  if (admitted_[g] || members.empty()) return;
  admitted_[g] = true;
  groups_.push_back(g);
  coordinates_.insert(coordinates_.end(), members.begin(), members.end());
}

void GroupSet::arrange() {
  std::ranges::sort(groups_);
  std::ranges::sort(coordinates_);
  places_.resize(model_->dimension());
  for (Index k = 0; k < size(); ++k) places_[coordinates_[k]] = k;
}

void GroupSet::choose(const CubicModel& model) {
  model_ = &model;
  penalty_ = grouped(model.penalty);
  clear();
  const bool small = model.dimension() <= kLeastGrowth;
  for (Index g = 0; g < penalty_->group_count(); ++g) {
    const auto moved = [&](Index j) { return model.centre[j] != 0; };
    if (small || std::ranges::any_of(penalty_->members(g), moved)) admit(g);
  }
  survey(model.centre, model.gradient);
  if (!take_block_at_hand()) grow();
}

View GroupSet::survey(View x, View slope) {
  subgradient_.assign(slope.size(), 0.0);
  linear_.resize(slope.size());
  std::ranges::transform(slope, linear_.begin(), std::negate());
  candidates_.clear();
  for (Index g = 0; g < penalty_->group_count(); ++g) {
    const double violation = admitted_[g] ? 0 : penalty_->dual_norm(g, linear_);
    if (!(violation > kNearMiss)) continue;
    candidates_.emplace_back(violation, g);
    for (const Index j : penalty_->members(g)) subgradient_[j] = slope[j];
    penalty_->add_subgradient(g, x, subgradient_);
  }
  return subgradient_;
}

bool GroupSet::take_block_at_hand() {
  const Indices at_hand = model_->hessian.reusable();
  const auto held = [&](Index j) { return std::ranges::binary_search(at_hand, j); };
  if (at_hand.empty() || !std::ranges::all_of(coordinates_, held)) return false;

  for (const Index j : coordinates_) subgradient_[j] = model_->gradient[j];
  for (const Index g : groups_) penalty_->add_subgradient(g, model_->centre, subgradient_);
  const double everywhere = dual_norm(subgradient_, model_->metric);
  for (const Index j : at_hand) subgradient_[j] = 0;
  if (dual_norm(subgradient_, model_->metric) > kSmallShare * everywhere) return false;

  for (Index g = 0; g < penalty_->group_count(); ++g) {
    if (std::ranges::all_of(penalty_->members(g), held)) admit(g);
  }
  arrange();
  return true;
}

void GroupSet::grow() {
  const Index wanted = size() + std::max(3 * size(), kLeastGrowth);
  std::ranges::sort(candidates_, std::greater());
  for (const auto& candidate : candidates_) {
    if (size() < wanted) admit(candidate.second);
  }
  arrange();
}

double GroupSet::block_entries() const {
  double entries = 0;
  for (const Index g : groups_) entries += std::pow(penalty_->members(g).size(), 2);
  return entries;
}

double GroupSet::change(View from, View to) const {
  double sum = 0;
  for (const Index j : coordinates_) sum += penalty_->net().at(j).change(from[j], to[j]);
  for (const Index g : groups_) sum += penalty_->norm_change(g, from, to);
  return sum;
}

}  // namespace proxcubic
