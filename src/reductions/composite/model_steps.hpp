// Algorithm 1 with all of h in its model, which an interior-point method minimises. For terms that
// are bounds, elastic nets and group norms.
#pragma once

#include "reductions/composite/feasibility.hpp"
#include "reductions/composite/hessian_matrix.hpp"
#include "subsolvers/conic/cone_solver.hpp"

namespace proxcubic {

class ModelSteps {
 public:
  // Serves one solve, and borrows the first two.
  ModelSteps(Composite& problem, Feasibility& feasibility, HessianMatrix::Source source,
             double most_products = kInfinity);

  // From the problem's current point. Nothing, if it gives up or has used up its products.
  std::optional<Outcome> minimise();

 private:
  // The best feasible iterate of the interior-point method.
  struct ModelSolution {
    Vector x, y, remainder;
    double decrease = 0;  // from F at the current point
    double error = kInfinity;
    double size = 0;  // see ConeSolver::Status
    Index steps = 0;
  };

  void minimise_model(const SparseSymmetric& hessian, bool precisely);
  bool has_products_left() const {
    return static_cast<double>(hessian_.products()) <= most_products_;
  }
  bool is_infeasible();
  bool keep_if_better(const ConeSolver::Status& status);
  double search_line();
  void adapt_damping(double multiple);
  std::optional<Outcome> reason_for_no_solution();
  bool take_step(const SparseSymmetric& hessian, double multiple);
  double error_after_step(const SparseSymmetric& hessian, bool whole_step);
  bool conclude(double error);
  void round_to_kinks(double allowed);

  Composite& problem_;
  Feasibility& feasibility_;
  HessianMatrix hessian_;
  double most_products_;
  ConeProgram program_;
  std::optional<ConeSolver> solver_;
  double damping_ = 0;  // the share of the metric that stands for the cubic term
  double least_damping_ = 0;
  Vector added_, move_;
  ModelSolution solution_;
  CompositePoint trial_;  // after a step, the point before it
  int open_gaps_ = 0;
};

}  // namespace proxcubic
