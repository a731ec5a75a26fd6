// For a separable h and a dense block of the whole Hessian, in solves that follow one another: a
// primal active-set method. It keeps its factor for as long as the block stays the same and no
// coordinate joins the face, and it allocates nothing after it is made.
#include <utility>

#include "base/limits.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/active_set.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

class DenseNewton final : public Subsolver {
 public:
  explicit DenseNewton(const SubsolverSetting& setting)
      : fallback_(auto_subsolver(setting)), all_(all_indices(setting.oracle.dimension())) {
    for (Vector* vector : {&product_, &gradient_, &added_, &descent_, &direction_, &start_})
      vector->resize(all_.size());
    pieces_.resize(all_.size());
    is_removed_.resize(all_.size());
    face_.reserve(all_.size());
    active_.reserve(std::ssize(all_));
  }

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    falls_back_ = model.hessian.at_hand().size() != all_.size();
    if (falls_back_) return fallback_->minimise(model, accuracy, step);
    take_block(model.hessian.block(all_));
    step.x.assign(model.centre.begin(), model.centre.end());
    step.iterations = 0;
    std::ranges::fill(product_, 0.0);
    bool solved = false;
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      solved = solve(model, damping, step);
      step.curvature = dot_difference(product_, model.centre, step.x);
      model.measure(step);
    });
    step.accurate = found && solved && convex_;
    step.weakest_pivot = cholesky_.weakest_pivot();
  }

  std::string_view name() const override { return falls_back_ ? fallback_->name() : "direct"; }

 private:
  void take_block(const Square& block) {
    if (block_.order() == 0) cholesky_.resize(block.order());
    if (block == block_) return;
    block_ = block;
    face_.clear();
  }

  // Each pass frees the coordinates that would move, and minimises over a part of that face.
  bool solve(const CubicModel& model, double damping, Step& step) {
    for (const Index j : all_) {
      const double added = model.ridge[j] + damping * model.metric[j];
      if (std::exchange(added_[j], added) != added) face_.clear();
    }
    for (int passes = 0; passes < kMostAttempts; ++passes) {
      model.hessian.poll();
      for (const Index j : all_) {
        gradient_[j] = model.gradient[j] + product_[j] +
                       damping * model.metric[j] * (step.x[j] - model.centre[j]);
      }
      active_.choose(model, step.x, gradient_);
      if (active_.size() == 0 || (passes > 0 && !has_entrant(step.x))) return true;
      ++step.iterations;
      fit_factor_to_face();
      start_ = step.x;
      if (!descend(step.x)) return false;
      if (step.x == start_) return true;
      for (const Index j : face_)
        simd::add_scaled(step.x[j] - start_[j], block_.column(j), product_);
    }
    return false;
  }

  bool has_entrant(View x) const {
    for (Index k = 0; k < active_.size(); ++k) {
      const double at = x[active_.free()[k]];
      if (at == active_.piece(k).lower || at == active_.piece(k).upper) return true;
    }
    return false;
  }

  // Also takes the pieces and the descent at the factor's places.
  void fit_factor_to_face() {
    const Indices free = active_.free();
    Index kept = 0;
    for (std::size_t k = 0; k < face_.size() && kept < active_.size(); ++k)
      kept += face_[k] == free[kept] && is_removed_[k] == 0 ? 1 : 0;
    if (kept < active_.size()) {
      face_.assign(free.begin(), free.end());
      std::ranges::fill(is_removed_, 0);
      convex_ = cholesky_.factorise(block_, added_, face_);
    }
    for (Index k = 0, i = 0; k < std::ssize(face_); ++k) {
      if (i < active_.size() && face_[k] == free[i]) {
        pieces_[k] = active_.piece(i);
        descent_[k] = active_.descent()[i++];
      } else if (is_removed_[k] == 0) {
        remove(k);
      }
    }
  }

  void remove(Index k) {
    cholesky_.remove(k);
    is_removed_[k] = 1;
    descent_[k] = 0;
  }

  // Newton steps, each as far as the first kink or bound, whose coordinate then leaves the face.
  bool descend(Span x) {
    const Index order = std::ssize(face_);
    for (Index blocked = 0; blocked >= 0;) {
      std::ranges::copy(descent_, direction_.begin());
      cholesky_.solve(Span(direction_).first(order));
      if (!all_finite(View(direction_).first(order))) return false;
      const auto edge = [&](Index k) {
        return direction_[k] > 0 ? pieces_[k].upper : pieces_[k].lower;
      };
      double fraction = 1;
      blocked = -1;
      for (Index k = 0; k < order; ++k) {
        if (direction_[k] == 0) continue;
        const double reach = (edge(k) - x[face_[k]]) / direction_[k];
        if (reach < fraction) fraction = reach, blocked = k;
      }
      for (Index k = 0; k < order; ++k) {
        if (direction_[k] == 0) continue;
        const double to = k == blocked ? edge(k) : x[face_[k]] + fraction * direction_[k];
        x[face_[k]] = std::clamp(to, pieces_[k].lower, pieces_[k].upper);
      }
      for (Index k = 0; k < order; ++k) descent_[k] *= 1 - fraction;
      if (blocked >= 0) remove(blocked);
    }
    return true;
  }

  std::unique_ptr<Subsolver> fallback_;  // until there is a block
  bool falls_back_ = true;
  std::vector<Index> all_;
  Square block_;
  Vector product_, gradient_, added_, start_;
  ActiveSet active_;

  Cholesky cholesky_;
  bool convex_ = true;
  std::vector<Index> face_;  // that was factorised; the rest are indexed by its places
  std::vector<char> is_removed_;
  std::vector<Interval> pieces_;
  Vector descent_, direction_;
};

}  // namespace

std::unique_ptr<Subsolver> dense_newton_subsolver(const SubsolverSetting& setting) {
  return std::make_unique<DenseNewton>(setting);
}

}  // namespace proxcubic
