#include "subsolvers/working_set/group_anderson.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kSweepsOfRun = 6;

}  // namespace

// The shares, which sum to one, for which the sweeps' moves add up to the shortest.
void GroupAnderson::combine(const GroupSet& set) {
  const Index size = set.size();
  moves_.resize(kSweepsOfRun * size);
  for (Index k = 0; k < size; ++k) {
    const double unit = std::sqrt(set.model().metric[set.coordinates()[k]]);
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

void GroupAnderson::improve(GroupIterate& iterate) {
  const GroupSet& set = iterate.set();
  const Index size = set.size();
  for (const Index j : set.coordinates()) points_.push_back(iterate.x()[j]);
  if (std::ssize(points_) <= kSweepsOfRun * size) return;
  combine(set);
  if (all_finite(shares_)) {
    const View last = View(points_).last(size);
    const double before = iterate.measure();
    for (Index k = 0; const Index j : set.coordinates()) {
      double move = 0;
      for (Index sweep = 0; sweep < kSweepsOfRun; ++sweep)
        move += shares_[sweep] * (points_[(sweep + 1) * size + k] - last[k]);
      // What has come to a kink or a bound stays there.
      const Interval piece = set.penalty().net().at(j).piece(last[k]);
      if (last[k] != 0) iterate.move_to(j, std::clamp(last[k] + move, piece.lower, piece.upper));
      ++k;
    }
    if (!(iterate.measure() >= before)) {
      for (Index k = 0; const Index j : set.coordinates()) iterate.move_to(j, last[k++]);
      iterate.measure();
    }
  }
  points_.clear();
  for (const Index j : set.coordinates()) points_.push_back(iterate.x()[j]);
}

}  // namespace proxcubic
