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
// The relative error of a squared norm. A group that passes its threshold by less stays at zero.
constexpr double kRoundingAtZero = 32 * kEpsilon;

// |linear|, or zero if a bound at zero blocks the move from x = 0 in its direction. Infinite if
// zero is outside the bounds.
double feasible_descent(double linear, double lower, double upper) {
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
  GroupLasso result(1, net_.restricted(coordinates), labels, std::ssize(strengths), strengths);
  result.units_ = entries_at(units_, coordinates);
  result.terms_ = terms_;
  return result;
}

void GroupLasso::complete_groups(std::vector<Index>& coordinates) const {
  std::vector<bool> touched(group_count());
  const auto removed = std::ranges::remove_if(coordinates, [&](Index j) {
    if (j >= size() || strengths_[labels_[j]] == 0) return false;
    touched[labels_[j]] = true;
    return true;
  });
  coordinates.erase(removed.begin(), removed.end());
  for (Index g = 0; g < group_count(); ++g) {
    if (touched[g]) std::ranges::copy(members(g), std::back_inserter(coordinates));
  }
  std::ranges::sort(coordinates);
}

std::unique_ptr<Penalty> GroupLasso::bind(const Binding& binding) const {
  require(size() == binding.size, "the penalty has groups for ", size(),
          " coordinates but acts on ", binding.size, " (intercepts do not count)");
  if (count_nonzeros(strengths_) == 0) return net_.bind(binding);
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

// |y| is the minimum of (|y|^2 / t + t) / 2 over t > 0. For a given t the group is separable, with
// strength / t added to each curvature, and the best t solves |y(t)| = t.
double GroupLasso::optimal_norm(Index g, View linear, View curvatures) const {
  const double strength = strengths_[g];
  const auto terms = std::span(terms_).first(members(g).size());
  double free_squares = 0;
  double forced_squares = 0;
  for (auto term = terms.begin(); const Index j : members(g)) {
    const ScalarPenalty h = net_.at(j);
    const double unit = units_[j];
    *term = {(linear[j] - std::clamp(linear[j], -h.l1, h.l1)) / unit,
             (curvatures[j] + h.l2) / (unit * unit),
             {h.lower * unit, h.upper * unit}};
    const double free = feasible_descent(term->linear, h.lower, h.upper) / strength;
    const double forced = unit * std::clamp(0.0, h.lower, h.upper);
    free_squares += free * free;
    forced_squares += forced * forced;
    ++term;
  }
  if (free_squares <= 1 + kRoundingAtZero) return 0;
  const double least = std::max(std::sqrt(forced_squares), kLeastNorm);
  return solve_unit_norm(least, kInfinity, [&](double t) {
    double squares = 0;
    double decay = 0;
    for (const Term& term : terms) {
      const double inverse = 1 / (term.curvature * t + strength);
      const double free = term.linear * inverse;
      const double y = std::clamp(free * t, term.limits.lower, term.limits.upper);
      const bool at_bound = y == term.limits.lower || y == term.limits.upper;
      const double ratio = at_bound ? y / t : free;
      squares += ratio * ratio;
      decay += ratio * ratio * (at_bound ? 1 / t : term.curvature * inverse);
    }
    return DecreasingNorm{std::sqrt(squares), -decay / squares};
  });
}

// The closed form for a group whose members have equal curvatures and units and no L1 term or
// bounds, such as a column's coefficients in several responses. False for any other group.
bool GroupLasso::block_soft_threshold(Index g, View linear, View curvatures, Span x) const {
  if (!net_.is_ridge() || members(g).empty()) return false;
  const Index first = members(g)[0];
  const double curvature = curvatures[first] + net_.ridge(first);
  double squares = 0;
  for (const Index j : members(g)) {
    if (curvatures[j] + net_.ridge(j) != curvature || units_[j] != units_[first]) return false;
    squares += linear[j] * linear[j];
  }
  if (!std::isnormal(squares) || !std::isnormal(curvature)) return false;
  const double shrinkage = 1 - strengths_[g] * units_[first] / std::sqrt(squares);
  const double factor = shrinkage / curvature;
  for (const Index j : members(g)) x[j] = shrinkage > kRoundingAtZero / 2 ? factor * linear[j] : 0;
  return true;
}

void GroupLasso::minimise(Index g, View linear, View curvatures, Span x) const {
  if (block_soft_threshold(g, linear, curvatures, x)) return;
  const double added = strengths_[g] > 0 ? strengths_[g] / optimal_norm(g, linear, curvatures) : 0;
  for (const Index j : members(g)) {
    const ScalarPenalty h = net_.at(j);
    const double curvature = curvatures[j] + added * units_[j] * units_[j];
    const bool nearest_to_zero = added == kInfinity || std::abs(linear[j]) <= h.l1;
    x[j] = nearest_to_zero ? std::clamp(0.0, h.lower, h.upper) : h.minimiser(linear[j], curvature);
  }
}

void GroupLasso::prox(View v, View weights, Span x) const {
  for (Index j = 0; j < size(); ++j) x[j] = weights[j] * v[j];
  for (Index g = 0; g < group_count(); ++g) minimise(g, x, weights, x);
  std::ranges::copy(v.subspan(size()), x.begin() + size());
}

// On the free members of a nonzero group, h has the Hessian l2 + sigma (U^2 - n n'), with U the
// units and n the gradient of the norm. The Sherman-Morrison formula inverts it plus the weights.
void GroupLasso::residual_jacobian(const ProxPoint& at, View direction, Span out) const {
  std::ranges::copy(direction.first(size()), out.begin());
  std::ranges::fill(out.subspan(size()), 0.0);
  for (Index g = 0; g < group_count(); ++g) {
    const double length = strengths_[g] > 0 ? norm(g, at.x) : 1;
    if (length == 0) continue;
    const double sigma = strengths_[g] / length;
    const auto free = [&](Index j) {
      const Interval piece = net_.at(j).piece(at.x[j]);
      return piece.lower < piece.upper;
    };
    const auto curvature = [&](Index j) { return ridge(j) + sigma * units_[j] * units_[j]; };
    const auto normal = [&](Index j) { return units_[j] * units_[j] * at.x[j] / length; };
    double numerator = 0, denominator = 0;
    for (const Index j : members(g)) {
      const double total = at.weights[j] + curvature(j);
      const double squared_cosine = std::pow(units_[j] * at.x[j] / length, 2);
      if (free(j)) numerator += normal(j) * at.weights[j] * direction[j] / total;
      denominator += free(j) ? squared_cosine * (at.weights[j] + ridge(j)) / total : squared_cosine;
    }
    const double beta = sigma > 0 ? sigma * numerator / denominator : 0;
    for (const Index j : members(g)) {
      if (!free(j)) continue;
      out[j] = (curvature(j) * direction[j] - beta * normal(j)) / (at.weights[j] + curvature(j));
    }
  }
}

void GroupLasso::add_subgradient(Index g, View x, Span gradient) const {
  const double length = norm(g, x);
  const double sigma = length > 0 ? strengths_[g] / length : 0;
  for (const Index j : members(g)) {
    gradient[j] += sigma * units_[j] * units_[j] * x[j];
    gradient[j] = net_.is_ridge() ? gradient[j] + net_.ridge(j) * x[j]
                                  : net_.at(j).subgradient(x[j], gradient[j]);
  }
  if (length > 0) return;
  double squares = 0;
  for (const Index j : members(g)) squares += (gradient[j] / units_[j]) * (gradient[j] / units_[j]);
  if (squares == 0) return;
  const double shrinkage = std::max(0.0, 1 - strengths_[g] / std::sqrt(squares));
  for (const Index j : members(g)) gradient[j] *= shrinkage;
}

// Solves |max(0, |linear| - s l1) / units| = s strength for s.
double GroupLasso::dual_norm(Index g, View linear) const {
  const auto descent_at = [&](Index j, const ScalarPenalty& h) {
    return feasible_descent(linear[j], h.lower, h.upper);
  };
  const double strength = strengths_[g];
  double squares = 0;
  double by_l1_alone = 0;
  double largest_l1 = 0;
  for (const Index j : members(g)) {
    const ScalarPenalty h = net_.at(j);
    const double slope = descent_at(j, h);
    if (slope == 0) continue;
    squares += (slope / units_[j]) * (slope / units_[j]);
    by_l1_alone = std::max(by_l1_alone, slope / h.l1);
    largest_l1 = std::max(largest_l1, h.l1);
  }
  if (strength == 0) return by_l1_alone;
  const double by_norm_alone = std::sqrt(squares) / strength;
  if (largest_l1 == 0 || !std::isfinite(by_norm_alone)) return by_norm_alone;
  const double most = std::min(by_l1_alone, by_norm_alone);
  return solve_unit_norm(most * kEpsilon, most, [&](double s) {
    double sum = 0;
    double decay = 0;
    for (const Index j : members(g)) {
      const ScalarPenalty h = net_.at(j);
      const double excess = std::max(0.0, descent_at(j, h) - s * h.l1) / units_[j];
      sum += excess * excess;
      decay += excess * h.l1 / units_[j];
    }
    return DecreasingNorm{std::sqrt(sum) / (s * strength), -decay / sum - 1 / s};
  });
}

}  // namespace proxcubic
