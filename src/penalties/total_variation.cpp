// strength times the sum of |x[j+1] - x[j]|.
#include <algorithm>
#include <cmath>
#include <vector>

#include "base/error.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/embedding.hpp"

namespace proxcubic {
namespace {

// The prox is a dynamic programme. The least cost of coordinates 0 .. k, as a function of x[k], has
// an increasing, piecewise linear derivative. Going to k + 1 clips it to [-strength, strength] and
// adds a linear term. x[k] is x[k + 1] clamped between the two points where it was clipped.
//
// The usual implementation stores differences of slopes, which cancel when weights differ widely.
// Here each piece sums the terms of a run of consecutive coordinates, and runs are only joined.
class TotalVariation final : public Penalty, private Conjugate {
 public:
  TotalVariation(double strength, Index size)
      : strength_(strength), runs_(size), pieces_(2 * size + 1), limits_(size) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    return embed(std::make_unique<TotalVariation>(strength_ * binding.scale, binding.size),
                 binding);
  }

  double value(View x) const override {
    double sum = 0;
    for (Index j = 1; j < std::ssize(x); ++j) sum += std::abs(x[j] - x[j - 1]);
    return strength_ * sum;
  }

  double change(View from, View to) const override {
    double sum = 0;
    for (Index j = 1; j < std::ssize(to); ++j) {
      const double before = from[j] - from[j - 1];
      const double after = to[j] - to[j - 1];
      const double moved = (to[j] - from[j]) - (to[j - 1] - from[j - 1]);
      const bool same_side = before * after > 0 && std::abs(moved) < std::abs(before);
      sum += same_side ? std::copysign(1.0, before) * moved : std::abs(after) - std::abs(before);
    }
    return strength_ * sum;
  }

  void prox(View v, View weights, Span x) const override {
    if (strength_ == 0) {
      std::ranges::copy(v, x.begin());
      return;
    }
    const Index last = std::ssize(x) - 1;
    front_ = back_ = last + 1;
    pieces_[front_] = {};
    for (Index k = 0; k <= last; ++k) {
      runs_[k] = {weights[k], weights[k] * v[k], weights[k] * std::abs(v[k]), k + 1};
      end_ = k + 1;
      if (k < last) limits_[k] = clip();
    }
    x[last] = cut_below(0);
    for (Index k = last - 1; k >= 0; --k) {
      x[k] = std::clamp(x[k + 1], limits_[k].lower, limits_[k].upper);
    }
  }

  // Each run of equal entries moves by its weighted mean.
  void residual_jacobian(const ProxPoint& at, View direction, Span out) const override {
    for (std::size_t first = 0, end = 0; first < out.size(); first = end) {
      double weight = at.weights[first], weighted_sum = 0;  // relative to direction[first]
      for (end = first + 1; end < out.size() && at.x[end] == at.x[first] && strength_ > 0; ++end) {
        weight += at.weights[end];
        weighted_sum += at.weights[end] * (direction[end] - direction[first]);
      }
      for (std::size_t j = first; j < end; ++j)
        out[j] = direction[j] - direction[first] - weighted_sum / weight;
    }
  }

  Forms forms() const override { return strength_ > 0 ? Forms{.conjugate = this} : Forms{}; }

  // A gradient that sums to zero acts on the differences of x through its partial sums, and the
  // conjugate is zero where none of those exceeds the strength.
  FenchelGap fenchel_gap(View x, View gradient, View radii) const override {
    struct Sum {
      double value = 0, radius = 0;
    };
    std::vector<Sum> after(x.size());
    for (Index k = std::ssize(x) - 2; k >= 0; --k) {
      after[k] = {after[k + 1].value + gradient[k + 1], after[k + 1].radius + radii[k + 1]};
    }
    Sum before;
    double largest_sum = strength_;
    double linear = 0;
    for (std::size_t k = 0; k + 1 < x.size(); ++k) {
      before = {before.value - gradient[k], before.radius + radii[k]};
      const Sum sum =
          before.radius < after[k].radius ? before : after[k];  // equal but for rounding
      largest_sum = std::max(largest_sum, std::abs(sum.value) + sum.radius);
      linear += sum.value * (x[k + 1] - x[k]) + sum.radius * std::abs(x[k + 1] - x[k]);
    }
    const double scale = strength_ / largest_sum;
    return {scale, (1 + kFewRoundings) * value(x) + scale * linear};
  }

