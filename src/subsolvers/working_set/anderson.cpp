#include "subsolvers/working_set/anderson.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kSweepsInCycle = 6;

}  // namespace

// The weights, which sum to one, of the shortest combination of the sweeps' moves.
void Anderson::combine(const WorkingSet& set) {
  const Index size = set.size();
  moves_.resize(kSweepsInCycle * size);
  for (Index k = 0; k < size; ++k) {
    const double unit = std::sqrt(set.metric[k]);
    for (Index at = k; at < std::ssize(moves_); at += size)
      moves_[at] = unit * (points_[at + size] - points_[at]);
  }
  const auto move = [&](Index sweep) { return View(moves_).subspan(sweep * size, size); };
  products_.resize(kSweepsInCycle);
  for (Index j = 0; j < kSweepsInCycle; ++j) {
    for (Index i = j; i < kSweepsInCycle; ++i) products_(i, j) = simd::dot(move(i), move(j));
  }
  weights_.assign(kSweepsInCycle, 0.0);
  cholesky_.factorise(products_, weights_, all_indices(kSweepsInCycle));
  std::ranges::fill(weights_, 1.0);
  cholesky_.solve(weights_);
  const double total = simd::sum(weights_);
  for (double& weight : weights_) weight /= total;
}

bool Anderson::improve(Iterate& iterate, Step& step) {
  const WorkingSet& set = iterate.set();
  const Index size = set.size();
  points_.insert(points_.end(), set.x.begin(), set.x.end());
  if (std::ssize(points_) <= kSweepsInCycle * size) return false;
  combine(set);
  if (all_finite(weights_)) {
    const View last = View(points_).last(size);
    const double before = step.decrease;
    for (Index k = 0; k < size; ++k) {
      double move = 0;
      for (Index sweep = 0; sweep < kSweepsInCycle; ++sweep)
        move += weights_[sweep] * (points_[(sweep + 1) * size + k] - last[k]);
      // A coordinate at a kink or a bound stays there.
      const Interval piece = set.penalties[k].piece(last[k]);
      moves_[k] = last[k] != 0 ? std::clamp(last[k] + move, piece.lower, piece.upper) : 0;
    }
    iterate.move_to(moves_);
    if (!(iterate.measure(step) >= before)) {
      iterate.move_to(last);
      iterate.measure(step);
    }
  }
  points_.assign(set.x.begin(), set.x.end());
  return true;
}

}  // namespace proxcubic
