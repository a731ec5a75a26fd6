// Minimises g.w + w.(H + diag(added)) w / 2, with w = x - centre, plus the rows of a ConeProgram.
//
// This is Mehrotra's predictor-corrector method from an infeasible start. Each step is also one of
// the proximal method of multipliers (Friedlander and Orban, 2012), so redundant rows and a
// singular H need no care. The caller decides when to stop.
#pragma once

#include "subsolvers/conic/hessian_correction.hpp"
#include "subsolvers/conic/norm_cone.hpp"

namespace proxcubic {

struct QuadraticModel {
  View centre, gradient;
  const SparseSymmetric* hessian = nullptr;
  View added;
  HessianCorrection::Remainder remainder = {};  // if set, H is `hessian` plus this
};

class ConeSolver {
 public:
  // Of the present iterate.
  struct Status {
    double value = kNaN;
    double error = kInfinity;  // an estimate of the distance from that value to the optimum
    double size = 0;           // x.diag(H) x + |g|.|x|, whose rounding errors the value has
    bool suspects_infeasibility = false;
  };

  // Borrows the program and the interrupt.
  ConeSolver(const ConeProgram& program, const SparsePattern& hessian, const Interrupt& interrupt);

  // False if the factor would be too large or too slow, and then nothing else may be called.
  bool is_affordable() const;

  // Borrows the model's arrays.
  void start(const QuadraticModel& model);
  // False if no further progress is to be expected.
  bool step();

  const Status& status() const { return status_; }
  View x() const { return x_; }
  View last_direction() const { return View(direction_).first(x_.size()); }
  // The model's remainder times x - centre.
  View remainder_of_move() const { return remainder_; }
  // Writes the multipliers of the rows' origins.
  void multipliers(Span y) const;

 private:
  NormCone::Rows rows_of(std::size_t norm);
  void start_cones(double primal_size, double dual_size);
  void measure();
  bool factorise();
  bool factorise_system();
  double solve_for_direction(double share_of_error);
  double complementarity_after(double step);
  void adapt_regularisation();
  double largest(View values, Index first_unit, int power) const;

  const ConeProgram& program_;
  const Interrupt& interrupt_;
  KktSystem system_;
  HessianCorrection correction_;
  QuadraticModel model_;
  KktSystem::Regularisation regularisation_;
  double least_product_ = 0;  // of the two regularisations, below which a factor has failed
  bool inaccurate_ = false;

  Vector x_, y_;
  Vector s_;  // an inequality's slack, or a norm's u
  std::vector<NormCone> cones_;
  Vector move_, remainder_, sizes_, rows_at_x_, dual_residual_, dual_terms_;
  Vector diagonal_, outer_, w_, e_, ds_, right_, direction_;

  Status status_;
  double complementarity_ = 0, first_complementarity_ = 0;
  double primal_infeasibility_ = 0, dual_infeasibility_ = 0;
  double least_error_ = kInfinity;
  int steps_ = 0, idle_steps_ = 0;
};

}  // namespace proxcubic
