#include "subsolvers/active_set.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void ActiveSet::reserve(Index dimension) {
  free_.reserve(dimension);
  candidates_.reserve(dimension);
  pieces_.reserve(dimension);
  descent_.reserve(dimension);
}

void ActiveSet::choose(const CubicModel& model, View x, View gradient) {
  const ElasticNet& net = *model.penalty.separable();
  if (net.is_ridge()) {
    if (size() != model.dimension()) free_ = all_indices(model.dimension());
    pieces_.clear();
    descent_.resize(free_.size());
    for (Index j = 0; j < size(); ++j) descent_[j] = -gradient[j] - model.ridge[j] * x[j];
    return;
  }
  clear();
  net.find_active(x, gradient, 1, candidates_);
  for (const Index j : candidates_) {
    const ScalarPenalty h = net.at(j);
    add(j, h, x[j], h.subgradient(x[j], gradient[j]));
  }
}

void ActiveSet::clear() {
  free_.clear();
  pieces_.clear();
  descent_.clear();
}

void ActiveSet::add(Index j, const ScalarPenalty& h, double x, double subgradient) {
  const Interval piece = subgradient == 0 ? h.piece(x) : h.piece_towards(x, -subgradient);
  if (piece.lower == piece.upper) return;
  free_.push_back(j);
  pieces_.push_back(piece);
  descent_.push_back(-subgradient);
}

void ActiveSet::limit_entrants(Index extra, View x, View metric) {
  const auto violation = [&](Index k) {
    const Index j = free_[k];
    const bool enters = x[j] == piece(k).lower || x[j] == piece(k).upper;
    return enters ? descent_[k] / metric[j] * descent_[k] : kInfinity;
  };
  violations_.resize(free_.size());
  for (Index k = 0; k < size(); ++k) violations_[k] = violation(k);
  const Index most = 2 * std::ranges::count(violations_, kInfinity) + extra;
  if (size() <= most) return;
  std::ranges::nth_element(violations_, violations_.begin() + (most - 1), std::greater());
  Index kept = 0;
  for (Index k = 0; k < size(); ++k) {
    if (violation(k) < violations_[most - 1]) continue;
    free_[kept] = free_[k];
    pieces_[kept] = pieces_[k];
    descent_[kept++] = descent_[k];
  }
  free_.resize(kept);
  pieces_.resize(kept);
  descent_.resize(kept);
}

void ActiveSet::gather(View full, Span on_face) const {
  for (Index k = 0; k < size(); ++k) on_face[k] = full[free_[k]];
}

void ActiveSet::scatter(View on_face, Span full) const {
  std::ranges::fill(full, 0.0);
  for (Index k = 0; k < size(); ++k) full[free_[k]] = on_face[k];
}

bool ActiveSet::project(View x, double fraction, View direction, Vector& projected) const {
  projected.assign(x.begin(), x.end());
  if (pieces_.empty()) {
    simd::add_scaled(fraction, direction, projected);
    return false;
  }
  bool clipped = false;
  for (Index k = 0; k < size(); ++k) {
    const double unclipped = x[free_[k]] + fraction * direction[k];
    projected[free_[k]] = clamp(unclipped, pieces_[k].lower, pieces_[k].upper);
    clipped |= projected[free_[k]] != unclipped;
  }
  return clipped;
}

}  // namespace proxcubic