  FlatDirections flat_directions(View x, View /*gradient*/) const override {
    return {{}, Vector(x.size(), 1.0)};
  }

 private:
  // The sum of weight_j (x - v_j) over some coordinates that stop before `end`.
  struct Run {
    double weight = 0;
    double moment = 0;
    double sum_abs = 0;  // of the terms weight_j v_j of the moment
    Index end = 0;

    void join(const Run& next) {
      *this = {weight + next.weight, moment + next.moment, sum_abs + next.sum_abs, next.end};
    }
  };
  // From `knot` up to the next piece's, the derivative is offset plus the run that starts at
  // `first`.
  struct Piece {
    double knot = -kInfinity;
    double offset = 0;
    Index first = 0;
  };

  // Joins the runs that it visits, like path compression in a union-find forest.
  Run run_from(Index first) const {
    Run sum = {.end = first};
    while (sum.end < end_) {
      Run& next = runs_[sum.end];
      if (next.end < end_) next.join(runs_[next.end]);
      sum.join(next);
    }
    return sum;
  }

  // An interval that contains the derivative minus `level` at the knot of piece i. Of the two
  // pieces that meet there, the one with the shorter run has the smaller rounding error.
  Interval excess_at_knot(Index i, double level) const {
    const Piece& piece = pieces_[pieces_[i].first > pieces_[i - 1].first ? i : i - 1];
    const Run run = run_from(piece.first);
    const double excess = (piece.offset - level) + (run.weight * pieces_[i].knot - run.moment);
    const double rounding = 16 * kEpsilon * run.sum_abs;
    return {excess - rounding, excess + rounding};
  }

  double crossing(Index i, double level, double upper_knot) const {
    const Run run = run_from(pieces_[i].first);
    const double point = (run.moment + (level - pieces_[i].offset)) / run.weight;
    return std::min(std::max(point, pieces_[i].knot), upper_knot);
  }

  // Drops the pieces below `level`, and returns where the derivative crosses it. A knot within
  // rounding of the level is passed. That moves the crossing only by a rounding error, whereas
  // stopping could miss a later knot that is clearly below.
  double cut_below(double level) const {
    while (front_ < back_ && excess_at_knot(front_ + 1, level).lower < 0) ++front_;
    return crossing(front_, level, front_ < back_ ? pieces_[front_ + 1].knot : kInfinity);
  }

  double cut_above(double level) const {
    double upper_knot = kInfinity;
    while (front_ < back_ && excess_at_knot(back_, level).upper > 0)
      upper_knot = pieces_[back_--].knot;
    return crossing(back_, level, upper_knot);
  }

  Interval clip() const {
    const double lower = cut_below(-strength_);
    pieces_[front_].knot = lower;
    const double upper = cut_above(strength_);
    pieces_[--front_] = {-kInfinity, -strength_, end_};
    pieces_[++back_] = {upper, strength_, end_};
    return {lower, upper};
  }

  double strength_;
  mutable std::vector<Run> runs_;
  mutable std::vector<Piece> pieces_;  // those in use are front_ .. back_
  mutable std::vector<Interval> limits_;
  mutable Index front_ = 0;
  mutable Index back_ = 0;
  mutable Index end_ = 0;  // the number of coordinates processed
};

}  // namespace

std::unique_ptr<Penalty> make_total_variation(double strength) {
  require_non_negative("strength", strength);
  return std::make_unique<TotalVariation>(strength, 0);
}

}  // namespace proxcubic
