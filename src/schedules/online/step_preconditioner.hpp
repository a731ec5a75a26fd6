// The norm of a stream's mini-batch steps where no dense Hessian is kept: the metric, plus a
// Nystrom approximation of the directions in which correlated features make the Hessian stiff.
#pragma once

#include "schedules/online/online_metric.hpp"
#include "subsolvers/cubic_prox.hpp"
#include "subsolvers/preconditioned_prox.hpp"

namespace proxcubic {

class StepPreconditioner {
 public:
  StepPreconditioner(Oracle& oracle, Random& random, const OnlineMetric& metric, Sketch& sketch)
      : oracle_(oracle), random_(random), metric_(metric), sketch_(sketch) {}

  void start(const Penalty& penalty);
  // Renews the approximation from an evaluated window, whenever the samples drawn have doubled.
  void update(const Point& window, Index drawn);

  // A prox-gradient step from the point, shortened by the cubic weight.
  void step(const Point& point, double step_size, double eta, Vector& x);
  // v . P v, and v . P^-1 v on the coordinates that the last step left free.
  double square(View v) const;
  double inverse_square(View v);

 private:
  Oracle& oracle_;
  Random& random_;
  const OnlineMetric& metric_;
  Sketch& sketch_;
  const Penalty* penalty_ = nullptr;
  PreconditionedProx prox_{sketch_.nystrom};
  CubicProx diagonal_prox_;
  Vector diagonal_, gradient_;
};

}  // namespace proxcubic
