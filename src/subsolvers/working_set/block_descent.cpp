#include "subsolvers/working_set/block_descent.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

void BlockDescent::refresh_product() {
  product_.assign(set_.size(), 0.0);
  for (Index k = 0; k < set_.size(); ++k) {
    const double w = set_.x[k] - set_.centre[k];
    if (w != 0) simd::add_scaled(w, hessian_->column(k), product_);
  }
}

double BlockDescent::slope(Index k) const {
  return set_.gradient[k] + product_[k] + damping_ * set_.metric[k] * (set_.x[k] - set_.centre[k]);
}

void BlockDescent::measure(Step& step) const {
  step.curvature = dot_difference(product_, set_.centre, set_.x);
  set_.measure(damping_, step);
}

// Returns how many coordinates went to another piece of their penalty.
Index BlockDescent::sweep() {
  set_.poll();
  Index changes = 0;
  for (Index k = 0; k < set_.size(); ++k) {
    const ScalarPenalty& h = set_.penalties[k];
    const double curvature = std::abs((*hessian_)(k, k)) + damping_ * set_.metric[k];
    const double from = set_.x[k];
    const double to = h.minimiser(curvature * from - slope(k), curvature);
    if (to == from) continue;
    set_.x[k] = to;
    simd::add_scaled(to - from, hessian_->column(k), product_);
    const Interval before = h.piece(from);
    const Interval after = h.piece(to);
    changes += before.lower != after.lower || before.upper != after.upper ? 1 : 0;
  }
  return changes;
}

// Goes to the minimiser with the present signs, pinning each coordinate that meets a kink or a
// bound on the way. False if the block is not convex.
bool BlockDescent::newton() {
  free_.clear();
  pieces_.clear();
  rhs_.clear();
  added_.resize(set_.size());
  for (Index k = 0; k < set_.size(); ++k) {
    const ScalarPenalty& h = set_.penalties[k];
    const Interval piece = h.piece(set_.x[k]);
    if (piece.lower == piece.upper) continue;
    free_.push_back(k);
    pieces_.push_back(piece);
    rhs_.push_back(-h.subgradient(set_.x[k], slope(k)));
    added_[k] = h.l2 + damping_ * set_.metric[k];
  }
  const bool convex = cholesky_.factorise(*hessian_, added_, free_);
  const Index count = std::ssize(free_);
  for (Index pinned = 0; pinned < count; ++pinned) {
    set_.poll();
    direction_ = rhs_;
    cholesky_.solve(direction_);
    const auto edge = [&](Index i) {
      return direction_[i] > 0 ? pieces_[i].upper : pieces_[i].lower;
    };
    double fraction = 1;
    Index blocking = -1;
    for (Index i = 0; i < count; ++i) {
      if (direction_[i] == 0) continue;
      if (const double room = (edge(i) - set_.x[free_[i]]) / direction_[i]; room < fraction) {
        fraction = room;
        blocking = i;
      }
    }
    for (Index i = 0; i < count; ++i) {
      double& x = set_.x[free_[i]];
      x = std::clamp(x + fraction * direction_[i], pieces_[i].lower, pieces_[i].upper);
      rhs_[i] *= 1 - fraction;
    }
    if (blocking < 0) break;
    set_.x[free_[blocking]] = edge(blocking);
    cholesky_.remove(blocking);
  }
  refresh_product();
  return convex;
}

void BlockDescent::minimise(const Square& hessian, double damping, const Accuracy& accuracy,
                            Step& step) {
  hessian_ = &hessian;
  damping_ = damping;
  refresh_product();
  measure(step);
  step.accurate = true;
  const Index sweeps_per_newton = 3 + set_.size() / 16;  // about the same cost
  for (int round = 0; round < 200; ++round) {
    const double before = step.decrease;
    double last_gain = 0;
    for (Index done = 0; done < sweeps_per_newton; ++done) {
      const double previous = step.decrease;
      const Index changes = sweep();
      ++step.iterations;
      measure(step);
      if (changes == 0 && done == 0 && round > 0) return;
      // What is left, if the gains go on falling at this rate.
      const double gain = step.decrease - previous;
      const double left = gain < last_gain ? gain * gain / (last_gain - gain) : kInfinity;
      if (done > 1 && step.decrease > accuracy.decisive &&
          left < 0.1 * accuracy.relative * step.decrease) {
        return;
      }
      last_gain = gain;
      if (changes == 0 && (done > 1 || step.decrease <= accuracy.decisive)) break;
    }
    const bool convex = newton();
    step.weakest_pivot = cholesky_.weakest_pivot();
    measure(step);
    if (!convex || !std::isfinite(step.decrease)) break;
    const double negligible = step.decrease > accuracy.decisive
                                  ? std::max(accuracy.relative, 1e-14) * step.decrease
                                  : 1e-4 * accuracy.decisive;
    if (round > 0 && step.decrease - before <= negligible) return;
  }
  step.accurate = false;
}

}  // namespace proxcubic
