#include "penalties/group_lasso.hpp"

#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/embedding.hpp"
#include "penalties/root.hpp"

namespace proxcubic {
namespace {

// Below this, the squares in a norm underflow.
constexpr double kLeastNorm = 1e-150;
// Of a squared norm. Rounding is no reason for a group to leave zero.
constexpr double kRoundingAtZero = 32 * kEpsilon;

// The part of a linear term at x = 0 that the bounds do not absorb; infinite if zero is outside
// them.
double unabsorbed(double linear, double lower, double upper) {
  if (lower > 0 || upper < 0) return kInfinity;
  return (linear > 0 ? upper : lower) == 0 ? 0 : std::abs(linear);
}

}  // namespace

GroupLasso::GroupLasso(double strength, ElasticNet net, Indices groups, Index group_count,
                       View weights)
    : net_(std::move(net)), members_(groups.size()), labels_(groups.begin(), groups.end()) {
  require_non_negative("strength", strength);
  require_non_negative("weights", weights);
  Index label_count = group_count;
  for (Index j = 0; j < size(); ++j) {
    require(groups[j] >= -1 && groups[j] < group_count, "groups[", j, "] is ", groups[j],
            "; it must be -1, or from 0 to group_count - 1 = ", group_count - 1);
    if (groups[j] < 0) labels_[j] = label_count++;
  }
  starts_.resize(label_count + 1);
  for (const Index label : labels_) ++starts_[label];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (Index j = size() - 1; j >= 0; --j) members_[--starts_[labels_[j]]] = j;

  strengths_.resize(label_count);
  for (Index g = 0; g < group_count; ++g) {
    strengths_[g] = strength * (weights.empty() ? std::sqrt(members(g).size()) : weights[g]);
    require(strengths_[g] < kInfinity, "strength times the weight of group ", g, " overflows");
  }
}

GroupLasso GroupLasso::restricted(Indices coordinates) const {
  std::vector<Index> new_labels(group_count(), -1), labels;
  Vector strengths;
  for (const Index j : coordinates) {
    Index& label = new_labels[labels_[j]];
    if (label < 0) {
      label = std::ssize(strengths);
      strengths.push_back(strengths_[labels_[j]]);
    }
    labels.push_back(label);
  }
  GroupLasso part(1, net_.restricted(coordinates), labels, std::ssize(strengths), strengths);
  part.units_ = entries_at(units_, coordinates);
  part.terms_ = terms_;
  return part;
}

void GroupLasso::complete_groups(std::vector<Index>& coordinates) const {
  std::vector<bool> touched(group_count());
  const auto grouped_away = std::ranges::remove_if(coordinates, [&](Index j) {
    if (j >= size() || strengths_[labels_[j]] == 0) return false;
    touched[labels_[j]] = true;
    return true;
  });
  coordinates.erase(grouped_away.begin(), grouped_away.end());
  for (Index g = 0; g < group_count(); ++g) {
    if (touched[g]) std::ranges::copy(members(g), std::back_inserter(coordinates));
  }
  std::ranges::sort(coordinates);
}

std::unique_ptr<Penalty> GroupLasso::bind(const Binding& binding) const {
  require(size() == binding.size, "the penalty has groups for ", size(),
          " coordinates but acts on ", binding.size, " (intercepts do not count)");
  auto copy = std::make_unique<GroupLasso>(*this);
  copy->net_ = net_.bound(binding);
  copy->units_ = positive_units(binding);
  for (Index g = 0; g < group_count(); ++g) {
    copy->strengths_[g] *= binding.scale;
    copy->terms_.resize(std::max(copy->terms_.size(), members(g).size()));
  }
  return copy;
}

double GroupLasso::norm(Index g, View x) const {
  double squares = 0;
  for (const Index j : members(g)) squares += (units_[j] * x[j]) * (units_[j] * x[j]);
  return std::sqrt(squares);
}

double GroupLasso::norm_change(Index g, View from, View to) const {
  double squares = 0;
  for (const Index j : members(g)) {
    squares += (units_[j] * (to[j] - from[j])) * (units_[j] * (to[j] + from[j]));
  }
  return squares == 0 ? 0 : strengths_[g] * (squares / (norm(g, from) + norm(g, to)));
}

double GroupLasso::value(View x) const {
  double sum = net_.value(x);
  for (Index g = 0; g < group_count(); ++g) sum += strengths_[g] * norm(g, x);
  return sum;
}

double GroupLasso::change(View from, View to) const {
  double sum = net_.change(from, to);
  for (Index g = 0; g < group_count(); ++g) sum += norm_change(g, from, to);
  return sum;
}

// |y| is the least of (|y|^2 / t + t) / 2 over t > 0. For a given t the group is separable, with
// strength / t added to each curvature, and the best t is the one at which |y(t)| / t falls to one.
double GroupLasso::minimal_norm(Index g, View linear, View curvatures) const {
  const double strength = strengths_[g];
  const auto terms = std::span(terms_).first(members(g).size());
  double free_squares = 0;
  double forced_squares = 0;
  for (auto term = terms.begin(); const Index j : members(g)) {
    const ScalarPenalty own = net_.at(j);
    const double unit = units_[j];
    *term = {(linear[j] - std::clamp(linear[j], -own.l1, own.l1)) / unit,
             (curvatures[j] + own.l2) / (unit * unit),
             {own.lower * unit, own.upper * unit}};
    const double free = unabsorbed(term->linear, own.lower, own.upper) / strength;
    const double forced = unit * std::clamp(0.0, own.lower, own.upper);
    free_squares += free * free;
    forced_squares += forced * forced;
    ++term;
  }
  if (free_squares <= 1 + kRoundingAtZero) return 0;
  const double least = std::max(std::sqrt(forced_squares), kLeastNorm);
  return solve_unit_norm(least, kInfinity, [&](double t) {
    double squares = 0;
    double fall = 0;
    for (const Term& term : terms) {
      const double softness = 1 / (term.curvature * t + strength);
      const double free = term.linear * softness;
      const double y = std::clamp(free * t, term.limits.lower, term.limits.upper);
      const bool held = y == term.limits.lower || y == term.limits.upper;
      const double ratio = held ? y / t : free;
      squares += ratio * ratio;
      fall += ratio * ratio * (held ? 1 / t : term.curvature * softness);
    }
    return FallingNorm{std::sqrt(squares), -fall / squares};
  });
}

// The closed form for a group whose members are alike and have no kinks or bounds of their own, as
// a column's coefficients in several responses are. False for any other.
bool GroupLasso::shrink_evenly(Index g, View linear, View curvatures, Span x) const {
  if (!net_.is_ridge() || members(g).empty()) return false;
  const Index first = members(g)[0];
  const double curvature = curvatures[first] + net_.ridge(first);
  double squares = 0;
  for (const Index j : members(g)) {
    if (curvatures[j] + net_.ridge(j) != curvature || units_[j] != units_[first]) return false;
    squares += linear[j] * linear[j];
  }
  if (!std::isnormal(squares) || !std::isnormal(curvature)) return false;
  const double kept = 1 - strengths_[g] * units_[first] / std::sqrt(squares);
  const double factor = kept / curvature;
  for (const Index j : members(g)) x[j] = kept > kRoundingAtZero / 2 ? factor * linear[j] : 0;
  return true;
}

void GroupLasso::minimise(Index g, View linear, View curvatures, Span x) const {
  if (shrink_evenly(g, linear, curvatures, x)) return;
  const double added = strengths_[g] > 0 ? strengths_[g] / minimal_norm(g, linear, curvatures) : 0;
  for (const Index j : members(g)) {
    const ScalarPenalty own = net_.at(j);
    const double curvature = curvatures[j] + added * units_[j] * units_[j];
    const bool unmoved = added == kInfinity || std::abs(linear[j]) <= own.l1;
    x[j] = unmoved ? std::clamp(0.0, own.lower, own.upper) : own.minimiser(linear[j], curvature);
  }
}

void GroupLasso::prox(View v, View weights, Span x) const {
  for (Index j = 0; j < size(); ++j) x[j] = weights[j] * v[j];
  for (Index g = 0; g < group_count(); ++g) minimise(g, x, weights, x);
  std::ranges::copy(v.subspan(size()), x.begin() + size());
}

// On the free members of a group that is not zero, h has the Hessian l2 + stiffness (U^2 - n n'),
// with U the units and n the gradient of the norm. Sherman and Morrison's formula adds the weights
// and inverts.
void GroupLasso::residual_jacobian(const ProxPoint& at, View direction, Span out) const {
  std::ranges::copy(direction.first(size()), out.begin());
  std::ranges::fill(out.subspan(size()), 0.0);
  for (Index g = 0; g < group_count(); ++g) {
    const double length = strengths_[g] > 0 ? norm(g, at.x) : 1;
    if (length == 0) continue;
    const double stiffness = strengths_[g] / length;
    const auto free = [&](Index j) {
      const Interval piece = net_.at(j).piece(at.x[j]);
      return piece.lower < piece.upper;
    };
    const auto curvature = [&](Index j) { return ridge(j) + stiffness * units_[j] * units_[j]; };
    const auto normal = [&](Index j) { return units_[j] * units_[j] * at.x[j] / length; };
    double outwards = 0, slack = 0;
    for (const Index j : members(g)) {
      const double total = at.weights[j] + curvature(j);
      const double share = std::pow(units_[j] * at.x[j] / length, 2);
      if (free(j)) outwards += normal(j) * at.weights[j] * direction[j] / total;
      slack += free(j) ? share * (at.weights[j] + ridge(j)) / total : share;
    }
    const double relief = stiffness > 0 ? stiffness * outwards / slack : 0;
    for (const Index j : members(g)) {
      if (!free(j)) continue;
      out[j] = (curvature(j) * direction[j] - relief * normal(j)) / (at.weights[j] + curvature(j));
    }
  }
}

void GroupLasso::add_subgradient(Index g, View x, Span slopes) const {
  const double length = norm(g, x);
  const double stiffness = length > 0 ? strengths_[g] / length : 0;
  for (const Index j : members(g)) {
    slopes[j] += stiffness * units_[j] * units_[j] * x[j];
    slopes[j] = net_.is_ridge() ? slopes[j] + net_.ridge(j) * x[j]
                                : net_.at(j).subgradient(x[j], slopes[j]);
  }
  if (length > 0) return;
  double squares = 0;
  for (const Index j : members(g)) squares += (slopes[j] / units_[j]) * (slopes[j] / units_[j]);
  if (squares == 0) return;
  const double kept = std::max(0.0, 1 - strengths_[g] / std::sqrt(squares));
  for (const Index j : members(g)) slopes[j] *= kept;
}

// The s at which |max(0, |linear| - s l1) / units| falls to s strength.
double GroupLasso::dual_norm(Index g, View linear) const {
  const auto unabsorbed_at = [&](Index j, const ScalarPenalty& own) {
    return unabsorbed(linear[j], own.lower, own.upper);
  };
  const double strength = strengths_[g];
  double squares = 0;
  double by_l1_alone = 0;
  double largest_l1 = 0;
  for (const Index j : members(g)) {
    const ScalarPenalty own = net_.at(j);
    const double slope = unabsorbed_at(j, own);
    if (slope == 0) continue;
    squares += (slope / units_[j]) * (slope / units_[j]);
    by_l1_alone = std::max(by_l1_alone, slope / own.l1);
    largest_l1 = std::max(largest_l1, own.l1);
  }
  if (strength == 0) return by_l1_alone;
  const double by_norm_alone = std::sqrt(squares) / strength;
  if (largest_l1 == 0 || !std::isfinite(by_norm_alone)) return by_norm_alone;
  const double most = std::min(by_l1_alone, by_norm_alone);
  return solve_unit_norm(most * kEpsilon, most, [&](double s) {
    double left_squares = 0;
    double fall = 0;
    for (const Index j : members(g)) {
      const ScalarPenalty own = net_.at(j);
      const double left = std::max(0.0, unabsorbed_at(j, own) - s * own.l1) / units_[j];
      left_squares += left * left;
      fall += left * own.l1 / units_[j];
    }
    return FallingNorm{std::sqrt(left_squares) / (s * strength), -fall / left_squares - 1 / s};
  });
}

}  // namespace proxcubic
