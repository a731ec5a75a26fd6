// For a smooth h: conjugate gradients on the damped quadratic models. Unlike `lanczos`, they can
// use the Hessian's preconditioner, and they store no basis.
#pragma once

#include "linalg/conjugate_gradients.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

class SmoothCg final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override;
  // Both search a Krylov subspace, and the results have one name for that.
  std::string_view name() const override { return "lanczos"; }

  // Continues from a measured step with that step's damping, and adds to its count of iterations.
  void improve(const CubicModel& model, const Accuracy& accuracy, Step& step);

 private:
  void start_at(const CubicModel& model, const Step& step);
  void solve(const CubicModel& model, const Accuracy& accuracy, double damping, Step& step);
  void write_step(const CubicModel& model, Step& step) const;

  ConjugateGradients cg_;
  // The system is (H + diag(added)) w = rhs. Its residual is kept when the damping changes.
  Vector added_, w_, rhs_, residual_;
};

}  // namespace proxcubic
