// SLOPE, the sorted L1 norm: the sum of weights_k times the k-th largest |x_j|.
#include <cmath>

#include "base/buffer.hpp"
#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/elastic_net.hpp"
#include "penalties/embedding.hpp"
#include "penalties/face.hpp"

namespace proxcubic {
namespace {

// Pooling adjacent violators gives the prox only for equal step sizes, so this uses divide and
// conquer, as for any submodular function. The coordinates of a range of ranks are given their best
// common magnitude. Those for which a larger one lowers the objective, if any, take the first ranks
// of the range, and the two halves are then independent problems.
class Slope final : public Penalty,
                    private Conjugate,
                    private Norm,
                    private Subsets,
                    private Polyhedral {
 public:
  explicit Slope(Vector strengths) : strengths_(std::move(strengths)) {
    for (auto* magnitudes : {&work1_, &work2_}) magnitudes->resize(strengths_.size());
    ranked_.resize(strengths_.size());
    for (auto* list : {&pending_, &clusters_}) list->reserve(strengths_.size());
  }

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    require(size() == binding.size, "the penalty has weights for ", size(),
            " coordinates but acts on ", binding.size, " (intercepts do not count)");
    if (size() > 0 && strengths_.front() == strengths_.back())
      return ElasticNet(strengths_.front(), 0).bind(binding);
    Vector scaled = strengths_;
    for (double& strength : scaled) strength *= binding.scale;
    return embed(std::make_unique<Slope>(std::move(scaled)), binding);
  }

  double value(View x) const override { return simd::dot(strengths_, sorted_abs(x, work1_)); }

  double change(View from, View to) const override {
    return dot_difference(strengths_, sorted_abs(from, work1_), sorted_abs(to, work2_));
  }

  void prox(View v, View weights, Span x) const override {
    for (Index j = 0; j < size(); ++j) ranked_[j].coordinate = j;
    std::ranges::fill(x, 0.0);
    clusters_.clear();
    pending_.assign(1, {0, count_above({}, {0, size()}, v, weights)});
    while (!pending_.empty() && pending_.back().size > 0) {
      const Sample ranks = pending_.back();
      pending_.pop_back();
      const Level level = common_magnitude(ranks, v, weights);
      const Index above = count_above(level, ranks, v, weights);
      if (above > 0 && above < ranks.size) {
        pending_.push_back(ranks.part(0, above));
        pending_.push_back(ranks.part(above, ranks.size - above));
        continue;
      }
      clusters_.push_back(ranks);
      for (const Entry& entry : members(ranks))
        x[entry.coordinate] =
            std::copysign(std::max(0.0, level.anchor + level.offset), v[entry.coordinate]);
    }
  }

  // Zeros stay zero. A cluster of equal magnitudes moves by its weighted mean, unless its strengths
  // are all equal, when its members move independently.
  void residual_jacobian(const ProxPoint& at, View direction, Span out) const override {
    for (Index j = 0; j < size(); ++j) out[j] = strengths_[0] > 0 ? direction[j] : 0;
    for (const Sample ranks : clusters_) {
      const auto sign = [&](Index j) { return std::copysign(1.0, at.v[j]); };
      const Index first = ranked_[ranks.first].coordinate;
      const auto growth = [&](Index j) {
        return sign(j) * direction[j] - sign(first) * direction[first];
      };
      double weight = 0, weighted_sum = 0;
      for (const auto& [excess, j] : members(ranks)) {
        weight += at.weights[j];
        weighted_sum += at.weights[j] * growth(j);
      }
      const bool stays_tied = strengths_[ranks.first] > strengths_[ranks[ranks.size - 1]];
      for (const auto& [excess, j] : members(ranks))
        out[j] = stays_tied ? sign(j) * (growth(j) - weighted_sum / weight) : 0;
    }
  }

  Forms forms() const override {
    if (size() == 0 || strengths_[0] == 0) return {.subsets = this};
    return {.conjugate = this, .norm = this, .subsets = this, .polyhedral = this};
  }

  // Zeros take the last ranks.
  std::unique_ptr<Penalty> subset(Indices coordinates) const override {
    return std::make_unique<Slope>(
        Vector(strengths_.begin(), strengths_.begin() + std::ssize(coordinates)));
  }

  // The gradient is feasible if no sum of its k largest entries exceeds that of the strengths. A
  // subset that has those of the worst k decides this (Larsson, Bogdan and Wallin, 2020). No entry
  // below the least strength is among them.
  void find_excesses(View /*x*/, View gradient, View radii, Span excesses) const override {
    for (Index j = 0; j < size(); ++j) {
      excesses[j] = std::abs(gradient[j]) + radii[j];
      work2_[j] = excesses[j] <= strengths_.back() ? 0 : excesses[j];
    }
    const View sorted = sorted_abs(work2_, work1_);
    Index worst = 0;
    double gain = 0;  // since the worst k so far
    for (Index k = 0; k < size() && sorted[k] > 0; ++k) {
      gain += sorted[k] - strengths_[k];
      if (gain <= 0) continue;
      worst = k + 1;
      gain = 0;
    }
    const double threshold = std::max(worst < size() ? sorted[worst] : 0, strengths_.back());
    for (double& excess : excesses) excess -= threshold;
  }

