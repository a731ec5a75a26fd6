#include "subsolvers/working_set/anderson.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kSweepsOfRun = 6;

}  // namespace

// The shares, which sum to one, for which the sweeps' moves add up to the shortest.
void Anderson::combine(const WorkingSet& set) {
  const Index size = set.size();
  moves_.resize(kSweepsOfRun * size);
  for (Index k = 0; k < size; ++k) {
    const double unit = std::sqrt(set.metric[k]);
    for (Index at = k; at < std::ssize(moves_); at += size)
      moves_[at] = unit * (points_[at + size] - points_[at]);
  }
  const auto move = [&](Index sweep) { return View(moves_).subspan(sweep * size, size); };
  products_.resize(kSweepsOfRun);
  for (Index j = 0; j < kSweepsOfRun; ++j) {
    for (Index i = j; i < kSweepsOfRun; ++i) products_(i, j) = simd::dot(move(i), move(j));
  }
  shares_.assign(kSweepsOfRun, 0.0);
  cholesky_.factorise(products_, shares_, all_indices(kSweepsOfRun));
  std::ranges::fill(shares_, 1.0);
  cholesky_.solve(shares_);
  const double total = simd::sum(shares_);
  for (double& share : shares_) share /= total;
}

bool Anderson::improve(Iterate& iterate, Step& step) {
  const WorkingSet& set = iterate.set();
  const Index size = set.size();
  points_.insert(points_.end(), set.x.begin(), set.x.end());
  if (std::ssize(points_) <= kSweepsOfRun * size) return false;
  combine(set);
  if (all_finite(shares_)) {
    const View last = View(points_).last(size);
    const double before = step.decrease;
    for (Index k = 0; k < size; ++k) {
      double move = 0;
      for (Index sweep = 0; sweep < kSweepsOfRun; ++sweep)
        move += shares_[sweep] * (points_[(sweep + 1) * size + k] - last[k]);
      // What has come to a kink or a bound stays there.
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
