#include "subsolvers/lbfgs_pairs.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

LbfgsPairs::LbfgsPairs(Index dimension, double curvature)
    : diagonal_(dimension, curvature), gathered_(kPairs) {}

// The diagonal of the BFGS update of the diagonal, after scaling that to fit the pair. It learns
// what a few pairs cannot hold: the units of each coordinate.
void LbfgsPairs::update_diagonal(const Pair& pair) {
  const double scale = simd::inversely_weighted_square(pair.change, diagonal_) / pair.curvature;
  const double per_expected = 1 / simd::weighted_square(pair.step, diagonal_);
  const double per_seen = 1 / pair.curvature;
  if (!std::isnormal(scale * per_expected * per_seen)) return;
  const double* step = pair.step.data();
  const double* change = pair.change.data();
#pragma omp simd
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    const double kept = 1 + 1e-12 - step[j] * diagonal_[j] * step[j] * per_expected;
    diagonal_[j] = scale * diagonal_[j] * kept + change[j] * per_seen * change[j];
  }
}

void LbfgsPairs::learn(Vector& step, Vector& change) {
  const double curvature = simd::dot(step, change);
  if (!(curvature > 0 && std::isnormal(curvature))) return;
  if (std::ssize(pairs_) < kPairs) pairs_.emplace_back();
  std::ranges::rotate(pairs_, pairs_.end() - 1);
  Pair& newest = pairs_.front();
  newest.step.swap(step);
  newest.change.swap(change);
  newest.curvature = curvature;
  update_diagonal(newest);
}

View LbfgsPairs::restrict(View all, Indices face, Vector& space) const {
  if (face.size() == diagonal_.size()) return all;
  space.resize(face.size());
  for (std::size_t k = 0; k < face.size(); ++k) space[k] = all[face[k]];
  return space;
}

// The two-loop recursion.
void LbfgsPairs::solve(Indices face, Span b) {
  const View diagonal = restrict(diagonal_, face, face_diagonal_);
  used_.clear();
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    Restricted pair{restrict(pairs_[k].step, face, gathered_[k].step),
                    restrict(pairs_[k].change, face, gathered_[k].change), pairs_[k].curvature};
    if (face.size() < diagonal_.size()) {
      pair.curvature = simd::dot(pair.step, pair.change);
      const double most = norm(pair.step, diagonal) * dual_norm(pair.change, diagonal);
      if (!(pair.curvature > 1e-3 * most)) continue;
    }
    pair.weight = simd::dot(pair.step, b) / pair.curvature;
    simd::add_scaled(-pair.weight, pair.change, b);
    used_.push_back(pair);
  }
  const double scale = used_.empty() ? 1
                                     : used_[0].curvature / simd::inversely_weighted_square(
                                                                used_[0].change, diagonal);
  for (std::size_t k = 0; k < b.size(); ++k) b[k] *= scale / diagonal[k];
  for (auto pair = used_.rbegin(); pair != used_.rend(); ++pair) {
    simd::add_scaled(pair->weight - simd::dot(pair->change, b) / pair->curvature, pair->step, b);
  }
}

}  // namespace proxcubic
