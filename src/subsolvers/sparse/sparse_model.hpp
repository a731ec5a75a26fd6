// The model with a fixed damping in place of its cubic term, a sparse Hessian and a separable h,
// and an iterate that only ever lowers it.
#pragma once

#include "linalg/sparse_symmetric.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class SparseModel {
 public:
  // Borrows both, and puts the iterate at the centre unless it is to stay `warm`. set_damping()
  // must follow.
  void reset(const CubicModel& model, const SparseSymmetric& matrix, bool warm);
  // Goes back to the centre if that is now lower.
  void set_damping(double damping);

  // Sweeps of projected successive over-relaxation, which are coordinate steps times a factor.
  void relax(Index sweeps);
  // Moves the iterate to a feasible point if the model is lower there, and then overwrites `x`.
  bool move_if_lower(Vector& x);

  // The gradient at any point, of the smooth part and the ridge. Returns the decrease there.
  double evaluate(View x, Span gradient);

  const CubicModel& cubic() const { return *model_; }
  const SparseSymmetric& matrix() const { return *matrix_; }
  ScalarPenalty penalty(Index j) const { return net_->at(j); }
  // What the ridge and the damping add to the Hessian's diagonal.
  double added(Index j) const { return model_->ridge[j] + damping_ * model_->metric[j]; }
  double damping() const { return damping_; }

  // At the iterate.
  View x() const { return x_; }
  View subgradient() const { return subgradient_; }
  double length() const { return length_; }
  double decrease() const { return decrease_; }
  // Writes the iterate as a step, with the cubic model's decrease.
  void write_step(Step& step) const;

 private:
  void measure();
  double change_along(Index j, double from, double to, double slope) const;
  double relaxation_factor() const;

  const CubicModel* model_ = nullptr;
  const SparseSymmetric* matrix_ = nullptr;
  const ElasticNet* net_ = nullptr;
  double damping_ = 0;
  double least_curvature_ = 1;  // the least along any step, relative to the diagonal
  double length_ = 0, curvature_ = 0, decrease_ = 0;
  Vector diagonal_, x_, w_, gradient_, subgradient_, move_, product_;
};

// The stopping test. It is stricter than the schedule's, as sparse products need no callback.
class Goal {
 public:
  Goal(const CubicModel& model, const Accuracy& accuracy)
      : accuracy_(accuracy), test_(model, accuracy) {}

  // `left` is an estimate of the decrease still to be had.
  bool met(View subgradient, double decrease, double left) const {
    const bool rough = decrease > accuracy_.decisive && accuracy_.relative > 0;
    return (!rough || left <= std::min(kFractionLeft, accuracy_.relative) * decrease) &&
           test_.met(subgradient, decrease);
  }
  double negligible_gap() const { return kFractionLeft * accuracy_.negligible; }

 private:
  static constexpr double kFractionLeft = 1e-3;  // the tightest that the schedule asks for

  const Accuracy& accuracy_;
  AccuracyTest test_;
};

}  // namespace proxcubic
