// One stage of Algorithm 3, Cubic-Prox-SVRG, in mini-batches and in a preconditioner's norm.
//
// The stage is anchored where the model's gradient is known without a product, so its estimate of
// that gradient at w is g + H_B w, for one product on a batch B. It reads each term once.
#pragma once

#include <deque>

#include "subsolvers/batches.hpp"
#include "subsolvers/cubic_model.hpp"
#include "subsolvers/preconditioned_prox.hpp"

namespace proxcubic {

class SvrgStage {
 public:
  explicit SvrgStage(Nystrom& preconditioner)
      : preconditioner_(preconditioner), prox_(preconditioner) {}

  // Remembers an outer step, the change of f's gradient along it, and the curvature of f plus the
  // ridge.
  void add_pair(Vector step, Vector change, double curvature);
  bool has_pairs() const { return !pairs_.empty(); }
  void forget_pairs() { pairs_.clear(); }

  // Lowers the model from its centre. The step's curvature and decrease are estimates.
  void minimise(const CubicModel& model, MiniBatches& terms, Batches& batches, Step& step);

  // The sum of the last stage's step sizes. The stage nearly solves the model along directions
  // whose curvature is above the preconditioner's divided by this.
  double total_step_size() const { return total_step_size_; }

 private:
  struct Pair {
    Vector step, change;
    double curvature = 0;
    double multiple = 0;  // of the step, by which the anchor moved
  };

  void move_anchor(const CubicModel& model);
  double read_batch(const CubicModel& model, MiniBatches& terms, Indices batch, double damping);
  void average_iterates(const CubicModel& model, MiniBatches& terms, Batches& batches);
  void conjugate_move(const CubicModel& model);

  Nystrom& preconditioner_;
  PreconditionedProx prox_;
  std::deque<Pair> pairs_;  // the newest first
  double step_size_ = 0, total_step_size_ = 0;
  Vector raised_;        // entries of the preconditioner's diagonal that batches have called for
  Vector x_, gradient_;  // the anchor and then the result, and the gradient of g.w + w.Hw/2 there
  Vector iterate_, move_, product_, estimate_, mean_move_, mean_product_;
};

}  // namespace proxcubic
