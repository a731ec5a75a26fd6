#include "subsolvers/working_set/working_set.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastGrowth = 64;
constexpr double kNearMiss = 0.9;  // such a coordinate may soon enter, and would cost a new block

}  // namespace

void WorkingSet::rank(const CubicModel& model, View point, View slope) {
  const ElasticNet& net = *separable(model.penalty);
  candidates_.clear();
  free_.clear();
  free_violation_ = 0;
  net.find_active(point, slope, kNearMiss, active_);
  for (const Index j : active_) {
    const ScalarPenalty h = net.at(j);
    const double least = h.subgradient(point[j], slope[j]);
    const double violation = least / model.metric[j] * least;
    if (const Interval piece = h.piece(point[j]); piece.lower < piece.upper) {
      free_.push_back(j);
      free_violation_ += violation;
    } else if (violation > 0) {
      candidates_.emplace_back(violation, j);
    } else if (point[j] == 0 && std::abs(slope[j]) < h.l1) {
      candidates_.emplace_back(std::abs(slope[j]) / h.l1 - 1, j);
    }
  }
}

void WorkingSet::admit_candidates(const CubicModel& model) {
  // The more terms there are, the larger a solution can be, and the more a pass costs.
  const Index least =
      std::clamp(model.hessian.traits().samples / 16, kLeastGrowth, 4 * kLeastGrowth);
  const Index admitted = std::min(std::ssize(candidates_), std::max(least, 2 * size()));
  std::ranges::nth_element(candidates_, candidates_.begin() + admitted, std::greater());
  for (Index k = 0; k < admitted; ++k) coordinates.push_back(candidates_[k].second);
  std::ranges::sort(coordinates);
}

void WorkingSet::choose(const CubicModel& model) {
  hessian_ = &model.hessian;
  if (model.dimension() <= kLeastGrowth) {
    coordinates = all_indices(model.dimension());
    return gather(model, model.centre);
  }
  rank(model, model.centre, model.gradient);
  const Indices at_hand = model.hessian.reusable();
  if (!at_hand.empty() && std::ranges::includes(at_hand, free_)) {
    double inside = free_violation_;
    double outside = 0;
    for (const auto& [violation, j] : candidates_) {
      if (violation <= 0) continue;
      (std::ranges::binary_search(at_hand, j) ? inside : outside) += violation;
    }
    if (outside <= 0.1 * inside) {
      coordinates.assign(at_hand.begin(), at_hand.end());
      return gather(model, model.centre);
    }
  }
  coordinates = free_;
  admit_candidates(model);
  gather(model, model.centre);
}

void WorkingSet::grow(const CubicModel& model, View point, View slope) {
  rank(model, point, slope);
  std::erase_if(candidates_, [this](const auto& candidate) {
    return std::ranges::binary_search(coordinates, candidate.second);
  });
  admit_candidates(model);
  gather(model, point);
}

void WorkingSet::gather(const CubicModel& model, View point) {
  const ElasticNet& net = *separable(model.penalty);
  penalties.resize(size());
  for (Vector* vector : {&centre, &gradient, &metric, &x}) vector->resize(size());
  for (Index k = 0; k < size(); ++k) {
    const Index j = coordinates[k];
    penalties[k] = net.at(j);
    centre[k] = model.centre[j];
    gradient[k] = model.gradient[j];
    metric[k] = model.metric[j];
    x[k] = point[j];
  }
}

void WorkingSet::measure(double damping, Step& step) const {
  step.length = distance(x, centre, metric);
  step.decrease = -(step.curvature + damping * step.length * step.length) / 2;
  for (Index k = 0; k < size(); ++k) {
    step.decrease -= gradient[k] * (x[k] - centre[k]) + penalties[k].change(centre[k], x[k]);
  }
}

}  // namespace proxcubic
