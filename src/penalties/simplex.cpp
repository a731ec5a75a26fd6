#include "penalties/simplex.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/embedding.hpp"
#include "penalties/face.hpp"

namespace proxcubic {

// x_j = max(0, b_j - level) / weight_j, with breakpoints b = weight x. The level is lowered from
// one breakpoint to the next, and stored as the last one reached minus a remainder. Only positive
// terms are summed, so the total is accurate however much the weights differ.
void SimplexProjector::project(double total, View weights, Span x) {
  const auto weight = [&](Index j) { return weights.empty() ? 1 : weights[j]; };
  for (Index j = 0; j < std::ssize(x); ++j) {
    x[j] *= weight(j);
    if (!std::isfinite(x[j])) {
      std::ranges::fill(x, kNaN);
      return;
    }
    entries_[j] = {x[j], weight(j)};
  }
  const auto less = [](const Entry& a, const Entry& b) { return a.breakpoint < b.breakpoint; };
  std::make_heap(entries_.begin(), entries_.end(), less);
  double reached = entries_.front().breakpoint;
  double mass = 0;
  double slope = 0;  // of the mass, as the level falls
  for (auto end = entries_.end(); end != entries_.begin(); --end) {
    const Entry next = entries_.front();
    const double next_mass = mass + (reached - next.breakpoint) * slope;
    if (next_mass > total) break;
    mass = next_mass;
    reached = next.breakpoint;
    slope += 1 / next.weight;
    std::pop_heap(entries_.begin(), end, less);
  }
  const double remainder = (total - mass) / slope;
  for (Index j = 0; j < std::ssize(x); ++j) {
    x[j] = x[j] < reached ? 0 : std::min(total, ((x[j] - reached) + remainder) / weight(j));
  }
}

void simplex_residual_jacobian(const ProxPoint& at, View direction, Span out) {
  double sum = 0, width = 0;
  for (std::size_t j = 0; j < out.size(); ++j) {
    if (at.x[j] == 0) continue;
    sum += at.x[j] > 0 ? direction[j] : -direction[j];
    width += 1 / at.weights[j];
  }
  for (std::size_t j = 0; j < out.size(); ++j) {
    out[j] = at.x[j] == 0 ? direction[j] : sum / width / std::copysign(at.weights[j], at.x[j]);
  }
}

namespace {

class Simplex final : public Penalty, private Conjugate, private Subsets, private Polyhedral {
 public:
  Simplex(double total, Index size) : total_(total), projector_(size) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    require(binding.size > 0, "the simplex needs a coordinate that is not an intercept");
    return embed(std::make_unique<Simplex>(total_, binding.size), binding);
  }

  double value(View /*x*/) const override { return 0; }

  void prox(View v, View weights, Span x) const override {
    std::ranges::copy(v, x.begin());
    projector_.project(total_, weights, x);
  }

  void residual_jacobian(const ProxPoint& at, View direction, Span out) const override {
    simplex_residual_jacobian(at, direction, out);
  }

  void project(Span x) const override {
    const double rounding = 4 * kEpsilon * total_ * std::sqrt(x.size());
    const double excess = std::accumulate(x.begin(), x.end(), 0.0) - total_;
    if (std::ranges::min(x) < 0 || std::abs(excess) > rounding) projector_.project(total_, {}, x);
  }

  Interval bounds(Index /*j*/) const override { return {0, kInfinity}; }

  Forms forms() const override { return {.conjugate = this, .subsets = this, .polyhedral = this}; }

  std::unique_ptr<Penalty> subset(Indices /*coordinates*/) const override {
    return make_simplex(total_);
  }
  bool least_at_zero_outside(Indices /*coordinates*/) const override { return false; }

  // Without a support, the largest entry of the gradient stands in for its least one there.
  void find_excesses(View x, View gradient, View radii, Span excesses) const override {
    for (std::size_t j = 0; j < x.size(); ++j) excesses[j] = radii[j] - gradient[j];
    double on_support = std::ranges::min(excesses);
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (x[j] != 0) on_support = std::max(on_support, excesses[j]);
    }
    for (double& excess : excesses) excess -= on_support;
  }

  void find_face(View x, Face& face) const override { face.assign_fixed_sum(x); }

  FlatDirections flat_directions(View /*x*/, View /*gradient*/) const override { return {}; }

  // A linear function is least at a vertex.
  FenchelGap fenchel_gap(View x, View gradient, View radii) const override {
    double least = kInfinity;
    double linear = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      least = std::min(least, gradient[j] - radii[j]);
      linear += (gradient[j] + radii[j]) * x[j];
    }
    return {1, linear - total_ * least};
  }

 private:
  double total_;
  mutable SimplexProjector projector_;
};

}  // namespace

std::unique_ptr<Penalty> make_simplex(double total) {
  require_non_negative("total", total);
  return std::make_unique<Simplex>(total, 0);
}

}  // namespace proxcubic