  // A change of units leaves rounding errors between equal magnitudes.
  void find_face(View x, Face& face) const override {
    face.members.clear();
    face.clusters.clear();
    face.constraint = Face::Constraint::kFallingLevels;
    for (Index j = 0; j < size(); ++j) {
      if (std::abs(x[j]) > 0) face.members.push_back({j, std::copysign(1.0, x[j])});
    }
    const auto magnitude = [x](const Face::Member& member) {
      return std::abs(x[member.coordinate]);
    };
    std::ranges::sort(face.members, std::greater(), magnitude);
    for (Index k = 0; k < std::ssize(face.members); ++k) {
      const double level = magnitude(face.members[k]);
      if (k == 0 || level < (1 - kFewRoundings) * face.clusters.back().level)
        face.clusters.push_back({{k, 0}, level});
      ++face.clusters.back().range.size;
      face.clusters.back().slope += strengths_[k];
    }
  }

  double dual_norm(View gradient) const override {
    double partial_sum = 0, strengths = 0, largest = 0;
    for (Index k = 0; const double entry : sorted_abs(gradient, work1_)) {
      partial_sum += entry;
      strengths += strengths_[k++];
      largest = std::max(largest, partial_sum / strengths);
    }
    return largest;
  }

  FlatDirections flat_directions(View /*x*/, View /*gradient*/) const override { return {}; }

  FenchelGap fenchel_gap(View x, View gradient, View radii) const override {
    double linear = 0;
    for (Index j = 0; j < size(); ++j) {
      work2_[j] = std::abs(gradient[j]) + radii[j];
      linear += gradient[j] * x[j] + radii[j] * std::abs(x[j]);
    }
    const double margin = 1 + kFewRoundings + kEpsilon * std::sqrt(static_cast<double>(size()));
    const double scale = 1 / std::max(1.0, margin * dual_norm(work2_));
    return {scale, margin * value(x) + scale * linear};
  }

 private:
  struct Entry {
    double excess;
    Index coordinate;
  };

  // A magnitude, stored as an offset from the |v| of largest weight. Otherwise its rounding error
  // times that weight could exceed the terms of small weight.
  struct Level {
    double anchor = 0, offset = 0;
  };

  Index size() const { return std::ssize(strengths_); }
  std::span<Entry> members(Sample ranks) const {
    return std::span(ranked_).subspan(ranks.first, ranks.size);
  }

  // Largest first. A NaN, which cannot be sorted, counts as infinite.
  static View sorted_abs(View x, Span magnitudes) {
    std::ranges::transform(x, magnitudes.begin(),
                           [](double entry) { return std::fmin(std::abs(entry), kInfinity); });
    const auto zeros = std::ranges::partition(magnitudes, [](double entry) { return entry > 0; });
    std::sort(magnitudes.begin(), zeros.begin(), std::greater());
    return magnitudes;
  }

  Level common_magnitude(Sample ranks, View v, View weights) const {
    const Entry heaviest = std::ranges::max(
        members(ranks), {}, [weights](const Entry& entry) { return weights[entry.coordinate]; });
    const double anchor = std::abs(v[heaviest.coordinate]);
    double weight = 0, weighted_sum = 0;
    for (Index k = ranks.first; const auto& [excess, j] : members(ranks)) {
      weight += weights[j];
      weighted_sum += weights[j] * (std::abs(v[j]) - anchor) - strengths_[k++];
    }
    return {anchor, weighted_sum / weight};
  }

  // How many of these ranks' coordinates end above the level. They are moved to the front.
  Index count_above(Level level, Sample ranks, View v, View weights) const {
    const std::span<Entry> entries = members(ranks);
    for (auto& [excess, j] : entries)
      excess = weights[j] * ((std::abs(v[j]) - level.anchor) - level.offset);
    const double weakest = strengths_[ranks[ranks.size - 1]];
    const auto below =
        std::ranges::partition(entries, [=](const Entry& entry) { return entry.excess > weakest; });
    std::ranges::sort(entries.begin(), below.begin(), std::greater(), &Entry::excess);
    Index count = 0;
    double gain = 0;  // since the best count so far, so that no large gain hides a small one
    for (Index k = 0; k < below.begin() - entries.begin(); ++k) {
      gain += entries[k].excess - strengths_[ranks[k]];
      if (gain <= 0) continue;
      count = k + 1;
      gain = 0;
    }
    return count;
  }

  Vector strengths_;
  mutable Buffer<double> work1_, work2_;
  mutable Buffer<Entry> ranked_;
  mutable std::vector<Sample> pending_, clusters_;  // ranges of ranked_
};

}  // namespace

std::unique_ptr<Penalty> make_slope(View weights) {
  require_non_negative("weights", weights);
  for (Index k = 1; k < std::ssize(weights); ++k) {
    require(weights[k] <= weights[k - 1], "weights[", k, "] is ", weights[k],
            ", above the one before it; SLOPE's weights must not increase");
  }
  return std::make_unique<Slope>(Vector(weights.begin(), weights.end()));
}

}  // namespace proxcubic
